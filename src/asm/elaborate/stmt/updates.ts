/** `:=`, `+=` and `-=`. */

import { binary, construct, eachOf, field, read, setOf } from "../../core/build.js";
import { fieldTypes } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import { type Span, textOf } from "../../core/source.js";
import type { Block, PathStep, Stmt, Update } from "../../core/stmt.js";
import { NONE, optionOf, SOME } from "../../core/types.js";
import type { StatementOf, TermSyntax } from "../../syntax/tree.js";
import { lowerField, lowerIndex, lowerUnwrap } from "../expr/access.js";
import { check, checkKey } from "../expr/expressions.js";
import { notApplicable } from "../expr/operators.js";
import { checkLocation } from "../expr/references.js";
import { lowerWholeUpdate, mayBeWhole } from "../expr/whole-vars.js";
import { entityAt, referenceOf, resolve } from "../names/resolve.js";
import { BROKEN, type Entity, giveUp, type Scope } from "../names/scope.js";
import { localPlace } from "./local-vars.js";

/** What an update changes, and the expression that reads it. */
interface Place extends Pick<Update, "variable" | "args" | "path"> {
  readonly current: Expr;
}

export function lowerUpdate(scope: Scope, statement: StatementOf<"update">): Block {
  const { target, op, value, span } = statement;
  const found = op === ":=" ? entityAt(scope, { head: target, args: [] }) : undefined;
  if (found?.entity.kind !== "var" || found.entity.syntax.params.length === 0)
    return [updatePlace(scope, statement)];
  const variable = assignable(scope, found.entity, found.foreign, target.span);
  if (variable.type === BROKEN) giveUp();
  return lowerWholeUpdate(scope, variable, value, span);
}

function updatePlace(scope: Scope, { target, op, value: term, span }: StatementOf<"update">): Stmt {
  const written = lowerPlace(scope, target);
  if (scope.refining && (op !== ":=" || written.path.length > 0)) {
    fail("not-allowed-here", span, "a refinement sets whole abstract locations, with ':='");
  }
  if (op === ":=") return update(written, "set", check(scope, term, written.current.type), span);

  const place = intoEntry(written);
  const { type } = place.current;
  const operand = op === "+=" || type.kind === "int" ? check : checkKey;
  if (type.kind === "int" || type.kind === "set" || type.kind === "bag") {
    return update(place, op === "+=" ? "add" : "remove", operand(scope, term, type), span);
  }
  if (type.kind === "seq" && op === "+=") {
    return update(place, "set", binary("concat", place.current, check(scope, term, type), type, span), span);
  }
  if (type.kind !== "map") notApplicable(op, place.current);

  // One update for each key, so that parallel changes to different keys combine.
  const [keyType, valueType] = fieldTypes(type.element);
  const { clause, member } = eachOf(operand(scope, term, op === "+=" ? type : setOf(keyType)));
  const key = op === "+=" ? field(member, 0, term.span) : member;
  const entry = optionOf(valueType);
  const content =
    op === "+="
      ? construct(entry, SOME, [field(member, 1, term.span)], term.span)
      : construct(entry, NONE, [], term.span);
  const body = [update({ ...place, path: [...place.path, { kind: "key", key }] }, "set", content, span)];
  return { kind: "forall", clauses: [clause], body, span };
}

function update({ variable, args, path }: Place, op: Update["op"], value: Expr, span: Span): Stmt {
  return { kind: "update", variable, args, path, op, value, span };
}

function extend(place: Place, step: PathStep, current: Expr): Place {
  return { ...place, path: [...place.path, step], current };
}

/** `m[k] += 1` and `m[k].f := v` change the value under the key, which must be there. */
function intoEntry(place: Place): Place {
  if (place.path.at(-1)?.kind !== "key") return place;
  return extend(place, { kind: "unwrap" }, lowerUnwrap(place.current, place.current.span));
}

function lowerPlace(scope: Scope, term: TermSyntax): Place {
  if (term.kind === "unwrap") {
    const place = lowerPlace(scope, term.operand);
    return extend(place, { kind: "unwrap" }, lowerUnwrap(place.current, term.span));
  }
  if (term.kind === "index") {
    if (
      term.target.kind === "name" &&
      !scope.locals.has(term.target.text) &&
      mayBeWhole(scope, term.target.text)
    )
      fail("wrong-arity", term.span, `the arguments of '${term.target.text}' go in parentheses`, {
        help: `write '${term.target.text}(${textOf(term.index.span)})'`,
      });
    const place = intoEntry(lowerPlace(scope, term.target));
    const current = lowerIndex(scope, place.current, term);
    if (current.kind !== "binary") fail("not-assignable", term.span, "cannot update a slice");
    const step: PathStep =
      current.op === "lookup" ? { kind: "key", key: current.right } : { kind: "index", index: current.right };
    return extend(place, step, current);
  }
  const call = { ...referenceOf(term), span: term.span };
  const meaning = entityAt(scope, call) ?? resolve(scope, call);
  if (!meaning && term.kind === "member") {
    const place = intoEntry(lowerPlace(scope, term.target));
    const current = lowerField(place.current, term);
    if (current.kind !== "field") {
      fail("not-assignable", term.span, "cannot update a field of a union that has several variants", {
        help: "give the whole place a new value, or make the variant's field a var of its own",
      });
    }
    return extend(place, { kind: "field", index: current.index }, current);
  }
  const local = meaning?.kind === "local" && localPlace(meaning.local, term.span);
  if (local) return local;
  if (meaning?.kind === "local" && meaning.local.type === BROKEN) giveUp();
  if (meaning?.kind !== "entity") {
    const help =
      meaning?.kind === "local" ? "parameters and 'let' names never change; only a var does" : undefined;
    fail(
      "not-assignable",
      call.head.span,
      `cannot update ${meaning?.kind === "local" ? "a local name" : "this"}`,
      { help },
    );
  }
  const variable = assignable(scope, meaning.entity, meaning.foreign, call.head.span);
  const args = checkLocation(scope, call, variable);
  if (variable.type === BROKEN) giveUp();
  return { variable, args, path: [], current: read(variable, args, term.span) };
}

function assignable(scope: Scope, entity: Entity, foreign: boolean, span: Span): Variable {
  const { text } = entity.name;
  if (entity.kind !== "var" && entity.kind !== "channel") {
    fail("not-assignable", span, `cannot update '${text}': it is a ${entity.kind}`, {
      note: { message: "declare it as a var to let rules change it", span: entity.name.span },
    });
  }
  if (entity.kind === "var" && entity.static && !foreign) {
    fail("not-assignable", span, `cannot update '${text}': it is a static`, {
      note: { message: "declare it as a var to let rules change it", span: entity.name.span },
    });
  }
  if (scope.refining && !foreign) {
    fail("not-allowed-here", span, "a refinement cannot change the concrete state", {
      help: `it sets the abstract one, as in '${scope.refining.abstract.core.name}.${text} := ...'`,
    });
  }
  const variable = entity.cell.get(span);
  if (variable.channel?.kind === "hostile" && foreign) {
    fail("not-assignable", span, `cannot set '${text}': a hostile channel has no content`, {
      help: "the abstract attacker is given what the concrete one knows",
    });
  }
  if (variable.event && !foreign)
    fail("not-assignable", span, `cannot update '${text}': it is an event`, { help: "use 'emit'" });
  if (variable.channel && !foreign) {
    fail("not-assignable", span, `cannot update '${text}': it is a channel`, {
      help: "use 'send' and 'receive'",
    });
  }
  return variable;
}
