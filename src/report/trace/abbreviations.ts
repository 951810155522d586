import type { Trace, TypeInfo } from "../../result/result.js";
import type { Notation, RecordInfo } from "./values.js";

/** A record up to this long reads better in place than in a legend. */
const LONGEST_INLINE = 28;
const LONGEST_STEM = 4;

/** Names long records, such as `pd1`, in the order in which they are first written. */
export class Abbreviations {
  private readonly names = new Map<string, string>();
  private readonly counts = new Map<string, number>();

  /** Several traces may share the names, so that one legend serves them all. */
  notationFor(trace: Trace): Notation {
    return { types: trace.types, shorten: (text, type) => this.shorten(text, type, trace) };
  }

  /** The names given so far. A record comes after those inside it. */
  get legend(): { readonly name: string; readonly text: string }[] {
    return [...this.names].map(([text, name]) => ({ name, text }));
  }

  /** Replaces the long records in a sentence by the names given so far. */
  applyTo(sentence: string): string {
    return this.legend.reduce((shorter, { name, text }) => shorter.split(text).join(name), sentence);
  }

  private shorten(text: string, type: RecordInfo, trace: Trace): string {
    if (text.length <= LONGEST_INLINE) return text;
    let name = this.names.get(text);
    if (name === undefined) {
      const stem = stemFor(type, trace);
      let count = this.counts.get(stem) ?? 0;
      do name = `${stem}${++count}`;
      while (isTaken(name, trace));
      this.counts.set(stem, count);
      this.names.set(text, name);
    }
    return name;
  }
}

/**
 * The stem of a record's short name: the first word of a var of that type, as `pd` in `var pdAuth: Details?`, or else
 * the type's initials.
 */
function stemFor(record: RecordInfo, { types, variables }: Trace): string {
  const content = (info: TypeInfo): TypeInfo => (info.kind === "option" ? types[info.element] : info);
  const word = variables
    .filter((variable) => variable.channel === undefined && content(types[variable.type]) === record)
    .map((variable) => /^\p{Ll}*/u.exec(variable.name)?.[0] ?? "")
    .find((word) => word !== "" && word.length <= LONGEST_STEM);
  return word ?? (record.name.match(/\p{Lu}/gu) ?? ["r"]).slice(0, LONGEST_STEM).join("").toLowerCase();
}

function isTaken(name: string, { types, variables }: Trace): boolean {
  const isValueOf = (info: TypeInfo): boolean => {
    if (info.kind === "union") return info.variants.some((variant) => variant.name === name);
    if (info.kind !== "symmetric" || !name.startsWith(info.name)) return false;
    return Number(name.slice(info.name.length)) <= info.size;
  };
  return types.some(isValueOf) || variables.some((variable) => variable.name === name);
}
