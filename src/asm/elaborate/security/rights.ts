/** What the attacker may do to a channel, and `leak`. */
import type { Expr, Type } from "../../core/expr.js";
import type { Channel, Rule, Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Stmt } from "../../core/stmt.js";
import { BOOL, tupleOf } from "../../core/types.js";
import { fail } from "../../core/diagnostics.js";
import type { DeclarationOf, StatementOf } from "../../syntax/tree.js";
import {
  binary,
  collection,
  construct,
  type Let,
  letStatements,
  read,
  setOf,
  size,
  temporary,
  test,
  use,
} from "../../core/build.js";
import { restrict } from "../effects.js";
import { eachForm } from "./constructors.js";
import { change, hiddenVariable } from "../hidden.js";
import { offered } from "./hostile.js";
import { type LoweredPattern, lowerPattern } from "../expr/patterns.js";
import { bind, type EntityOf, type Scope } from "../names/scope.js";
import { mayLearn } from "./attacker.js";

/**
 * Whether the attacker has this right. Without an `attacker` clause, a hostile channel grants every right, and the
 * others none.
 */
export function grants({ syntax, cell, name }: EntityOf<"channel">, right: "read" | "inject"): boolean {
  if (syntax.rights) return syntax.rights[right] !== undefined;
  return cell.get(name.span).channel?.kind === "hostile";
}

export function checkRights({ rights }: DeclarationOf<"channel">, kind: Channel["kind"]): void {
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

/**
 * The hidden channel that keeps what was sent on a hostile one. There is none if the attacker can both read and
 * inject, since it can then pass every message on itself.
 */
export function storeOf(entity: EntityOf<"channel">): Variable | undefined {
  const variable = entity.cell.get(entity.name.span);
  const { name, span, params, channel } = variable;
  if (channel?.kind !== "hostile" || (grants(entity, "read") && grants(entity, "inject"))) return undefined;
  const type = setOf(channel.message);
  return hiddenVariable(entity.scope, { role: "store", of: variable }, () => ({
    name: `${name} sent`,
    span,
    params,
    type,
    initial: collection(type, [], span),
    channel: { kind: "replay", message: channel.message },
  }));
}

/** Lets the attacker learn a value, by a hidden hostile channel that is called `name`. */
export function disclose(
  scope: Scope,
  name: "leak" | "overhear",
  message: Expr,
  type: Type,
  span: Span,
): Stmt {
  mayLearn(scope, type);
  const unit = tupleOf<Expr>([]);
  const channel = hiddenVariable(scope, { role: name, of: type }, () => ({
    name,
    span,
    params: [],
    type: unit,
    initial: construct(unit, 0, [], span),
    channel: { kind: "hostile", message: type },
  }));
  const local = temporary(type);
  return { kind: "send", channel, args: [], message, wire: { local, term: use(local, message.span) }, span };
}

export function lowerLeak(scope: Scope, statement: StatementOf<"leak">): Stmt[] {
  return eachForm(scope, statement.value).map((value) =>
    disclose(scope, "leak", value, value.type, statement.span),
  );
}

/** The rule by which the attacker adds a message to a channel that is not hostile. */
export function injection(entity: EntityOf<"channel">, channel: Variable, span: Span): Rule {
  const { type } = channel;
  const of = (channel.channel as Channel).message;
  const params = channel.params.map((param) => ({ ...param }));
  const args = params.map((param) => use(param, span));
  const content = read(channel, args, span);
  const scope = bind(entity.scope, params);
  const written = entity.syntax.rights?.pattern;
  const lets: Let[] = [];
  const wanted: LoweredPattern = written
    ? lowerPattern(scope, written, of, lets)
    : { pattern: { kind: "any" }, bound: [] };
  const domain = offered(
    { entity, locals: params, message: of, span: written?.span ?? span },
    written && wanted,
  );
  const message = temporary(of);
  const subject = use(message, span);
  const added = collection(type, [subject], span);
  const update =
    type.kind === "seq"
      ? change(channel, "set", binary("concat", content, added, type, span), span)
      : change(channel, "add", added, span);
  const room =
    "capacity" in type && type.capacity ? [test("<", size(content, span), type.capacity, span)] : [];
  const body: Stmt[] = [
    ...room.map((condition): Stmt => ({ kind: "require", condition, span })),
    ...letStatements(lets, span),
    { kind: "choose", pattern: { kind: "bind", local: message }, domain, span },
    { kind: "require", condition: { kind: "is", subject, pattern: wanted.pattern, type: BOOL, span }, span },
    { ...update, args },
  ];
  restrict(scope, "a rule", body);
  return {
    name: `inject ${channel.name}`,
    span,
    params,
    body,
    disturbs: { channel, how: "inject", message },
  };
}
