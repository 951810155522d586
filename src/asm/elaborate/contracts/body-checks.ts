/** Puts the checks of its contracts around the body of a rule or proc. */

import { allOf, fits, holds, literal, required, temporary, test, use } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Local } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import type { Block, Stmt } from "../../core/stmt.js";
import { BOOL } from "../../core/types.js";
import { nodesIn, variablesUpdated } from "../../core/walk.js";
import type { ContractClause, ContractVariable, Routine } from "../names/routine-types.js";
import { attempt, type MachineScope, membersCalled } from "../names/scope.js";
import { stepQueueOf } from "../stepwise/step-queue.js";
import { onExit } from "../stmt/escapes.js";
import { checkDefined, checkDefinedFor, checkOf, evaluated, mayFail } from "./clause-checks.js";
import { ContractConditions, contractVariable } from "./conditions.js";
import { bodyFromContract } from "./derived-body.js";
import { type Supertype, supertypesOf } from "./implements.js";
import { Snapshots } from "./old-values.js";

/** A contract that the body must keep: its own, or that of an interface. */
interface Obligation {
  readonly conditions: ContractConditions;
  /** Whether the call met the precondition. If it did not, the rest of the contract is not checked. */
  readonly preconditionMet: Local;
  /** The vars that `modifies` is checked on. */
  readonly frame: readonly ContractVariable[];
  readonly supertype?: Supertype;
}

export function withContract(routine: Routine, written: Block): Block {
  const { scope, syntax } = routine;
  const machine = scope.machine as MachineScope;
  const own =
    membersCalled(machine, syntax.name.text).find((member) => member.syntax === syntax)?.contract ?? [];
  const supertypes = supertypesOf(routine);
  if (own.length === 0 && supertypes.length === 0) return written;
  return attempt(scope, () => new BodyChecks(routine, machine).around(written, own, supertypes)) ?? written;
}

class BodyChecks {
  private readonly entry: Stmt[] = [];
  private readonly snapshots: Snapshots;

  constructor(
    private readonly routine: Routine,
    private readonly machine: MachineScope,
  ) {
    this.snapshots = new Snapshots(routine.scope, routine.syntax.name.span);
  }

  around(written: Block, own: readonly ContractClause[], supertypes: readonly Supertype[]): Block {
    const { routine } = this;
    const { scope, syntax, params } = routine;
    const conditions = new ContractConditions(scope, this.machine, own, params);
    const preconditionMet = this.requirePreconditions(conditions);
    const body = syntax.bodiless ? bodyFromContract(routine, conditions) : written;
    const obligations = supertypes.map((supertype) => this.inherit(supertype));
    const checked = own.filter(({ dropped, syntax }) => !dropped && syntax.kind !== "requires");
    if (!syntax.bodiless && checked.length > 0) {
      const frame = updatedBy(body).map(contractVariable);
      obligations.push({
        conditions: new ContractConditions(scope, this.machine, checked, params),
        preconditionMet,
        frame,
      });
    }
    if (obligations.length === 0) return [...this.entry, ...body];
    refuseStepwise(routine, body);

    // Every clause is type-checked, even one that is never evaluated, such as a `throws` on a body that cannot throw.
    for (const { conditions: each } of obligations) each.validate(routine.result);
    const returned = (value?: Expr): Block => this.atExit(obligations, "result", value);
    const threw = (value: Expr): Block => this.atExit(obligations, "thrown", value);
    const guarded = onExit(routine, body, { returned, threw }, syntax.name.span);
    return [...this.entry, ...this.snapshots.statements, ...guarded];
  }

  /**
   * Lowers the `requires` clauses: they are guards of a step, and checks on a call. The result says whether they were
   * met.
   */
  private requirePreconditions(conditions: ContractConditions): Local {
    const { span } = this.routine.syntax.name;
    let met = literal(true, span);
    for (const contractClause of conditions.of("requires")) {
      const condition = (): Expr => conditions.condition(contractClause);
      const { syntax, dropped } = contractClause;
      if (this.routine.role === "call") {
        // A clause is checked only if those before it were met, since it may be undefined otherwise.
        if (!dropped) this.entry.push(...when(met, [this.check(contractClause, condition())]));
        else if (mayFail(condition()))
          this.entry.push(...when(met, [checkDefined(this.routine, contractClause, condition())]));
        met = use(this.name(allOf([met, holds(condition())], span)), span);
        continue;
      }
      const filter = condition();
      if (mayFail(filter, this.routine.params)) {
        this.entry.push(...when(met, [checkDefined(this.routine, contractClause, condition())]));
        met = use(this.name(allOf([met, holds(evaluated(condition()))], span)), span);
      }
      const guard = met.kind === "literal" ? filter : test("implies", met, filter, filter.span);
      this.entry.push(required(guard, syntax.span));
    }
    return this.name(met);
  }

