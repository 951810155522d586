import { collection, construct, declared, setOf } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Local, Type } from "../../core/expr.js";
import type { Channel, Variable } from "../../core/model.js";
import { tupleOf } from "../../core/types.js";
import { didYouMean } from "../../core/suggest.js";
import { type DeclarationOf, RIGHTS } from "../../syntax/tree.js";
import type { Scope } from "../names/scope.js";
import { requireStorable } from "../typing/unify.js";
import { lowerBound, resolveType } from "../typing/written-types.js";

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

function checkRights({ rights }: DeclarationOf<"channel">, kind: Channel["kind"]): void {
  if (rights?.suppress && (kind === "replay" || kind === "lossyReplay")) {
    fail("bad-channel", rights.suppress, "nothing can be suppressed on this kind of channel", {
      help: "a Replay keeps every message, and a LossyReplay already loses them; use a Queue or a Bag",
    });
  }
  if (rights?.pattern && kind === "hostile") {
    fail("bad-channel", rights.pattern.span, "on a Hostile channel, 'inject' takes no pattern", {
      help: "the pattern of each 'receive' says what the attacker builds",
    });
  }
}
