/** What a machine's scope holds about its rules and procs: their signatures, contracts, exceptions and queued steps. */

import type { DataTypeUse } from "../../core/data-types.js";
import type { Expr, Local, Type } from "../../core/expr.js";
import type { Proc, Rule, Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Label } from "../../core/stmt.js";
import type { ClauseSyntax, DeclarationOf, StatementOf } from "../../syntax/tree.js";
import type { Lazy, MachineScope, Member, Scope } from "./scope.js";

export interface Routine {
  /** The scope of its body, in which the parameters are bound. */
  readonly scope: Scope;
  readonly syntax: DeclarationOf<"rule" | "proc">;
  /** Whether it fires as a step, or is called. */
  readonly role: "step" | "call";
  readonly params: readonly Local[];
  readonly result?: Type;
  /** Where its `return`s go. Without a result they carry `true`. */
  readonly returns: Label;
}

export interface CheckedProc extends Proc {
  /** The label by which it gives its result to its caller, if it has one. */
  readonly returns?: Label;
  /** Whether an execution may get to the end of its body. */
  readonly mayFinish: boolean;
}

/** A proc, or a rule where it is called. */
export interface Callee {
  readonly syntax: Routine["syntax"];
  readonly scope: Scope;
  readonly cell: Lazy<CheckedProc>;
}

/** The parts of a rule that are checked on demand: its signature, its body as a step, and its body as a proc. */
export interface RuleCells {
  readonly syntax: DeclarationOf<"rule">;
  readonly signature: Lazy<Routine>;
  readonly step: Lazy<Rule>;
  readonly called: Callee;
}

export type RoutineDeclaration = DeclarationOf<"rule" | "proc">;

/** A clause, with the declaration that it was written in, since an `override` may rename the parameters. */
export interface ContractClause {
  readonly syntax: ClauseSyntax;
  readonly routine: RoutineDeclaration;
  readonly declaringMachine: MachineScope;
  /** The name of its property. */
  readonly property: string;
  /** A dropped clause is not checked. It still says which calls are allowed, and what a rule without a body does. */
  readonly dropped?: boolean;
}

/** A var that a contract speaks of, and the way to read it. In an interface's contract, a def may stand for it. */
export interface ContractVariable {
  readonly variable: Variable;
  readonly at: (args: readonly Expr[], span: Span) => Expr;
}

/** A rule's head, with its types as its own machine reads them. */
export interface Signature {
  readonly member: Member;
  readonly syntax: DeclarationOf<"rule">;
  readonly params: readonly Local[];
  readonly result?: Type;
}

/** A machine, seen through an interface. */
export interface InterfaceView {
  readonly abstract: MachineScope;
  /** The machine under the interface's names: its own state, and the interface's defs, constants and types. */
  readonly view: MachineScope;
  readonly frame: readonly ContractVariable[];
  /** Each rule of the interface, and the machine's. */
  readonly pairs: readonly (readonly [Signature, Signature])[];
}

export interface Exceptions extends Label {
  /** The first `throw` or pattern whose type is clear by itself. */
  readonly origin: Span;
}

/** What `findExceptions` has found so far. */
export interface Survey {
  label?: Exceptions;
}

export type Queued = StatementOf<"call" | "update">;

export interface StepwiseAction {
  /** Statements that differ only in their operands have one name. */
  readonly name: string;
  /** These locals stand for the operands. */
  readonly params: readonly Local[];
  /** The statement over `params`, and the scope that has them. */
  readonly statement: Queued;
  readonly scope: Scope;
}

export interface StepQueue {
  /** A union with a variant for each action. */
  readonly type: DataTypeUse;
  /** The actions that this machine can queue. */
  readonly actions: readonly StepwiseAction[];
  readonly remaining: Variable;
  /** Collects what one step queues. */
  readonly queued: Variable;
}
