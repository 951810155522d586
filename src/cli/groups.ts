/** The headings under which `mcheck list` and the gallery show the bundled models. */
export const GROUPS = [
  "First models and classics",
  "Security protocols",
  "Mondex",
  "Faults of Mondex",
  "Card applications",
  "Java Card platform",
  "Java Card applets and API",
  "Obligations of a refinement",
  "Other models",
] as const;

export type ModelGroup = (typeof GROUPS)[number];

const PLATFORM = [
  "applet-isolation",
  "firewall-ownership",
  "flash-erase",
  "frame-overlay",
  "heap-firewall",
  "offensive-vm",
  "pacap-levels",
  "pacap-purse",
  "reaching-definitions",
  "subroutine-verifier",
  "transaction-rollback",
  "typed-vm",
];

/** The group of a model, or of a folder of them. */
const PLACES = new Map<string, ModelGroup>([
  ["starter", "First models and classics"],
  ["classics", "First models and classics"],
  ["protocols", "Security protocols"],
  ["mondex", "Mondex"],
  ["mondex/faults", "Faults of Mondex"],
  ["byte-encoding", "Card applications"],
  ["cindy", "Card applications"],
  ["copy-card", "Card applications"],
  ["card", "Java Card applets and API"],
  ...PLATFORM.map((name) => [`card/${name}`, "Java Card platform"] as const),
  ["refinement", "Obligations of a refinement"],
]);

/** A bundled model's own group, or else that of the nearest folder around it. */
export function groupOf(name: string): ModelGroup {
  if (name === "") return "Other models";
  return PLACES.get(name) ?? groupOf(name.split("/").slice(0, -1).join("/"));
}
