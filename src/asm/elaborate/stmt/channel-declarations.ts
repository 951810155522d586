import type { Expr, Local, Type } from "../../core/expr.js";
import type { Channel, Rule, Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Stmt, Update } from "../../core/stmt.js";
import { INT, tupleOf } from "../../core/types.js";
import { fail } from "../../core/diagnostics.js";
import { didYouMean } from "../../syntax/suggest.js";
import { type DeclarationOf, RIGHTS } from "../../syntax/tree.js";
import {
  binary,
  collection,
  construct,
  declared,
  lastIndex,
  literal,
  read,
  setOf,
  size,
  slice,
  temporary,
  test,
  use,
} from "../../core/build.js";
import { checkRights } from "../security/rights.js";
import type { Scope } from "../names/scope.js";
import { lowerBound, requireStorable, resolveType } from "../typing/type-terms.js";

const KINDS = new Map<string, Channel["kind"]>([
  ["Replay", "replay"],
  ["LossyReplay", "lossyReplay"],
  ["Queue", "queue"],
  ["Bag", "bag"],
  ["Hostile", "hostile"],
]);

const KINDS_HELP = "a channel is a Replay<T>, LossyReplay<T>, Queue<T, n>, Bag<T, n> or Hostile<T>";

export function lowerChannel(
  scope: Scope,
  syntax: DeclarationOf<"channel">,
  params: readonly Local[],
): Variable {
  const written = syntax.type;
  if (written.kind !== "generic")
    fail("bad-channel", written.span, "expected a kind of channel", { help: KINDS_HELP });
  const { text, span } = written.name;
  const kind =
    KINDS.get(text) ??
    fail("bad-channel", span, `'${text}' is not a kind of channel`, {
      help: didYouMean(text, KINDS.keys()) ?? KINDS_HELP,
    });
  const consumes = kind === "queue" || kind === "bag";
  if (written.args.length !== (consumes ? 2 : 1)) {
    fail(
      "wrong-arity",
      written.span,
      `this channel is written '${text}<Message${consumes ? ", capacity" : ""}>'`,
    );
  }
  const disturbance = syntax.lossy ?? syntax.duplicating;
  if (disturbance && !consumes) {
    fail("bad-channel", disturbance, "only a Queue or a Bag can be lossy or duplicating", {
      help: "a LossyReplay and a Hostile channel already lose and repeat messages",
    });
  }
  if (syntax.via && kind !== "hostile")
    fail("bad-channel", syntax.via.message.span, "only a Hostile channel has a 'via'");
  checkRights(syntax, kind);

  const message = resolveType(scope, written.args[0]);
  requireStorable(message, written.args[0].span);
  let type: Type = kind === "hostile" ? tupleOf([]) : setOf(message);
  if (consumes)
    type = {
      kind: kind === "queue" ? "seq" : "bag",
      element: message,
      capacity: lowerBound(scope, written.args[1]),
    };
  const initial =
    kind === "hostile" ? construct(type, 0, [], written.span) : collection(type, [], written.span);
  const rights = syntax.rights && RIGHTS.filter((right) => syntax.rights?.[right]);
  return { ...declared(syntax), params, type, initial, channel: { kind, message, rights } };
}

/** The rules that `lossy`, `duplicating` and `suppress` add. */
export function disturbances(syntax: DeclarationOf<"channel">, channel: Variable): Rule[] {
  const suppress = channel.channel?.kind === "hostile" ? undefined : syntax.rights?.suppress;
  return [
    ...(syntax.lossy ? [disturbance(channel, "lose", syntax.lossy)] : []),
    ...(syntax.duplicating ? [disturbance(channel, "duplicate", syntax.duplicating)] : []),
    ...(suppress ? [disturbance(channel, "suppress", suppress)] : []),
  ];
}

function disturbance(channel: Variable, how: "lose" | "duplicate" | "suppress", span: Span): Rule {
  const type = channel.type as Extract<Type, { kind: "seq" | "bag" }>;
  const params = channel.params.map((param) => ({ ...param }));
  const args = params.map((param) => use(param, span));
  const content = read(channel, args, span);
  const message = temporary(type.element);
  const update = (op: Update["op"], value: Expr): Stmt => ({
    kind: "update",
    variable: channel,
    args,
    path: [],
    op,
    value,
    span,
  });

  const body: Stmt[] = [];
  if (how === "duplicate") {
    body.push({
      kind: "require",
      condition: test("<", size(content, span), type.capacity as Expr, span),
      span,
    });
  }
  if (type.kind === "bag") {
    body.push(
      { kind: "choose", pattern: { kind: "bind", local: message }, domain: content, span },
      update(how === "duplicate" ? "add" : "remove", collection(type, [use(message, span)], span)),
    );
  } else {
    const position = temporary(INT);
    const [zero, index, last] = [literal(0, span), use(position, span), lastIndex(content, span)];
    // The queue is rebuilt from two slices. Both leave the message out to lose it, and both include it to duplicate
    // it.
    const edge = (op: "+" | "-"): Expr =>
      how !== "duplicate" ? binary(op, index, literal(1, span), INT, span) : index;
    const positions: Expr = {
      kind: "range",
      low: zero,
      high: how === "suppress" ? zero : last,
      type: setOf(INT),
      span,
    };
    if (how === "suppress") body.push({ kind: "require", condition: test(">=", last, zero, span), span });
    body.push(
      { kind: "choose", pattern: { kind: "bind", local: position }, domain: positions, span },
      { kind: "let", local: message, value: binary("index", content, index, type.element, span), span },
      update(
        "set",
        binary(
          "concat",
          slice(content, zero, edge("-"), span),
          slice(content, edge("+"), last, span),
          type,
          span,
        ),
      ),
    );
  }
  return { name: `${how} ${channel.name}`, span, params, body, disturbs: { channel, how, message } };
}
