import { withChecksAsserted } from "../core/clause.js";
import type { Expr } from "../core/expr.js";
import { assertNever } from "../core/source.js";
import { BOOL } from "../core/types.js";
import type { Declaration, Term } from "../syntax/tree.js";
import { declared, temporary } from "../core/build.js";
import { disturbances } from "./stmt/channel-declarations.js";
import { lowerAgreement, lowerSecret } from "./security/claims.js";
import { restrict } from "./effects.js";
import { refuseEscapes } from "./stmt/escapes.js";
import { addEvent } from "./security/events.js";
import { check, infer } from "./expr/expressions.js";
import { wireTerm } from "./security/hostile.js";
import { lowerContract } from "./properties/data-refinement.js";
import { lowerInclusion } from "./properties/inclusion.js";
import { lowerNonInterference } from "./properties/noninterference.js";
import { lowerFairness, lowerTemporal } from "./properties/temporal.js";
import { lowerRefinement } from "./properties/refinements.js";
import { injection, storeOf } from "./security/rights.js";
import { type RuleCells, ruleNamed } from "./stmt/routines.js";
import {
  attempt,
  type Checker,
  type EntityOf,
  type MachineScope,
  memberScope,
  type Scope,
} from "./names/scope.js";
import { addContractProperties } from "./contracts/specifications.js";
import { lowerBlock } from "./stmt/statements.js";
import { lowerSubtype } from "./contracts/subtypes.js";
import { allocate } from "./security/supplies.js";

/** Fills in a machine's core from its members, all but the attacker, which a deferred body may yet call for. */
export function lowerMachine(checker: Checker, machine: MachineScope): void {
  for (const member of machine.members) {
    const scope = memberScope(checker, machine, member);
    attempt(scope, () => lowerMember(scope, machine, member.syntax));
  }
  addContractProperties(checker, machine);
}

function lowerMember(scope: Scope, machine: MachineScope, syntax: Declaration): void {
  const { core } = machine;
  const entity = machine.names.entities.get(syntax.name.text)?.[0];
  const { span } = syntax.name;
  switch (syntax.kind) {
    case "param":
    case "const":
    case "type":
    case "proc":
      (entity as EntityOf<"constant" | "type" | "proc">).cell.force();
      return;
    case "def":
      core.defs = [...core.defs, (entity as EntityOf<"def">).cell.get(span).def];
      return;
    case "var":
      core.variables = [...core.variables, (entity as EntityOf<"var">).cell.get(span)];
      return;
    case "event":
      return addEvent(scope, machine, syntax, (entity as EntityOf<"var">).cell.get(span));
    case "channel":
      return addChannel(machine, entity as EntityOf<"channel">);
    case "rule":
      core.rules = [...core.rules, (ruleNamed(scope, syntax.name.text) as RuleCells).step.get(span)];
      return;
    case "init": {
      const body = restrict(scope, "'init'", lowerBlock(scope, syntax.body));
      refuseEscapes(scope, body, "'init'", "catch it with 'try', or rule this start out with 'require'");
      core.init = { ...declared(syntax), params: [], body: withChecksAsserted(allocate(machine, body)) };
      return;
    }
    case "knows":
      core.knows = [...core.knows, ...lowerKnown(scope, machine, syntax.terms)];
      return;
    case "bound":
      core.bounds = [
        ...core.bounds,
        { ...declared(syntax), condition: restrict(scope, "a bound", check(scope, syntax.condition, BOOL)) },
      ];
      return;
    case "invariant":
    case "step":
    case "reachable": {
      const condition = check(scope, syntax.condition, BOOL);
      if (syntax.kind !== "step") restrict(scope, "this property", condition);
      core.properties = [...core.properties, { ...declared(syntax), kind: syntax.kind, condition }];
      return;
    }
    case "temporal":
      core.properties = [...core.properties, lowerTemporal(scope, syntax)];
      return;
    case "inclusion":
      core.properties = [...core.properties, lowerInclusion(scope, machine, syntax)];
      return;
    case "noninterference":
      core.properties = [...core.properties, lowerNonInterference(scope, machine, syntax)];
      return;
    case "contract":
      core.properties = [...core.properties, lowerContract(scope, machine, syntax)];
      return;
    case "implements":
      core.properties = [...core.properties, ...lowerSubtype(scope, machine, syntax)];
      return;
    case "fair":
      core.fairness = [...core.fairness, lowerFairness(scope, machine, syntax)];
      return;
    case "secret":
      core.properties = [...core.properties, lowerSecret(scope, syntax)];
      return;
    case "agreement":
      core.properties = [...core.properties, lowerAgreement(scope, machine, syntax)];
      return;
    case "refinement":
      core.properties = [...core.properties, lowerRefinement(scope, machine, syntax)];
      return;
    default:
      assertNever(syntax);
  }
}

function addChannel({ core, attacker }: MachineScope, entity: EntityOf<"channel">): void {
  const channel = entity.cell.get(entity.name.span);
  core.variables = [...core.variables, channel];
  core.rules = [...core.rules, ...disturbances(entity.syntax, channel)];
  if (channel.channel?.kind !== "hostile") {
    const inject = entity.syntax.rights?.inject;
    if (inject) core.rules = [...core.rules, injection(entity, channel, inject)];
    return;
  }
  storeOf(entity);
  const wire = wireTerm(entity, channel.params, temporary(channel.channel.message), channel.span);
  attacker.mayLearn(restrict(entity.scope, "'via'", wire).type);
}

/** The members of a set that is written out are separate terms, and so need not have one type. */
function lowerKnown(scope: Scope, { attacker }: MachineScope, term: Term): Expr[] {
  const entries = term.kind === "braces" && !term.type ? term.entries : undefined;
  const terms = entries?.every((entry) => entry.kind === "item")
    ? entries.map((entry) => entry.value)
    : [term];
  attacker.present = true;
  return terms.map((item) => {
    const known = restrict(scope, "'knows'", infer(scope, item));
    attacker.mayLearn(known.type);
    return known;
  });
}
