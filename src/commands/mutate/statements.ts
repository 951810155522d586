/** The mistakes that replace a whole statement of the text, which the core may hold as several, and more than once. */
import type { Expr, Local } from "../../asm/core/expr.js";
import type { Machine } from "../../asm/core/model.js";
import type { Hooks } from "../../asm/core/rewrite.js";
import { type Span, textOf } from "../../asm/core/source.js";
import type { Block, Stmt } from "../../asm/core/stmt.js";
import { localsIn, type Node } from "../../asm/core/walk.js";
import { oneLine } from "../../trace/explain/evidence.js";
import { ByPlace, isSamePlace, routinesOf, type Mutation } from "./edits.js";
import { ignoringFields, type Receive, withoutReceiving } from "./receives.js";
import type { MutationKind } from "./result.js";

type Binding = Extract<Stmt, { kind: "let" | "capture" }>;

export class StatementMutations {
  private readonly byPlace = new ByPlace<Stmt>();
  /** The statements that bind each local that the front end made. */
  private readonly bindings = new Map<Local, Binding[]>();
  private readonly hoisted = new Map<Local, Expr>();
  private readonly used = new Set<Local>();
  private readonly ruleNames: readonly Span[];
  private readonly visited = new ByPlace<true>();

  /** `nodes` are all that the machines' rules can reach. */
  constructor(machines: readonly Machine[], nodes: readonly Node[]) {
    this.ruleNames = machines.flatMap(routinesOf).map(({ span }) => span);
    for (const node of nodes) {
      if (node.kind === "local") this.used.add(node.local);
      if ("type" in node) continue;
      this.byPlace.at(node.span).push(node);
      if ((node.kind !== "let" && node.kind !== "capture") || node.local.name !== "") continue;
      this.bindings.set(node.local, [...(this.bindings.get(node.local) ?? []), node]);
      if (node.kind === "let") this.hoisted.set(node.local, node.value);
    }
  }

  /** The mutations of the text that a statement comes from; none if an earlier call has given them. */
  mutationsOf(stmt: Stmt): Mutation[] {
    const { span } = stmt;
    const kind = this.kindOf(stmt);
    if (kind === undefined || this.visited.at(span).push(true) > 1) return [];
    const copies = this.byPlace.at(span);
    if (kind === "receive")
      return this.weakenings(
        span,
        copies.filter((copy) => copy.kind === "receive"),
      );
    const dropped = copies.filter(isQueueing(stmt) ? isQueueing : isEffect);
    const operands = this.operandsOf(dropped, span);
    // The front end has counted the `fresh` values of a call that it expanded, so such a call has to stay.
    const keepsCall = operands.some((operand) => operand.kind === "capture" && !isCall(operand.body));
    const change = keepsCall ? `drop ${oneLine(span)}, but keep its call` : `drop ${oneLine(span)}`;
    const gone = keepsCall ? dropped : [...dropped, ...operands];
    return [{ kind, span, change, hooks: replacing(gone.map((part) => [part, []])) }];
  }

  /**
   * The kind of the mutation that drops a statement. Undefined if the front end made it, or it serves only the
   * properties.
   */
  private kindOf(stmt: Stmt): MutationKind | undefined {
    switch (stmt.kind) {
      case "escape":
        // The front end makes escapes of its own too.
        return /^throw\b./su.test(textOf(stmt.span)) ? "throw" : undefined;
      case "update": {
        if (isQueueing(stmt)) return "update";
        const { event, hidden, input, stepwise } = stmt.variable;
        // The rule that performs a queued update has the span of one statement, but serves every statement of that
        // form.
        const isQueued = this.ruleNames.some((name) => isSamePlace(name, stmt.span));
        return event || hidden || input || stepwise || isQueued ? undefined : "update";
      }
      case "send":
        return stmt.channel.hidden ? undefined : "send";
      case "receive":
        return "receive";
      default:
        return undefined;
    }
  }

  /** The bindings in which the front end evaluates parts of the text at `span`, before `users` read them. */
  private operandsOf(users: readonly Stmt[], span: Span): Binding[] {
    const locals = localsIn(users);
    const operands: Binding[] = [];
    for (const local of locals) {
      for (const binding of this.bindings.get(local) ?? []) {
        if (!(binding.kind === "let" ? isSamePlace(binding.span, span) : isWithin(binding.span, span)))
          continue;
        operands.push(binding);
        if (binding.kind === "let") for (const inner of localsIn([binding])) locals.add(inner);
      }
    }
    return operands;
  }

  /** Each copy of a `receive` binds locals of its own, and so gets a replacement of its own. */
  private weakenings(span: Span, copies: readonly Receive[]): Mutation[] {
    const text = oneLine(span);
    const mutations: Mutation[] = [];
    const unguarded = copies.map((copy) => withoutReceiving(copy, this.used));
    if (unguarded.every((block) => block !== undefined)) {
      const operands = this.operandsOf(copies, span).map((operand): Replacement => [operand, []]);
      const hooks = replacing([...operands, ...copies.map((copy, i): Replacement => [copy, unguarded[i]])]);
      mutations.push({ kind: "receive", span, change: `drop ${text}`, hooks });
    }
    const fields = copies.map((copy) => ignoringFields(copy, this.hoisted));
    for (const { path, name } of fields[0]) {
      const blocks = fields.map((list) => list.find((field) => field.path === path)?.block);
      if (!blocks.every((block) => block !== undefined)) continue;
      const hooks = replacing(copies.map((copy, i) => [copy, blocks[i]]));
      mutations.push({ kind: "field", span, field: path, change: `ignore ${name} in ${text}`, hooks });
    }
    return mutations;
  }
}

type Replacement = readonly [Stmt, Block];

function replacing(replacements: readonly Replacement[]): Hooks {
  const blocks = new Map(replacements);
  return { stmt: (stmt, descend) => blocks.get(stmt) ?? [descend()] };
}

/** Whether a statement queues a step of `stepwise`. */
function isQueueing(stmt: Stmt): boolean {
  return stmt.kind === "update" && stmt.variable.stepwise === true && stmt.variable.transient === true;
}

/**
 * Whether a statement carries out part of the text at its span. One statement of the text may become several: a
 * message is also overheard, an update of a map is a loop, and AsmetaL checks what it stores. The update that
 * counts `fresh` values is no such part, though it has the same span.
 */
function isEffect(stmt: Stmt): boolean {
  if (stmt.kind !== "update") return ["send", "escape", "assert", "forall"].includes(stmt.kind);
  const { hidden, transient, input } = stmt.variable;
  return !input && (!hidden || transient === true);
}

function isCall(block: Block): boolean {
  return block.length === 1 && block[0].kind === "call";
}

function isWithin(part: Span, whole: Span): boolean {
  return part.source === whole.source && whole.start <= part.start && part.end <= whole.end;
}
