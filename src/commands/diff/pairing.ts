/** Pairs the machines of the two versions, and shares the settings of params between them. */

import type { Machine, Model } from "../../asm/core/model.js";
import { ModelError } from "../../asm/core/source.js";
import { paramsNamed } from "../../asm/semantics/params.js";
import { unknownSettings } from "../../asm/semantics/settings.js";
import { reject } from "../../asm/semantics/instance.js";
import type { CheckOptions } from "../../result/options.js";
import { positionOf } from "../../result/problems.js";
import { VERSIONS, type ByVersion, byVersion } from "./common.js";
import type { DiffResult, LeftOut } from "./result.js";

/** Gives each version the settings of the params that it has. A setting that neither takes is an error. */
export function settingsOf(
  models: ByVersion<Model>,
  set: CheckOptions["set"] = {},
): ByVersion<NonNullable<CheckOptions["set"]>> {
  const takes = (model: Model, name: string): boolean => paramsNamed(model, name.normalize()).length > 0;
  const strays = Object.keys(set).filter((name) => !VERSIONS.some((version) => takes(models[version], name)));
  if (strays.length > 0) throw new ModelError(unknownSettings(models.new, strays));
  return byVersion((version) =>
    Object.fromEntries(Object.entries(set).filter(([name]) => takes(models[version], name))),
  );
}

/** Pairs the machines that a check would take: directly if each version has one, and otherwise by name. */
export function pairMachines(
  models: ByVersion<Model>,
  only: readonly string[] = [],
): { pairs: ByVersion<Machine>[]; unpaired: DiffResult["unpaired"] } {
  const find = ({ checked, machines }: Model, name: string): Machine | undefined =>
    [...checked, ...machines].find((machine) => machine.name === name);
  const wanted = [...new Set(only.map((name) => name.normalize()))];
  const chosen = byVersion((version) =>
    wanted.length > 0 ? wanted.flatMap((name) => find(models[version], name) ?? []) : models[version].checked,
  );
  const names = [...new Set([...chosen.new, ...chosen.old].map(({ name }) => name))];
  const unknown = wanted.find((name) => !names.includes(name));
  if (unknown !== undefined) {
    const known = new Set(VERSIONS.flatMap((version) => models[version].machines.map(({ name }) => name)));
    reject({
      code: "unknown-machine",
      message: `unknown machine '${unknown}'`,
      help: `the choices are ${[...known].join(", ")}`,
    });
  }
  if (VERSIONS.every((version) => chosen[version].length === 1))
    return { pairs: [byVersion((version) => chosen[version][0])], unpaired: [] };

  const found = names.map((name) => byVersion((version) => find(models[version], name)));
  const pairs = found.filter((pair): pair is ByVersion<Machine> =>
    VERSIONS.every((version) => pair[version]),
  );
  if (pairs.length === 0) {
    const help = "to pair two machines of different names, give --only for each";
    reject({ code: "nothing-in-common", message: "the versions have no machine in common", help });
  }
  const unpaired = found.flatMap((pair) => {
    if (pair.old && pair.new) return [];
    const { name, span } = (pair.new ?? pair.old) as Machine;
    return { name, only: pair.new ? ("new" as const) : ("old" as const), position: positionOf(span) };
  });
  return { pairs, unpaired };
}

/** The machines that either version has, and that are neither compared nor reported as missing from the other. */
export function machinesLeftOut(
  models: ByVersion<Model>,
  { pairs, unpaired }: ReturnType<typeof pairMachines>,
): LeftOut[] {
  const names = VERSIONS.flatMap((version) =>
    models[version].machines
      .filter((machine) => !pairs.some((pair) => pair[version] === machine))
      .filter(({ name }) => !unpaired.some((one) => one.only === version && one.name === name))
      .map(({ name }) => name),
  );
  return [...new Set(names)].map((name) => ({
    name: `machine ${name}`,
    reason: "it is not checked; --only picks it",
  }));
}
