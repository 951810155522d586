/** The body of a rule or proc that has only a contract: it does everything that the contract allows. */

import {
  allOf,
  allValues,
  change,
  choose,
  eachLocation,
  fits,
  holds,
  not,
  required,
  temporary,
  use,
} from "../../core/build.js";
import { conforms, isEnumerable } from "../../core/data-types.js";
import { fail } from "../../core/diagnostics.js";
import type { Expr, Local } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import type { Span } from "../../core/source.js";
import type { Block, Stmt } from "../../core/stmt.js";
import { BOOL } from "../../core/types.js";
import { conjunctsOf, localsIn, variablesRead } from "../../core/walk.js";
import type { ContractClause, Routine } from "../names/routine-types.js";
import type { MachineScope } from "../names/scope.js";
import { exceptionLabel } from "../typing/exceptions.js";
import { checkDefined, mayFail } from "./clause-checks.js";
import type { ContractConditions } from "./conditions.js";
import { Snapshots } from "./old-values.js";

export function bodyFromContract(routine: Routine, conditions: ContractConditions): Block {
  const { span } = routine.syntax.name;
  const snapshots = new Snapshots(routine.scope, span);
  conditions.validate(routine.result);
  const endings = new Endings(routine, conditions, snapshots);
  const normal = endings.normal();
  const abrupt = endings.abrupt();
  if (!abrupt) return [...snapshots.statements, normal];
  const returns = temporary(BOOL);
  const either: Stmt = { kind: "if", condition: use(returns, span), then: [normal], else: [abrupt], span };
  return [...snapshots.statements, choose(returns, allValues(returns.type, span), span), either];
}

/** The vars that a machine declares. */
export function varsOf({ members, names }: MachineScope): Variable[] {
  return members.flatMap(({ syntax }) => {
    const entity = syntax.kind === "var" ? names.entities.get(syntax.name.text)?.[0] : undefined;
    return entity?.kind === "var" ? entity.cell.get(syntax.name.span) : [];
  });
}

/** Builds the two ways in which a rule or proc without a body can end: by returning, and by throwing. */
class Endings {
  private readonly span: Span;

  constructor(
    private readonly routine: Routine,
    private readonly conditions: ContractConditions,
    private readonly snapshots: Snapshots,
  ) {
    this.span = routine.syntax.name.span;
  }

  normal(): Stmt {
    const { conditions, span } = this;
    const type = this.routine.result;
    const result = type && { name: "result", type };
    const conditionOf = (each: ContractClause): Expr =>
      this.snapshots.resolve(conditions.condition(each, result));
    const filters = (): Stmt[] =>
      conditions.of("ensures").flatMap((each) => this.filter(each, () => conditionOf(each)));
    const equations = conditions.of("ensures").flatMap((each) => equationsIn(conditionOf(each), each));
    const changes = this.changes(equations.filter(([, value]) => !result || !localsIn([value]).has(result)));
    if (!result) return this.ending(changes, filters());
    const given = equations.find(
      ([side, value]) => side.kind === "local" && side.local === result && !localsIn([value]).has(result),
    );
    const chosen = temporary(type);
    return this.ending(changes, [
      ...this.pick(chosen, "result", given),
      { kind: "let", local: result, value: use(chosen, span), span },
      ...filters(),
      { kind: "escape", label: this.routine.returns, value: use(result, span), span },
    ]);
  }

