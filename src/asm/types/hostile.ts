import type { Expr, Local, Pattern, Type, Upto } from "../core/expr.js";
import type { Span } from "../core/source.js";
import { atomsOf, BOOL, isTerm } from "../core/types.js";
import { fail } from "../syntax/report.js";
import { derivable, knowledge } from "./attacker.js";
import {
  binary,
  collection,
  conditional,
  findUse,
  fold,
  setOf,
  temporary,
  test,
  use,
  withLets,
} from "./build.js";
import type { ChannelUse } from "./channels.js";
import { allPartsOf, type Data, fieldTypes, isInt, showType } from "./compat.js";
import { honour } from "./depths.js";
import { infer } from "./expressions.js";
import type { LoweredPattern } from "./patterns.js";
import type { EntityOf } from "./scope.js";
import { constructorTag } from "./terms.js";

/** One location of a hostile channel, with its arguments in locals, since `via` may use them. */
export interface HostileUse extends Pick<ChannelUse, "entity" | "message" | "span"> {
  readonly locals: readonly Local[];
}

/** The form of a message on the wire. `via` is lowered anew for each use, over that use's own locals. */
export function wireTerm(
  { syntax, scope }: EntityOf<"channel">,
  args: readonly Local[],
  message: Local,
  span: Span,
): Expr {
  if (!syntax.via) return use(message, span);
  const named = syntax.params.flatMap(({ name }, i): [string, Local][] =>
    name ? [[name.text, args[i]]] : [],
  );
  const locals = scope.locals.merge(named).set(syntax.via.message.text, message);
  return infer({ ...scope, locals, within: "via" }, syntax.via.term);
}

/** Whether the attacker can deliver this message. */
export function deliverable({ entity, locals, message: type }: HostileUse, message: Expr, span: Span): Expr {
  const local = temporary(type);
  const fits: Expr = { kind: "fits", operand: use(local, message.span), of: type, type: BOOL, span };
  const known = derivable(entity.scope, wireTerm(entity, locals, local, message.span), span);
  return withLets([{ local, value: message }], test("and", fits, known, span), span);
}

/** A set that holds every deliverable message that matches the pattern, and only deliverable ones. */
export function offered(channel: HostileUse, { pattern, bound }: LoweredPattern): Expr {
  const { entity, message: of, span } = channel;
  const type = setOf(of);
  const nothing = collection(type, [], span);
  const template = templateOf(pattern, of, bound, span);
  if (template.kind === "equal") {
    return conditional(
      deliverable(channel, template.value, span),
      collection(type, [template.value], span),
      nothing,
      span,
    );
  }
  const offers = (source: "derivable" | "seen" | "any"): Expr => ({
    kind: "offers",
    knowledge: knowledge(entity.scope, span),
    source,
    of,
    template,
    type,
    span,
  });
  if (!entity.syntax.via) return offers("derivable");

  // A wire term is derivable only if the attacker builds it all the way down to the message, or else holds some
  // part of it whole, and so has seen the message. That spares trying every value of the type.
  const probe = temporary(of);
  const siblings = siblingsOf(wireTerm(entity, channel.locals, probe, span), probe);
  let candidates = offers("any");
  if (siblings) {
    const tests = siblings.map((sibling) => derivable(entity.scope, sibling, span));
    const built = tests.reduceRight(
      (inner, known) => conditional(known, inner, nothing, span),
      offers("derivable"),
    );
    candidates = binary("union", built, offers("seen"), type, span);
  }
  const local = temporary(of);
  const condition = derivable(entity.scope, wireTerm(entity, channel.locals, local, span), span);
  const each = { kind: "for", pattern: { kind: "bind", local }, domain: candidates } as const;
  return fold("collect", [each, { kind: "filter", condition }], use(local, span), type, span);
}

/** The other fields along a path of constructors from `term` down to the message; undefined without such a path. */
function siblingsOf(term: Expr, message: Local): Expr[] | undefined {
  if (term.kind === "local" && term.local === message) return [];
  if (term.kind !== "construct") return undefined;
  const below = term.fields.map((field) => siblingsOf(field, message)).find((found) => found !== undefined);
  return below && [...term.fields.filter((field) => !findUse([field], [message])), ...below];
}

/** The pattern, with `any` for what is not known before a message is at hand. */
function templateOf(whole: Pattern, message: Type, bound: readonly Local[], span: Span): Pattern {
  const depths = new Map<Local, Upto>();
  /** `isFree` says that the attacker may make this part up, rather than only find it in what it has. */
  const template = (pattern: Pattern, type: Type, isFree: boolean): Pattern => {
    if (pattern.kind === "equal" && !findUse([pattern.value], bound)) return pattern;
    if (pattern.kind === "either")
      return { ...pattern, options: pattern.options.map((option) => template(option, type, isFree)) };
    if (pattern.kind === "sequence" && type.kind === "seq")
      return { ...pattern, items: pattern.items.map((item) => template(item, type.element, isFree)) };
    if (pattern.kind === "construct") {
      const types = fieldTypes(type as Data, pattern.tag);
      const isSealed = isTerm(type) ? pattern.tag === constructorTag("sk") : (type as Data).private;
      return {
        ...pattern,
        fields: pattern.fields.map((field, i) => template(field, types[i], isFree && !isSealed)),
      };
    }
    if (pattern.kind === "bind" && pattern.upto) depths.set(pattern.local, honour(pattern.upto));
    const named = pattern.kind === "equal" ? pattern.value : pattern;
    const upto = named.kind === "bind" || named.kind === "local" ? depths.get(named.local) : undefined;
    if (upto) return { kind: "any", upto };
    if (allPartsOf(type).some(isInt)) {
      fail("not-finite", span, "the attacker could put any Int into a message of this channel", {
        help: "use a range such as '0..3' in the message's type, or compare that field with a value",
      });
    }
    if (isFree && allPartsOf(type).some(isTerm)) refuseOpenTerm(pattern, type, span);
    return { kind: "any" };
  };
  return template(whole, message, true);
}

function refuseOpenTerm(pattern: Pattern, type: Type, span: Span): never {
  if (pattern.kind === "equal") {
    fail("not-finite", pattern.value.span, "the attacker cannot tell which terms to try for this", {
      help: "it uses a name that the same pattern binds, so write it out with 'enc', 'hash' and the like",
    });
  }
  const name = pattern.kind === "bind" ? pattern.local.name : undefined;
  const place = name ? `'${name}'` : "an open part of this pattern";
  const binder = `?${name ?? "x"}`;
  fail("not-finite", span, `the attacker could put any term into ${place}`, {
    help: isTerm(type)
      ? `give it a type of atoms, as in '${binder}: ${atomsOf(type)[0].name}', or a depth, as in '${binder} upto 2'`
      : `take the ${showType(type)} apart in the pattern, and give each term a type or a depth`,
  });
}
