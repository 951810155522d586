import { type Machine, type Model, type Property, WELL_DEFINED } from "../asm/core/model.js";
import type { Scenario } from "../asm/core/scenario.js";
import { type Diagnostic, ModelError } from "../asm/core/source.js";
import { nodesIn } from "../asm/core/walk.js";
import { Interpreter } from "../asm/interpret/interpreter.js";
import { type Instance, reject } from "../asm/semantics/instance.js";
import { nearest } from "../asm/core/suggest.js";
import type { CheckOptions } from "../result/options.js";
import { instanceOf } from "./declared-settings.js";
import { settingsFrom } from "./settings.js";

export interface Selection {
  readonly machine: Machine;
  readonly properties: readonly Property[];
}

/** The machines and properties that `--only` and `--property` leave. */
export function select(model: Model, options: Pick<CheckOptions, "only" | "property">): Selection[] {
  const [only, wanted] = [options.only, options.property].map((names) => [
    ...new Set(names?.map((name) => name.normalize())),
  ]);
  refuseUnknown(
    "machine",
    only,
    model.machines.map(({ name }) => name),
  );
  const machines = only.length > 0 ? only.map((name) => machineNamed(model, name)) : model.checked;
  if (machines.length === 0) {
    const help =
      model.machines.length > 0
        ? `name one with --only, or add a line such as 'check ${model.machines[0].name}'`
        : "declare one: machine Name { ... }";
    throw new ModelError([{ code: "no-machine", message: "there is no machine to check", help }]);
  }
  refuseUnknown("property", wanted, [
    ...machines.flatMap(({ properties }) => properties.map(({ name }) => name)),
    WELL_DEFINED,
  ]);
  if (wanted.length === 0) {
    if (!machines.some(claimsSomething)) throw nothingToCheck(machines[0]);
    return machines.map((machine) => ({ machine, properties: machine.properties }));
  }
  return machines
    .map((machine) => ({
      machine,
      properties: machine.properties.filter(({ name }) =>
        wanted.some((one) => name === one || isRequiresPartOf(one, name, machine)),
      ),
    }))
    .filter(({ properties }) => properties.length > 0 || wanted.includes(WELL_DEFINED));
}

/** The name must be known. Two files that are imported without an alias can each have a machine of that name. */
function machineNamed(model: Model, name: string): Machine {
  const checked = model.checked.find((machine) => machine.name === name);
  if (checked) return checked;
  const [first, second] = model.machines.filter((machine) => machine.name === name);
  if (second === undefined) return first;
  throw new ModelError([
    {
      code: "ambiguous-name",
      message: `several machines are named '${name}'`,
      span: first.span,
      note: { message: "another is declared here", span: second.span },
      help: `import one of the files with 'as', and write the alias before the name, as in 'a.${name}'`,
    },
  ]);
}

/** Whether it is the part of an `implements` that compares the preconditions. */
function isRequiresPartOf(whole: string, name: string, { properties }: Machine): boolean {
  return name === `${whole}.requires` && properties.some((p) => p.name === name && p.kind === "invariant");
}

function claimsSomething({ properties, rules, init }: Machine): boolean {
  const statements = [...rules, ...(init ? [init] : [])].flatMap(({ body }) => body);
  return properties.length > 0 || [...nodesIn(statements, true)].some(({ kind }) => kind === "assert");
}

function nothingToCheck({ name, span, protocol }: Machine): ModelError {
  const file = span.source.name;
  const example = /\.asm$/i.test(file)
    ? "CTLSPEC ag(condition)"
    : /\.spdl$/i.test(file)
      ? "claim(A, Secret, n);"
      : protocol
        ? "secret Name: n at A"
        : "invariant Name: condition";
  const help = `add one, as in '${example}', or look only for errors with --property ${WELL_DEFINED}`;
  return new ModelError([{ code: "no-property", message: `'${name}' has no property to check`, span, help }]);
}

const UNKNOWN = {
  machine: "unknown-machine",
  property: "unknown-property",
  scenario: "unknown-scenario",
} as const;

function refuseUnknown(what: keyof typeof UNKNOWN, names: readonly string[], known: readonly string[]): void {
  const diagnostics = names
    .filter((name) => !known.includes(name))
    .map((name): Diagnostic => {
      const near = nearest(name, known);
      const choices = known.length > 0 ? `the choices are ${[...new Set(known)].join(", ")}` : undefined;
      const message = `unknown ${what} '${name}'${near ? `; did you mean '${near}'?` : ""}`;
      return { code: UNKNOWN[what], message, help: choices };
    });
  if (diagnostics.length > 0) throw new ModelError(diagnostics);
}

export interface PreparedMachine extends Selection {
  readonly interpreter: Interpreter;
}

/**
 * Gives the params their values, selects, and builds each machine's interpreter. It evaluates all the initial
 * values too, so that a mistake in a later machine is reported before any search starts.
 */
export function prepare(
  model: Model,
  options: Pick<CheckOptions, "set" | "only" | "property" | "from">,
): { instance: Instance; selected: PreparedMachine[]; machines: Machine[]; from?: Scenario } {
  const from = scenarioFor(model, options);
  const instance = instanceOf(model, from ?? { settings: [] }, settingsFrom(options.set));
  const selections = from
    ? select({ ...model, checked: [from.machine] }, { property: options.property })
    : select(model, options);
  const selected = selections.map((selection) => {
    const interpreter = new Interpreter(instance, selection.machine);
    interpreter.initial();
    return { ...selection, interpreter };
  });
  return { instance, selected, machines: selected.map(({ machine }) => machine), from };
}

/** The scenario that `--from` names: of the main file, or else of an import. `--only` may apply it to another machine. */
export function scenarioFor(
  model: Model,
  { from, only = [] }: Pick<CheckOptions, "from" | "only">,
): Scenario | undefined {
  if (from === undefined) return undefined;
  const name = from.normalize();
  refuseUnknown(
    "scenario",
    [name],
    model.scenarios.map((one) => one.name),
  );
  const named = model.scenarios.filter((one) => one.name === name);
  const [scenario, other] = named.some(({ isOwn }) => isOwn) ? named.filter(({ isOwn }) => isOwn) : named;
  if (other) {
    const note = { message: "another is declared here", span: other.span };
    const help = `give one a name in the main file: 'scenario Mine from a.${name} {}'`;
    reject({
      code: "ambiguous-name",
      message: `several scenarios are named '${name}'`,
      span: scenario.span,
      note,
      help,
    });
  }
  if (only.length === 0) return scenario;
  const [{ machine }, ...more] = select(model, { only, property: [WELL_DEFINED] });
  if (more.length > 0) reject({ code: "several-machines", message: "--from takes one machine" });
  return scenario.about(machine);
}

/** For a command that works on one machine. `message` says why it needs one, and `option` is how to choose it. */
export function prepareOne(
  model: Model,
  { set, only }: Pick<CheckOptions, "set" | "only">,
  { message, option }: { readonly message: string; readonly option: string },
): Interpreter {
  const { selected, machines } = prepare(model, { set, only, property: [WELL_DEFINED] });
  if (selected.length === 1) return selected[0].interpreter;
  const help = `choose one with ${option}: ${machines.map(({ name }) => name).join(", ")}`;
  throw new ModelError([{ code: "several-machines", message, help }]);
}