  private inherit(supertype: Supertype): Obligation {
    const { conditions, frame, admits, property, name } = supertype;
    const admitted = admits();
    if (!mayFail(admitted)) return { conditions, frame, supertype, preconditionMet: this.name(admitted) };
    const about = { kind: "requires", property, interface: name, span: admitted.span } as const;
    this.entry.push(checkDefinedFor(this.routine, about, admits()));
    return { conditions, frame, supertype, preconditionMet: this.name(holds(admitted)) };
  }

  private name(value: Expr): Local {
    const local = temporary(BOOL);
    this.entry.push({ kind: "let", local, value, ghost: true, span: value.span });
    return local;
  }

  private atExit(obligations: readonly Obligation[], name: "result" | "thrown", value?: Expr): Block {
    const { span } = this.routine.syntax.name;
    const outcome = value && { name, type: value.type };
    const checks = obligations.flatMap((obligation) => {
      const own =
        name === "thrown"
          ? this.afterThrow(obligation, outcome as Local)
          : this.afterReturn(obligation, outcome);
      return when(use(obligation.preconditionMet, span), [...own, ...this.frameChecks(obligation)]);
    });
    return outcome ? [{ kind: "let", local: outcome, value, span }, ...checks] : checks;
  }

  private afterReturn({ conditions, supertype }: Obligation, outcome?: Local): Stmt[] {
    const checks = conditions
      .of("ensures")
      .map((contractClause) =>
        this.check(contractClause, conditions.condition(contractClause, outcome), supertype),
      );
    if (!supertype?.result || !outcome) return checks;
    const { type, span } = supertype.result;
    const about = { kind: "result", property: supertype.property, interface: supertype.name, span } as const;
    return [checkOf(this.routine, { ...about, outcome }, fits(use(outcome, span), type, span)), ...checks];
  }

  private afterThrow({ conditions, supertype }: Obligation, exception: Local): Stmt[] {
    return [
      ...conditions
        .groups("throws")
        .map((group) => this.check(group[0], conditions.allows(group, exception), supertype, exception)),
      ...conditions
        .of("signals")
        .map((each) => this.check(each, conditions.signals(each, exception), supertype, exception)),
    ];
  }

  private frameChecks({ conditions, frame, supertype }: Obligation): Stmt[] {
    return conditions.groups("modifies").flatMap((group) =>
      frame.flatMap((variable) => {
        const kept = conditions.keeps(group, variable);
        return kept ? this.check(group[0], kept, supertype) : [];
      }),
    );
  }

  private check(
    { syntax, property }: ContractClause,
    condition: Expr,
    from?: Supertype,
    outcome?: Local,
  ): Stmt {
    const { kind, span } = syntax;
    return checkOf(
      this.routine,
      { kind, span, property: from?.property ?? property, interface: from?.name, outcome },
      kind === "requires" ? condition : this.snapshots.resolve(condition),
    );
  }
}

function when(condition: Expr, then: Block): Block {
  if (then.length === 0 || condition.kind === "literal") return then;
  return [{ kind: "if", condition, then, else: [], span: condition.span }];
}

function updatedBy(body: Block): Variable[] {
  return [...variablesUpdated(body, true)].filter(
    ({ hidden, transient, event }) => !hidden && !transient && !event,
  );
}

/** Refuses postconditions on a body that queues steps. Those steps happen after the checks, which would miss them. */
function refuseStepwise({ scope, syntax }: Routine, body: Block): void {
  const queued = stepQueueOf(scope, syntax.name.span)?.queued;
  const queueing = [...nodesIn(body, true)].find(
    (node) => node.kind === "update" && node.variable === queued,
  );
  if (!queueing) return;
  fail(
    "not-allowed-here",
    syntax.name.span,
    `'${syntax.name.text}' takes several steps, so it can only have 'requires'`,
    {
      help: "give the other clauses to the procs that it queues, or write an invariant with 'upcoming == none'",
      note: { message: "it queues a step here", span: queueing.span },
    },
  );
}
