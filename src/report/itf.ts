/** A trace in the Informal Trace Format (Igor Konnov, "ADR-015: Informal Trace Format in JSON", Apalache). */
import type {
  Assignment,
  Failure,
  JsonValue,
  MachineResult,
  Message,
  PropertyResult,
  Result,
  Step,
  Trace,
  TypeId,
  TypeInfo,
  VariableInfo,
} from "../result/result.js";
import type { Header, SavedMessage, SavedStep } from "../trace/saved/format.js";
import { stateAfter } from "./trace/states.js";
import { openTerm } from "./trace/terms.js";
import { type JsonList, type JsonRecord, keyOf } from "./trace/values.js";

const ACTION = "mbt::actionTaken";
const PICKS = "mbt::nondetPicks";
const UNIT = { "#tup": [] };
const NONE = { tag: "None", value: UNIT };

export function itfOf(
  result: Result,
  machine: MachineResult,
  property: PropertyResult & { trace: Trace },
): string {
  return itfOfRun(
    { machine: machine.name, params: result.params, qualifiedParams: result.qualifiedParams, property },
    property.trace,
    property.failure?.other,
  );
}

export function itfOfRun(
  {
    machine,
    params,
    qualifiedParams,
    property,
  }: Pick<Header, "machine" | "params" | "qualifiedParams" | "property">,
  trace: Trace,
  other?: Failure["other"],
): string {
  const header: Header = {
    version: 1,
    machine,
    params,
    ...(qualifiedParams && { qualifiedParams }),
    property: property && { name: property.name, kind: property.kind, obligation: property.obligation },
    length: trace.steps.length,
    initial: trace.initial,
    loop: trace.loop,
    pauses: trace.pauses,
    other: other && {
      initial: other.trace.initial,
      steps: other.trace.steps.map(savedStep),
      aligned: other.aligned,
    },
  };
  // In ITF, `loop` is the index of the state that follows the last one. A lasso's last state repeats the loop's first,
  // so that is the loop's second.
  const loop = trace.loop === undefined ? "" : `  "loop": ${Math.min(trace.loop + 1, trace.steps.length)},\n`;
  const values = new ItfValues(trace.types);
  const variables = trace.variables.filter(({ channel }) => channel !== "hostile");
  // As in Quint, every state has the same picks, so that a typed reader needs one record for them.
  const names = [...new Set(trace.steps.flatMap((step) => Object.keys({ ...step.args, ...step.choices })))];
  let state = trace.initial;
  const states = [undefined, ...trace.steps].map((step, index) => {
    if (step) state = successor(trace, state, step);
    return {
      "#meta": { index, mcheck: step && savedStep(step) },
      ...Object.fromEntries(variables.map((variable) => [variable.name, values.variable(variable, state)])),
      [ACTION]: step?.rule ?? "init",
      [PICKS]: recordOf(names.map((name) => [name, step ? values.pick(step, name) : NONE])),
    };
  });
  const meta = {
    format: "ITF",
    "format-description": "https://apalache-mc.org/docs/adr/015adr-trace.html",
    description: `A run of ${machine}, written by mcheck`,
    mcheck: header,
  };
  const vars = [...variables.map(({ name }) => name), ACTION, PICKS];
  // One state on each line keeps the file small, and its diffs readable.
  const lines = states.map((each) => `    ${JSON.stringify(each)}`).join(",\n");
  return `{\n  "#meta": ${JSON.stringify(meta)},\n  "vars": ${JSON.stringify(vars)},\n${loop}  "states": [\n${lines}\n  ]\n}\n`;
}

function savedStep({ rule, args, choices, received, sent, lost, queue, failed }: Step): SavedStep {
  const bare = (messages: readonly Message[]): SavedMessage[] =>
    messages.map(({ channel, args, message }) => ({ channel, args, message }));
  return { rule, args, choices, received: bare(received), sent: bare(sent), lost: bare(lost), queue, failed };
}

function successor(trace: Trace, state: readonly Assignment[], step: Step): Assignment[] {
  return stateAfter({ ...trace, initial: state, steps: [step] }, 1);
}

