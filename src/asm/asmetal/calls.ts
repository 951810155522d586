/** Calls of rules and of agents' programs, which are expanded in place. */
import { collection, hoist, type Let, letStatements, literal, setOf, test } from "../core/build.js";
import { fail, plural } from "../core/diagnostics.js";
import type { Expr } from "../core/expr.js";
import type { Block } from "../core/stmt.js";
import type { Data } from "../core/value.js";
import { itemsOf } from "../semantics/domain.js";
import { bindValues, refuseRepeats } from "./binders.js";
import { constantValue, isLiteral } from "./constants.js";
import { unknownName } from "./definitions.js";
import { basicDomain, type Domain, domainOf, isSubdomain } from "./domains.js";
import { membersOf } from "./members.js";
import { pick, refuseArguments } from "./overloads.js";
import { lowerRule, withLocal } from "./rules.js";
import { type AsmetaBinding, type AsmetaScope, withBindings } from "./scope.js";
import { assertion } from "./stores.js";
import type { AsmetaRule, RuleOf } from "./syntax/tree.js";
import { lowerTerm } from "./terms.js";
import { coerce, exprOf } from "./values.js";

export function lowerCall(caller: AsmetaScope, call: RuleOf<"call">): Block {
  const { lowering } = caller;
  const { name, target, span } = call;
  const { rules } = lowering.project.names;
  const candidates = rules.visible(name.text, caller.module).map((entry) => ({
    ...entry,
    params: entry.syntax.params.map(({ term }) => domainOf(lowering, entry.module, term)),
  }));
  if (candidates.length === 0) unknownName(name, rules.names());
  const args = call.args.map((arg) => lowerTerm(caller, arg));
  const alike = candidates.filter(({ params }) => params.length === args.length);
  const { syntax, module, params } =
    pick(alike, args, name, caller.module) ?? refuseArguments(candidates, args, name);
  if (target && !syntax.isTurbo)
    fail("not-turbo", name.span, `'${name.text}' is a macro rule, so it has no result`);
  lowering.called.add(syntax);
  if (caller.calls.filter((rule) => rule === syntax).length > lowering.recursion)
    return assertion(
      [literal(false, span)],
      `'${name.text}' calls itself more than ${plural(lowering.recursion, "level")} deep, which is as far as mcheck expands it`,
      span,
    );

  const scope: AsmetaScope = { ...caller, module, env: new Map(), calls: [...caller.calls, syntax] };
  if (!syntax.isTurbo) {
    refuseRepeats(syntax.params);
    const bindings = syntax.params.map((param, i): [string, AsmetaBinding] => [
      param.name.text,
      { kind: "name", term: call.args[i], scope: caller },
    ]);
    return lowerRule(withBindings(scope, bindings), syntax.body);
  }
  const lets: Let[] = [];
  const values = args.map((arg, i) => (arg.domain ? arg : { ...arg, domain: params[i] }));
  const inner = withBindings(scope, bindValues(syntax.params, values, lets));
  const body = (around: AsmetaScope): Block => [
    ...letStatements(lets, span),
    ...lowerRule(around, syntax.body),
  ];
  if (target) return body(withBindings(inner, [["result", { kind: "name", term: target, scope: caller }]]));
  if (!syntax.result) return body(inner);
  const result = {
    kind: "local",
    name: { text: "result", span },
    params: [],
    codomain: syntax.result,
  } as const;
  return [withLocal(inner, result, (around) => [body(around)])];
}

/** Lowers `program(a)`. An agent runs the program of the narrowest domain that contains the agent. */
export function lowerProgram(scope: AsmetaScope, { agent: term, span }: RuleOf<"program">): Block {
  const { lowering } = scope;
  const { main } = lowering.project;
  const agents = basicDomain(lowering, "Agent", span);
  const typed = lowerTerm(scope, term);
  const lets: Let[] = [];
  const value = coerce(typed.expr, agents.base);
  const agent = isLiteral(value) ? value : hoist(value, lets);
  const membersIn = (domain: Domain): Data[] =>
    itemsOf(
      constantValue(
        membersOf(lowering, domain, { what: "an agent is a member of", span }),
        "a domain of agents",
      ),
    ).toArray() as Data[];

  const programs = (lowering.init?.programs ?? []).map(({ domain: written, rule }) => {
    const domain = domainOf(lowering, main, written);
    if (!isSubdomain(domain, agents))
      fail("type-mismatch", written.span, `${domain.name} is not a domain of agents`);
    return { domain, rule, members: membersIn(domain), runners: [] as Expr[] };
  });
  const possible = isLiteral(agent)
    ? [constantValue(agent, "an agent") as Data]
    : membersIn(typed.isWithin && typed.domain ? typed.domain : agents);
  for (const one of possible) {
    const own = programs.filter(({ members }) => members.some(({ tag }) => tag === one.tag));
    const narrowest = own.find(({ domain }) => own.every((other) => isSubdomain(domain, other.domain)));
    if (own.length > 0 && !narrowest)
      fail(
        "ambiguous-program",
        span,
        `an agent has the programs of both ${own[0].domain.name} and ${own[1].domain.name}`,
      );
    narrowest?.runners.push(exprOf(one, agents.base, span));
  }
  const run = (domain: Domain, rule: AsmetaRule): Block =>
    lowerRule(
      { ...scope, module: main, env: new Map(), self: () => ({ expr: agent, domain, isWithin: true }) },
      rule,
    );
  const dispatch = programs.reduceRight<Block>(
    (rest, { domain, rule, runners }) => {
      if (runners.length === 0) return rest;
      if (runners.length === possible.length) return run(domain, rule);
      const condition = test("in", agent, collection(setOf(agents.base), runners, span), span);
      return [{ kind: "if", condition, then: run(domain, rule), else: rest, span }];
    },
    assertion([test("!=", agent, agent, span)], "the initial state gives this agent no program", span),
  );
  return [...letStatements(lets, span), ...dispatch];
}
