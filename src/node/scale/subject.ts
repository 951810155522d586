/** Decides which text of a model a search on disk is of, and gives the fingerprint of that search. */
import type { Machine, Model } from "../../asm/core/model.js";
import { type Diagnostic, ModelError } from "../../asm/core/source.js";
import type { Instance } from "../../asm/semantics/instance.js";
import { namesakesOf, paramsIn, paramsUsedBy } from "../../asm/semantics/params.js";
import { type Bundle, differsOnlyInBundledModels, searchesAlike } from "../../asm/source/bundle.js";
import { loadBundle } from "../../asm/source/load.js";
import { analysisOf } from "../../check/deciders.js";
import { instanceKey, instancesFrom, type ParamRecord, recordParams } from "../../check/params.js";
import type { RunOptions } from "../../check/run.js";
import { prepare, type Selection } from "../../check/select.js";
import { kindOf } from "../../result/kinds.js";
import type { CheckOptions } from "../../result/options.js";
import { FILE_SYSTEM } from "../file-system.js";
import { packageVersion } from "../version.js";
import {
  differenceOf,
  digest,
  type Fingerprint,
  type ParamMatch,
  resumableSearches,
  type SearchRecord,
} from "./search-folder.js";

type SubjectOptions = RunOptions & Pick<CheckOptions, "checkpoint" | "store" | "resume">;

/** A text of the model, and the search of it that the options ask for. */
export interface SearchSubject extends SearchRecord {
  readonly model: Model;
  readonly compareParams: (saved: ParamRecord) => ParamMatch;
}

/**
 * Today's text, unless the search to resume was saved before an upgrade changed the machines of a bundled model. Its
 * states were checked against the saved text alone, so it goes on with that. Within one version of mcheck the change is
 * somebody's edit, about which a result for the saved text would mislead, so that search is refused as any other is.
 */
export function chooseSubject(today: Bundle, options: SubjectOptions): SearchSubject {
  const hash = hashOf(today);
  const searches = resumableSearches(options).filter(({ bundle }) =>
    differsOnlyInBundledModels(bundle, today, FILE_SYSTEM),
  );
  if (searches.every(({ fingerprint }) => fingerprint.model === hash)) return subjectOf(today, options);
  for (const { bundle, fingerprint, writtenBy } of searches) {
    const saved = subjectIfValid(bundle, options);
    if (!saved || differenceOf(fingerprint, saved.fingerprint, saved.compareParams)) continue;
    // The comparison of machines does not cover the scenario of `--from`.
    const isCurrent =
      fingerprint.model === hash || (options.from === undefined && searchesAlike(bundle, today, FILE_SYSTEM));
    return isCurrent || writtenBy === packageVersion() ? subjectOf(today, options) : saved;
  }
  return subjectOf(today, options);
}

function subjectOf(bundle: Bundle, options: SubjectOptions): SearchSubject {
  const model = loadBundle(bundle);
  const { instance, selected, machines } = prepare(model, options);
  return {
    bundle,
    model,
    fingerprint: fingerprintOf(instance, selected, bundle, options),
    compareParams: (saved) => compareParams(saved, instance, machines),
  };
}

/** Undefined if the options do not fit this text, as when they name a property that it lacks. */
function subjectIfValid(bundle: Bundle, options: SubjectOptions): SearchSubject | undefined {
  try {
    return subjectOf(bundle, options);
  } catch (thrown) {
    if (thrown instanceof ModelError) return undefined;
    throw thrown;
  }
}

function hashOf({ language, files }: Bundle): string {
  return digest([language, files.map(({ text, imports }) => [text, imports])]);
}

/** The fingerprint of the search. It also refuses what no search on disk could check, before anything is written. */
function fingerprintOf(
  instance: Instance,
  selected: readonly Selection[],
  bundle: Bundle,
  options: SubjectOptions,
): Fingerprint {
  const flag = options.store ? "--cluster" : options.checkpoint ? "--checkpoint" : "--spill";
  const refusals = selected.flatMap(({ properties }) => {
    const others = properties
      .filter((property) => !analysisOf(property))
      .map(({ name }) => `--property ${name}`);
    return properties.filter(analysisOf).map((property): Diagnostic => ({
      code: "needs-memory",
      message: `${flag} cannot check '${property.name}': this ${kindOf(property)} property is about whole runs, so it needs every state in memory`,
      span: property.span,
      help: `check it without ${flag}, and name the others, as in ${others.at(0) ?? "--property WellDefined"}`,
    }));
  });
  if (refusals.length > 0) throw new ModelError(refusals);
  return {
    model: hashOf(bundle),
    ...recordParams(
      instance,
      selected.map(({ machine }) => machine),
    ),
    machines: selected.map(({ machine, properties }) => ({
      name: machine.name,
      properties: properties.map(({ name }) => name),
    })),
    symmetry: options.symmetry === true && !options.reduce,
    ...(options.reduce && { reduce: true }),
    ...(options.from !== undefined && { from: options.from.normalize() }),
  };
}

function compareParams(saved: ParamRecord, instance: Instance, machines: readonly Machine[]): ParamMatch {
  const { model } = instance;
  // Of namesakes, only those that the machines use can be recovered from every record.
  const used = paramsUsedBy(model, machines);
  const compared = paramsIn(model).filter(
    (param) => used.includes(param) || namesakesOf(model, param).length === 1,
  );
  const keys = instancesFrom(model, saved, machines).map((reading) => instanceKey(reading, compared));
  if (!keys.includes(instanceKey(instance, compared))) return "other";
  return keys.length === 1 ? "same" : "ambiguous";
}
