/** Reads the traces of an ITF file that mcheck wrote, or of the output of `check --json`. */
import type { DiagnosticCode } from "../../asm/core/codes.js";
import { ModelError } from "../../asm/core/source.js";
import type { SavedTrace } from "./format.js";

const VERSION = 1;
const WRITERS =
  "a trace comes from 'mcheck check --trace-out FILE.itf.json', 'mcheck check --json' or 'mcheck step'";

type Fields = Readonly<Record<string, unknown>>;

export function refuse(code: DiagnosticCode, message: string, help?: string): never {
  throw new ModelError([{ code, message, help }]);
}

export function isRecord(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Returns at least one trace, or throws a `ModelError` that says what is wrong with the file called `name`. */
export function parseTraces(text: string, name: string): SavedTrace[] {
  const file = parseJson(text, name);
  const reader = new TraceReader(name);
  if (isRecord(file) && "#meta" in file) return [reader.itf(file)];
  if (isRecord(file) && "version" in file && ("checks" in file || "verdict" in file))
    return reader.result(file);
  return refuse("not-a-trace", `'${name}' is not a trace`, WRITERS);
}

function parseJson(text: string, name: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const { message } = error as Error;
    const whole = text.trimEnd();
    if (whole === "") refuse("truncated-trace", `'${name}' is empty`);
    if (!/^\s*\{/.test(text)) refuse("not-a-trace", `'${name}' is not a trace`, WRITERS);
    const at = Number(/at position (\d+)/.exec(message)?.[1]);
    if (at >= whole.length || message.includes("end of JSON"))
      refuse("truncated-trace", `'${name}' is cut short: it ends in the middle of its JSON`);
    const where = at >= 0 ? ` on line ${text.slice(0, at).split("\n").length}` : "";
    return refuse("damaged-trace", `'${name}' is damaged: it is not valid JSON${where}`);
  }
}

class TraceReader {
  constructor(private readonly name: string) {}

  itf(file: Fields): SavedTrace {
    const header = this.record(file["#meta"], "#meta").mcheck;
    if (!isRecord(header)) refuse("not-a-trace", `'${this.name}' was not written by mcheck`, WRITERS);
    this.version(header.version);
    if ("loop" in file !== "loop" in header) this.damaged("loop");
    const states = this.records(file.states, "states");
    const { length } = header;
    if (typeof length !== "number" || states.length > length + 1) this.damaged("length");
    if (states.length <= length)
      refuse(
        "truncated-trace",
        `'${this.name}' is cut short: it has ${states.length} of its ${length + 1} states`,
      );
    return this.trace({
      ...header,
      untraced: [],
      steps: states.slice(1).map((state) => (state["#meta"] as Fields | null)?.mcheck),
    });
  }

  /** The counterexamples of a result, or its witnesses if it has none. */
  result(file: Fields): SavedTrace[] {
    this.version(file.version);
    const properties = this.records(file.checks, "checks").flatMap((check) =>
      this.records(check.properties, "properties").map((property): Fields => ({
        ...property,
        machine: check.name,
      })),
    );
    const violated = properties.filter(({ verdict }) => verdict === "violated");
    const untraced = violated.filter(({ trace }) => trace === undefined).map(({ name }) => String(name));
    const traced = properties.filter(({ trace }) => trace !== undefined);
    if (traced.length === 0) refuse("no-trace", `'${this.name}' is a result without a trace`);
    const counterexamples = traced.filter(({ kind, verdict }) => kind !== "reachable" && verdict !== "holds");
    return (counterexamples.length > 0 ? counterexamples : traced).map(
      ({ machine, name, kind, obligation, trace }) => {
        const { initial, steps, loop, pauses } = this.record(trace, "trace");
        const { params, qualifiedParams } = file;
        const property = { name, kind, obligation };
        return this.trace({
          machine,
          params,
          qualifiedParams,
          property,
          initial,
          steps,
          loop,
          pauses,
          untraced,
        });
      },
    );
  }

  private trace(trace: Fields): SavedTrace {
    const located = (key: string, content: string) => (item: unknown) =>
      isRecord(item) && typeof item[key] === "string" && Array.isArray(item.args) && content in item;
    const all = (list: unknown, test: (item: unknown) => boolean): boolean =>
      Array.isArray(list) && list.every(test);
    const isAssignment = located("var", "value");
    const { machine, params, qualifiedParams, property, initial, loop, pauses } = trace;
    if (typeof machine !== "string") this.damaged("machine");
    this.record(params, "params");
    if (qualifiedParams !== undefined) this.record(qualifiedParams, "qualifiedParams");
    if (property !== undefined && typeof this.record(property, "property").name !== "string")
      this.damaged("property");
    if (!all(initial, isAssignment)) this.damaged("initial");
    if (!Array.isArray(trace.steps)) this.damaged("steps");
    const { length } = trace.steps;
    const isPlace = (at: unknown): boolean =>
      typeof at === "number" && Number.isInteger(at) && at >= 0 && at <= length;
    if (loop !== undefined && !isPlace(loop)) this.damaged("loop");
    if (pauses !== undefined && !all(pauses, isPlace)) this.damaged("pauses");
    for (const [i, item] of trace.steps.entries()) {
      const { rule, args, choices, received, sent, lost, queue } = this.record(item, `step ${i + 1}`);
      const isWhole =
        typeof rule === "string" &&
        isRecord(args) &&
        isRecord(choices) &&
        [received, sent, lost].every((messages) => all(messages, located("channel", "message"))) &&
        (queue === undefined || isAssignment(queue));
      if (!isWhole) this.damaged(`step ${i + 1}`);
    }
    return trace as unknown as SavedTrace;
  }

  private version(version: unknown): void {
    if (typeof version === "number" && version > VERSION)
      this.newer(`has version ${version} of the format, and this release reads up to version ${VERSION}`);
    if (version !== VERSION) this.damaged("version");
  }

  private record(value: unknown, what: string): Fields {
    return isRecord(value) ? value : this.damaged(what);
  }

  private records(value: unknown, what: string): Fields[] {
    return Array.isArray(value) && value.every(isRecord) ? value : this.damaged(what);
  }

  private newer(why: string): never {
    return refuse("newer-trace", `'${this.name}' ${why}`, "upgrade mcheck");
  }

  private damaged(what: string): never {
    return refuse("damaged-trace", `'${this.name}' is damaged: its '${what}' is missing or malformed`);
  }
}
