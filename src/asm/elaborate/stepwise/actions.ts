/** The kinds of step that a machine's `stepwise` blocks can queue: the calls of a proc, and the writes of one form. */

import { collection, literal, setOf } from "../../core/build.js";
import { contentOf, type DataTypeUse, fieldTypes } from "../../core/data-types.js";
import type { Local, Type } from "../../core/expr.js";
import { MAX_REMAINING } from "../../core/limits.js";
import { INT } from "../../core/types.js";
import type { BodySyntax, Statement, StatementOf, TermSyntax } from "../../syntax/tree.js";
import type { Checker } from "../checker.js";
import { infer } from "../expr/expressions.js";
import { hiddenVariable } from "../hidden-variables.js";
import { entityAt, referenceOf } from "../names/resolve.js";
import type { Queued, StepQueue, StepwiseAction } from "../names/routine-types.js";
import {
  attempt,
  bind,
  type MachineScope,
  type Member,
  membersCalled,
  memberScope,
  type Scope,
} from "../names/scope.js";
import { requireStorable } from "../typing/unify.js";
import { lowerParameters } from "../typing/written-types.js";

/** What a statement queues, and the operands to evaluate for it; nothing if it names no proc or var. */
export function actionOf(
  scope: Scope,
  statement: Queued,
): (StepwiseAction & { operands: TermSyntax[] }) | undefined {
  const outer = { ...scope, locals: scope.locals.clear() };
  return statement.kind === "call" ? callOf(outer, statement) : new Write(outer).of(statement);
}

function callOf(scope: Scope, statement: StatementOf<"call">): ReturnType<typeof actionOf> {
  const { span } = statement;
  const { head, args } = referenceOf(statement.call);
  const entity = entityAt(scope, { head, args })?.entity;
  const { checker, machine } = scope;
  const member =
    entity && membersCalled(machine, entity.name.text).find(({ syntax }) => syntax.name === entity.name);
  if (!machine || member?.syntax.kind !== "proc") return undefined;
  const params = lowerParameters(
    memberScope(checker, machine, member),
    member.syntax.params,
    requireStorable,
  );
  const names = params.map(({ name }): TermSyntax => ({ kind: "name", text: name, span }));
  return {
    name: member.syntax.name.text,
    params,
    statement: { ...statement, call: { kind: "call", callee: head, args: names, span } },
    scope: bind(scope, params),
    operands: [...args],
  };
}

const VERBS = { ":=": "write", "+=": "add to", "-=": "take from" };

/** Turns an update into an action, by replacing each of its operands with a parameter. */
class Write {
  private readonly params: Local[] = [];
  private readonly operands: TermSyntax[] = [];
  private place = "";

  constructor(private scope: Scope) {}

  of(statement: StatementOf<"update">): ReturnType<typeof actionOf> {
    const target = this.target(statement.target);
    if (!target) return undefined;
    const { op } = statement;
    const value = this.operand(statement.value, "new value", this.valueType(target, op));
    const { params, operands, scope } = this;
    return {
      name: `${VERBS[op]} ${this.place}`,
      params,
      statement: { ...statement, target, value },
      scope,
      operands,
    };
  }

  private valueType(target: TermSyntax, op: StatementOf<"update">["op"]): Type {
    const place = infer(this.scope, target).type;
    if (op === ":=") return place;
    const type = contentOf(place) ?? place;
    if (type.kind === "int") return type.width ? type : INT;
    return type.kind === "map" && op === "-=" ? setOf(fieldTypes(type.element)[0]) : type;
  }

  private target(term: TermSyntax): TermSyntax | undefined {
    if (term.kind !== "member" && term.kind !== "index" && term.kind !== "unwrap") return this.location(term);
    const inner = this.target(term.kind === "unwrap" ? term.operand : term.target);
    if (!inner) return undefined;
    if (term.kind === "unwrap") {
      this.place += "!";
      return { ...term, operand: inner };
    }
    // An update reaches into a map's entry without a `!`, but an expression does not.
    const { type } = infer(this.scope, inner);
    const content = contentOf(type);
    const target: TermSyntax = content ? { kind: "unwrap", operand: inner, span: inner.span } : inner;
    const container = content ?? type;
    this.place = this.place.replace(/!$/, "") + (term.kind === "member" ? `.${term.name.text}` : "[_]");
    if (term.kind === "member") return { ...term, target };
    const key = container.kind === "map" ? fieldTypes(container.element)[0] : INT;
    return { ...term, target, index: this.argument(term.index, key) };
  }

  private location(term: TermSyntax): TermSyntax | undefined {
    const { head, args } = referenceOf(term);
    const entity = entityAt(this.scope, { head, args })?.entity;
    if (entity?.kind !== "var") return undefined;
    const { name, params } = entity.cell.get(term.span);
    if (params.length !== args.length && term.kind === "call") return undefined;
    this.place = params.length === args.length ? name : `all of ${name}`;
    if (term.kind !== "call") return term;
    return { ...term, args: args.map((arg, i) => this.argument(arg, params[i].type, params[i].name)) };
  }

  private argument(term: TermSyntax, type: Type, name = ""): TermSyntax {
    return this.operand(term, name || `argument ${this.params.length + 1}`, type);
  }

