import js from "@eslint/js";
import globals from "globals";
import tseslint from "typescript-eslint";

/** The folders of `src` that each folder may import; docs/architecture.md gives the reasons. */
const layers = {
  explorer: [],
  attacker: [],
  temporal: ["explorer"],
  asm: ["attacker", "explorer", "temporal"],
  refinement: ["asm", "explorer"],
  prover: ["asm"],
  check: ["asm", "temporal", "attacker", "explorer", "refinement", "prover"],
  report: ["check"],
  conform: ["asm", "check", "report"],
  mondex: ["check", "conform"],
};

const layering = Object.entries(layers).map(([folder, allowed]) => {
  const banned = [...Object.keys(layers), "cli"].filter(
    (other) => other !== folder && !allowed.includes(other),
  );
  const patterns = [
    { regex: `^(\\.\\./)+(${banned.join("|")})/`, message: `src/${folder} may not import this.` },
  ];
  if (folder === "asm") {
    patterns.push({
      regex: "/explorer/(?!system\\.js)",
      message: "src/asm sees only the explorer's interface.",
    });
  }
  if (folder === "report") {
    patterns.push({
      regex: "/check/",
      allowTypeImports: true,
      message: "src/report sees only check's types.",
    });
  }
  return {
    files: [`src/${folder}/**`],
    rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }] },
  };
});

export default tseslint.config(
  { ignores: ["dist"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ["src/**"],
    rules: { "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }] },
  },
  layering,
);