  /** The ending that throws. There is none unless the contract names an exception. */
  abrupt(): Stmt | undefined {
    const { conditions, span } = this;
    const patterns = conditions
      .of("throws")
      .flatMap(({ syntax }) => ("patterns" in syntax ? syntax.patterns : []));
    const label = exceptionLabel(this.routine.scope);
    if (!label || patterns.length + conditions.of("signals").length === 0) return undefined;
    const exception = temporary(label.type);
    const filter = (contractClause: ContractClause, condition: () => Expr): Block =>
      this.filter(contractClause, () => this.snapshots.resolve(condition()));
    const lists = conditions.groups("throws");
    // Without a `throws` list, the exceptions that may be thrown are those that have a postcondition.
    const allowed = (): Block =>
      lists.length > 0
        ? lists.flatMap((group) => filter(group[0], () => conditions.allows(group, exception)))
        : filter(conditions.of("signals")[0], () => conditions.signalled(exception, span));
    return this.ending(this.changes([]), [
      ...this.pick(exception, "the exception"),
      ...allowed(),
      ...conditions.of("signals").flatMap((each) => filter(each, () => conditions.signals(each, exception))),
      { kind: "escape", label, value: use(exception, span), span },
    ]);
  }

  /**
   * Removes the executions on which a clause is false. One on which the clause meets an error violates it, and goes
   * on.
   */
  private filter(contractClause: ContractClause, condition: () => Expr): Block {
    const test = condition();
    if (!mayFail(test)) return [required(test)];
    return [
      checkDefined(this.routine, contractClause, condition()),
      required(not(holds(not(test, test.span)), test.span)),
    ];
  }

  private ending(changes: Block, rest: Block): Stmt {
    return {
      kind: "seq",
      stages: [changes, rest].filter((stage) => stage.length > 0),
      specified: true,
      span: this.span,
    };
  }

  /** Gives any value to each location that every `modifies` lists. */
  private changes(equations: readonly Equation[]): Stmt[] {
    const { conditions, span } = this;
    return varsOf(this.routine.scope.machine as MachineScope).flatMap((variable): Block => {
      const { clauses, args } = eachLocation(variable, span);
      const listed = conditions.groups("modifies").map((group) => conditions.lists(group, variable, args));
      if (listed.some((test) => test.kind === "literal" && !test.value)) return [];
      const given = equations.find(
        ([side, value]) =>
          side.kind === "read" && side.variable === variable && !variablesRead([value])?.size,
      );
      const local = temporary(variable.type);
      const body = [
        ...this.pick(local, variable.name, args.length === 0 ? given : undefined),
        { ...change(variable, "set", use(local, span), span), args },
      ];
      if (args.length === 0) return body;
      const condition = this.snapshots.resolve(allOf(listed, span));
      return [{ kind: "forall", clauses: [...clauses, { kind: "filter", condition }], body, span }];
    });
  }

  /** Binds `local` to each value of its type, or only to the one that an equation gives. */
  private pick(local: Local, what: string, given?: Equation): Block {
    const { span } = this;
    if (given && conforms(given[1].type, local.type)) {
      const [, value, contractClause] = given;
      const exact = temporary(value.type);
      return [
        ...(mayFail(value)
          ? [checkDefined(this.routine, contractClause, fits(value, local.type, span))]
          : []),
        { kind: "let", local: exact, value, span },
        required(fits(use(exact, span), local.type, span)),
        { kind: "let", local, value: use(exact, span), span },
      ];
    }
    if (!isEnumerable(local.type)) {
      const message = `'${this.routine.syntax.name.text}' has no body, and the values of ${what} cannot be enumerated`;
      fail("not-enumerable", span, message, {
        help: "give it a finite type, fix it with an 'ensures' that starts 'x == ...', or leave it out of 'modifies'",
      });
    }
    return [choose(local, allValues(local.type, span), span)];
  }
}

type Equation = readonly [side: Expr, value: Expr, from: ContractClause];

/**
 * The equations that a conjunction starts with, each both ways round. One that follows another kind of test is left
 * out, since it may be defined only where that test is true.
 */
function equationsIn(condition: Expr, from: ContractClause): Equation[] {
  const equations: Equation[] = [];
  for (const part of conjunctsOf(condition)) {
    if (part.kind !== "binary" || part.op !== "==") break;
    equations.push([part.left, part.right, from], [part.right, part.left, from]);
  }
  return equations;
}