  private operand(term: TermSyntax, name: string, type: Type): TermSyntax {
    const local = { name, type };
    this.params.push(local);
    this.operands.push(term);
    this.scope = bind(this.scope, [local]);
    return { kind: "name", text: name, span: term.span };
  }
}

/** Each call and update inside a `stepwise` of these members, with the scope of its member in `machine`. */
function queuedIn(
  checker: Checker,
  machine: MachineScope,
  holder: MachineScope,
): { scope: Scope; statement: Queued }[] {
  return stepwiseIn(holder).map(({ member, statement }) => ({
    scope: memberScope(checker, machine, member),
    statement,
  }));
}

const stepwiseByMachine = new WeakMap<MachineScope, readonly { member: Member; statement: Queued }[]>();

/** Each heir of the machine asks for these statements, so they are found once. */
function stepwiseIn(machine: MachineScope): readonly { member: Member; statement: Queued }[] {
  let found = stepwiseByMachine.get(machine);
  found ??= machine.members.flatMap((member) => {
    const { syntax } = member;
    const body =
      syntax.kind === "rule" || syntax.kind === "proc" || syntax.kind === "init" ? syntax.body : [];
    return body.flatMap((part) => leaves(part, false)).map((statement) => ({ member, statement }));
  });
  stepwiseByMachine.set(machine, found);
  return found;
}

function leaves(statement: Statement, isQueued: boolean): Queued[] {
  if (statement.kind === "call" || statement.kind === "update") return isQueued ? [statement] : [];
  const found: Queued[] = [];
  mapBodies(statement, (body) => {
    for (const part of body) found.push(...leaves(part, isQueued || statement.kind === "stepwise"));
    return body;
  });
  return found;
}

/** A copy of the statement in which each block directly inside it is mapped. */
export function mapBodies(statement: Statement, map: (body: BodySyntax) => BodySyntax): Statement {
  const each = <T extends { readonly body: BodySyntax }>(parts: readonly T[]): T[] =>
    parts.map((part) => ({ ...part, body: map(part.body) }));
  switch (statement.kind) {
    case "if":
      return { ...statement, branches: each(statement.branches), otherwise: map(statement.otherwise) };
    case "either":
      return { ...statement, branches: each(statement.branches) };
    case "match":
      return { ...statement, arms: each(statement.arms) };
    case "try":
      return { ...statement, body: map(statement.body), handlers: each(statement.handlers) };
    case "choose": {
      const { body, otherwise } = statement;
      return { ...statement, body: body && map(body), otherwise: otherwise && map(otherwise) };
    }
    default:
      return "body" in statement ? { ...statement, body: map(statement.body) } : statement;
  }
}

const mayQueueByMachine = new WeakMap<MachineScope, boolean>();

/** Whether the machine or an ancestor has a `stepwise`. */
function mayQueue(machine: MachineScope): boolean {
  const found =
    mayQueueByMachine.get(machine) ?? (stepwiseIn(machine).length > 0 || machine.bases.some(mayQueue));
  mayQueueByMachine.set(machine, found);
  return found;
}

export function makeStepQueue(checker: Checker, machine: MachineScope): StepQueue | undefined {
  if (!mayQueue(machine)) return undefined;
  const actionsIn = (declaringMachine: MachineScope): StepwiseAction[] =>
    queuedIn(checker, machine, declaringMachine).flatMap(({ scope, statement }) =>
      declaringMachine === machine || statement.kind === "call"
        ? (attempt(scope, () => actionOf(scope, statement)) ?? [])
        : [],
    );
  const actions = distinct(actionsIn(machine));
  // The type also has the calls that only a base machine queues, since inherited text may test for them.
  const declaringMachines = new Set([machine]);
  for (const { members } of declaringMachines)
    for (const { declaringMachine } of members) declaringMachines.add(declaringMachine);
  declaringMachines.delete(machine);
  const known = distinct([...actions, ...[...declaringMachines].flatMap(actionsIn)]);
  if (known.length === 0) return undefined;

  const variants = known
    .toSorted((a, b) => (a.name < b.name ? -1 : 1))
    .map(({ name, params }) => ({ name, fields: params.map(({ type }) => ({ name: "", type })) }));
  const id = checker.typeIds.structural("stepwise", variants);
  const type: DataTypeUse = { kind: "data", form: "union", name: "Step", id, private: false, variants };

  const { span } = known[0].statement;
  const sequence: Type = { kind: "seq", element: type, capacity: literal(MAX_REMAINING, span) };
  const common = {
    span,
    params: [],
    type: sequence,
    initial: collection(sequence, [], span),
    stepwise: true,
  };
  const owner = { checker, machine };
  const remaining = hiddenVariable(owner, { role: "remaining" }, () => ({
    ...common,
    name: "to do",
    hidden: false,
  }));
  const queued = hiddenVariable(owner, { role: "queued" }, () => ({
    ...common,
    name: "what this step queues",
    transient: true,
  }));
  return { type, actions, remaining, queued };
}

function distinct(actions: readonly StepwiseAction[]): StepwiseAction[] {
  const first = new Map<string, StepwiseAction>();
  for (const action of actions) if (!first.has(action.name)) first.set(action.name, action);
  return [...first.values()];
}
