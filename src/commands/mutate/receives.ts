/** The ways to weaken a `receive`. */
import type { Expr, Local, Pattern, Type } from "../../asm/core/expr.js";
import type { Channel } from "../../asm/core/model.js";
import { rewriter } from "../../asm/core/rewrite.js";
import type { Span } from "../../asm/core/source.js";
import type { Block, Stmt } from "../../asm/core/stmt.js";
import { isTerm } from "../../asm/core/types.js";
import { boundBy, comparedBy, localsIn } from "../../asm/core/walk.js";
import { oneLine } from "../../trace/explain/evidence.js";

export type Receive = Extract<Stmt, { kind: "receive" }>;
type Data = Extract<Type, { kind: "data" }>;

/** A part of a message that a pattern compares with something. */
interface Field {
  /** The path to the field, such as `val`, `toNo`. */
  readonly path: readonly string[];
  /** What the pattern has there. */
  readonly text: string;
  readonly type: Type;
  /** The pattern, with `_` in its place. */
  readonly ignoring: Pattern;
  /** The value in the pattern that holds it. */
  readonly holder: Expr;
  /** `holder`, with another value in its place. */
  readonly replace: (value: Expr) => Expr;
}

/**
 * The replacement of a `receive` that waits for no message: it chooses any values for its names. Undefined if a
 * type is infinite.
 */
export function withoutReceiving({ pattern, span }: Receive, used: ReadonlySet<Local>): Block | undefined {
  const needed = boundBy(pattern).filter((local) => used.has(local));
  if (!needed.every(({ type }) => isEnumerable(type))) return undefined;
  return needed.map((local) => chooseAny(local, span));
}

/**
 * For each field that the pattern compares, a replacement of the `receive` that ignores it. `path` identifies the
 * field, and `name` is for display. `hoisted` has the values that the front end moved out of patterns.
 */
export function ignoringFields(
  receive: Receive,
  hoisted: ReadonlyMap<Local, Expr>,
): { readonly path: string; readonly name: string; readonly block: Block }[] {
  const { message } = receive.channel.channel as Channel;
  const fields = fieldsOfPattern(receive.pattern, message, hoisted);
  // The path to a part of a term only names nested pairs, so the text of the part is a better name.
  const nameOf = (field: Field): string => {
    if (!isTerm(message)) return field.path.join(".");
    const alike = fields.filter(({ text }) => text === field.text);
    return alike.length === 1 ? field.text : `${field.text} (${alike.indexOf(field) + 1} of ${alike.length})`;
  };
  return fields.flatMap((field) => {
    const block = receive.offered ? fromAttacker(receive, field) : [{ ...receive, pattern: field.ignoring }];
    return block && field.path.length > 0 ? { path: field.path.join("."), name: nameOf(field), block } : [];
  });
}

/** What the attacker offers is built around the pattern's values, so each value of the field is tried in turn. */
function fromAttacker(receive: Receive, { type, holder, replace }: Field): Block | undefined {
  const { pattern, span } = receive;
  if (holder.kind !== "local" || !isEnumerable(type) || boundBy(pattern).includes(holder.local))
    return undefined;
  const others = [...comparedBy(pattern).filter((value) => value !== holder), ...receive.args];
  if (localsIn(others).has(holder.local)) return undefined;
  const [chosen, changed] = [type, holder.type].map((type): Local => ({ name: "", type }));
  const rename = rewriter({
    expr: (expr, descend) =>
      expr.kind === "local" && expr.local === holder.local ? { ...expr, local: changed } : descend(),
  });
  return [
    chooseAny(chosen, span),
    { kind: "let", local: changed, value: replace({ kind: "local", local: chosen, type, span }), span },
    ...rename.stmt(receive),
  ];
}

function fieldsOfPattern(pattern: Pattern, type: Type, hoisted: ReadonlyMap<Local, Expr>): Field[] {
  const within = (
    parts: readonly Pattern[],
    typeOf: (i: number) => Type,
    pathOf: (i: number) => string[],
    rebuild: (parts: Pattern[]) => Pattern,
  ): Field[] =>
    parts.flatMap((part, i) =>
      fieldsOfPattern(part, typeOf(i), hoisted).map((field) => ({
        ...field,
        path: [...pathOf(i), ...field.path],
        ignoring: rebuild(parts.with(i, field.ignoring)),
      })),
    );
  if (pattern.kind === "equal")
    return fieldsOfValue(pattern.value, hoisted).map((field) => ({ ...field, holder: pattern.value }));
  if (pattern.kind === "either")
    return within(
      pattern.options,
      () => type,
      (i) => [`(alternative ${i + 1})`],
      (options) => ({ ...pattern, options }),
    );
  if (pattern.kind === "sequence" && type.kind === "seq")
    return within(
      pattern.items,
      () => type.element,
      (i) => [`${i}`],
      (items) => ({ ...pattern, items }),
    );
  if (pattern.kind !== "construct" || type.kind !== "data") return [];
  return within(
    pattern.fields,
    (i) => type.variants[pattern.tag].fields[i].type,
    (i) => pathTo(type, pattern.tag, i),
    (fields) => ({ ...pattern, fields }),
  );
}

function fieldsOfValue(value: Expr, hoisted: ReadonlyMap<Local, Expr>): Omit<Field, "holder">[] {
  const { type, span } = value;
  const whole = [
    {
      path: [],
      text: oneLine(span),
      type,
      ignoring: { kind: "any" } as const,
      replace: (other: Expr) => other,
    },
  ];
  if (type.kind !== "data") return whole;
  const written = (value.kind === "local" && hoisted.get(value.local)) || value;
  if (written.kind !== "construct" && type.variants.length !== 1) return whole;
  const tag = written.kind === "construct" ? written.tag : 0;
  const declared = type.variants[tag].fields;
  const parts =
    written.kind === "construct"
      ? written.fields
      : declared.map(({ type }, index): Expr => ({ kind: "field", operand: value, index, type, span }));
  if (parts.length === 0) return whole;
  const equals = parts.map((part): Pattern => ({ kind: "equal", value: part }));
  return parts.flatMap((part, i) =>
    fieldsOfValue(part, hoisted).map((field) => ({
      path: [...pathTo(type, tag, i), ...field.path],
      text: field.text,
      // The part's own type may be wider or narrower than the message allows.
      type: field.path.length === 0 ? declared[i].type : field.type,
      ignoring: { kind: "construct", tag, fields: equals.with(i, field.ignoring) },
      replace: (other) => ({
        kind: "construct",
        tag,
        fields: parts.with(i, field.replace(other)),
        type,
        span,
      }),
    })),
  );
}

function pathTo({ variants }: Data, tag: number, index: number): string[] {
  const { name, fields } = variants[tag];
  if (fields[index].name !== "") return [fields[index].name];
  return [name, fields.length > 1 || name === "" ? `${index}` : ""].filter(Boolean);
}

function chooseAny(local: Local, span: Span): Stmt {
  const domain: Expr = { kind: "domain", of: local.type, type: { kind: "set", element: local.type }, span };
  return { kind: "choose", pattern: { kind: "bind", local }, domain, span };
}

function isEnumerable(type: Type): boolean {
  if (type.kind === "int") return type.range !== undefined;
  if (type.kind === "data")
    return (
      type.form !== "term" &&
      type.variants.every(({ fields }) => fields.every((field) => isEnumerable(field.type)))
    );
  if (type.kind === "set") return isEnumerable(type.element);
  if (type.kind === "seq") return type.capacity !== undefined && isEnumerable(type.element);
  return type.kind === "bool" || type.kind === "symmetric";
}
