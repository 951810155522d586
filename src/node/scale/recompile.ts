import { join } from "node:path";
import { Interpreter } from "../../asm/interpret/interpreter.js";
import { loadBundle } from "../../asm/source/load.js";
import { readRecord } from "../../explorer/disk/files.js";
import { FILES, type FolderLayout } from "../../explorer/disk/layout.js";
import type { PortableSpec } from "../../explorer/system.js";
import { caveatSource } from "../../check/caveats/index.js";
import { withRepresentatives } from "../../check/open-parts.js";
import { originOf } from "../../check/origin.js";
import { chainOf } from "../../check/reductions.js";
import { instancesFrom } from "../../check/params.js";
import { scenarioFor, select } from "../../check/select.js";
import { SEARCH_FILE } from "./names.js";
import { type MachineRecord, packingIn, type SearchRecord } from "./search-folder.js";
import { portableSpec } from "./portable.js";

/** Compiles the system of a machine's folder from the model's stored text. A cluster's worker never takes code from others. */
export function recompile(folder: string): PortableSpec {
  const { fingerprint, bundle } = readRecord<SearchRecord>(join(folder, "..", SEARCH_FILE));
  const about = readRecord<FolderLayout>(join(folder, FILES.layout)).about as MachineRecord;
  const model = loadBundle(bundle);
  const [{ machine }] = select(model, { only: [about.name], property: ["WellDefined"] });
  // The coordinator resumes no search whose params can be read in several ways.
  const [instance] = instancesFrom(model, fingerprint, [machine]);
  const properties = machine.properties.filter(({ name }) => about.properties.includes(name));
  const given = new Interpreter(instance, machine);
  const from = scenarioFor(model, { from: fingerprint.from, only: [about.name] });
  const represented = withRepresentatives(given, properties, from);
  const { interpreter } = represented;
  const { symmetry, reduced } = about;
  const probes = reduced?.withoutCaveats ? [] : caveatSource(interpreter, properties).probes;
  const first = chainOf(
    { ...reduced, interpreter, properties, from, symmetry, reduce: reduced !== undefined },
    [...probes, ...represented.probes],
    packingIn(folder),
    from && originOf(given, from),
  );
  return portableSpec(
    (reduced?.refutations ?? []).reduce((chain, refutation) => chain.after(refutation), first),
  );
}