function bigint(value: JsonValue): JsonValue {
  return { "#bigint": String(value) };
}

/**
 * Quint takes an object with just the keys `tag` and `value` for a variant, and `{"tag": "UNIT"}` for the empty tuple.
 * With a `#meta`, which it skips, it reads the record that was meant.
 */
function recordOf(fields: readonly (readonly [string, JsonValue])[]): JsonValue {
  const names = fields.map(([name]) => name);
  const isAmbiguous = names.includes("tag") && names.every((name) => name === "tag" || name === "value");
  return { ...(isAmbiguous && { "#meta": {} }), ...Object.fromEntries(fields) };
}

/** Several parts become a tuple, and a single part stays as it is. */
function packed(parts: JsonList): JsonValue {
  return parts.length === 1 ? parts[0] : { "#tup": parts };
}

class ItfValues {
  constructor(private readonly types: readonly TypeInfo[]) {}

  variable({ name, args, type, channel }: VariableInfo, state: readonly Assignment[]): JsonValue {
    const content = (value: JsonValue): JsonValue => {
      if (channel === undefined) return this.value(value, type);
      return this.of(value, {
        kind: channel === "queue" ? "seq" : channel === "bag" ? "bag" : "set",
        element: type,
      });
    };
    const own = state.filter((at) => at.var === name && !(channel && (at.value as JsonList).length === 0));
    if (args.length === 0) return content(own.length > 0 ? own[0].value : []);
    return { "#map": own.map((at) => [packed(this.each(at.args, args)), content(at.value)]) };
  }

  pick(step: Step, name: string): JsonValue {
    const part = (["choices", "args"] as const).find((key) => Object.hasOwn(step[key], name));
    return part ? { tag: "Some", value: this.value(step[part][name], step.types[part][name]) } : NONE;
  }

  private value(value: JsonValue, type: TypeId): JsonValue {
    return this.of(value, this.types[type]);
  }

  private each(values: JsonValue, types: readonly TypeId[]): JsonValue[] {
    return types.map((type, i) => this.value((values as JsonList)[i], type));
  }

  private of(value: JsonValue, info: TypeInfo): JsonValue {
    const [items, record] = [value as JsonList, value as JsonRecord];
    switch (info.kind) {
      case "bool":
      case "never":
      case "symmetric":
        return value;
      case "int":
        return bigint(value);
      case "union": {
        if (info.variants.every(({ fields }) => fields.length === 0)) return value;
        if (typeof value === "string") return { tag: value, value: UNIT };
        const fields = info.variants.find(({ name }) => name === record.tag)?.fields ?? [];
        return { tag: record.tag, value: packed(this.each(record.args, fields)) };
      }
      case "term": {
        const term = openTerm(this.types, value, info);
        if ("args" in term)
          return { tag: term.tag, value: packed(term.args.map((arg) => this.of(arg, info))) };
        return { tag: `Atom${term.atom}`, value: this.value(term.value, term.type) };
      }
      case "enc":
        return { tag: "enc", value: packed(this.each(record.args, [info.key, info.content])) };
      case "record":
        return recordOf(info.fields.map(({ name, type }) => [name, this.value(record[name], type)]));
      case "tuple":
        return { "#tup": this.each(value, info.fields) };
      case "option": {
        if (value === null) return NONE;
        const nested = this.types[info.element].kind === "option";
        return {
          tag: "Some",
          value: this.value(nested ? (record.args as JsonList)[0] : value, info.element),
        };
      }
      case "seq":
        return items.map((item) => this.value(item, info.element));
      case "set":
        return { "#set": items.map((item) => this.value(item, info.element)) };
      case "bag": {
        const counts = new Map<string, [JsonValue, number]>();
        for (const item of items) counts.set(keyOf(item), [item, (counts.get(keyOf(item))?.[1] ?? 0) + 1]);
        return {
          "#map": [...counts.values()].map(([item, n]) => [this.value(item, info.element), bigint(n)]),
        };
      }
      case "map":
        return { "#map": items.map((entry) => this.each(entry, [info.key, info.value])) };
    }
  }
}
