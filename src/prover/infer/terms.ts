/** The values that a candidate may speak of in a scope. */
import { asForm, conforms, contentOf, isEnum } from "../../asm/core/data-types.js";
import type { Expr, Local, Type } from "../../asm/core/expr.js";
import type { Machine } from "../../asm/core/model.js";
import { textOf } from "../../asm/core/source.js";
import { localsIn, nodesIn } from "../../asm/core/walk.js";
import { showCall } from "../../asm/interpret/show.js";
import { type CandidateScope, tryLower, visibleVariables } from "./scopes.js";

export interface CandidateTerm {
  readonly text: string;
  readonly expr: Expr;
  readonly locals: ReadonlySet<Local>;
  /** The term reads neither the state nor a local. */
  readonly isConstant: boolean;
  /** For a test of membership, the source text of its negation. */
  readonly negation?: string;
}

type ComparisonExpr = Expr & { readonly kind: "binary" };

/** These limits bound the number of candidates, however many variables a model has. */
const MAX_TERMS = 120;
const MAX_TUPLES = 16;

export function comparisonsIn(machine: Machine): ComparisonExpr[] {
  const roots = [
    ...machine.rules.flatMap(({ body }) => body),
    ...machine.properties.flatMap((property) => (property.kind === "invariant" ? property.condition : [])),
  ];
  return [...nodesIn(roots, true)].filter(
    (node): node is ComparisonExpr =>
      node.kind === "binary" && ["==", "!=", "<", "<=", ">", ">="].includes(node.op),
  );
}

/**
 * The terms are: the locals, the locations that they select, the fields of both, tests of membership, and the numbers
 * that the model compares.
 */
export function termsOf(machine: Machine, scope: CandidateScope): CandidateTerm[] {
  const terms = new Map<string, CandidateTerm>();

  function add(text: string, negation?: string): void {
    const expr =
      terms.has(text) || terms.size >= MAX_TERMS ? undefined : tryLower(machine, text, scope.locals);
    if (expr === undefined) return;
    const locals = localsIn([expr]);
    const isConstant = ![...nodesIn([expr], true)].some(({ kind }) => kind === "read" || kind === "local");
    terms.set(text, { text, expr, locals, isConstant, negation });
    for (const field of fieldsOf(text, expr.type)) add(field);
  }

  function tuples(types: readonly Type[], among: readonly CandidateTerm[]): string[][] {
    return types.reduce<string[][]>(
      (prefixes, type) => {
        const options = among.filter(({ expr }) => conforms(expr.type, type)).map(({ text }) => text);
        options.push(...enumerators(machine, type));
        return prefixes
          .flatMap((prefix) => options.map((option) => [...prefix, option]))
          .slice(0, MAX_TUPLES);
      },
      [[]],
    );
  }

  function membersFor(type: Type, among: readonly CandidateTerm[]): string[] {
    const variants = isEnum(type) ? [] : (asForm(type, "union")?.variants ?? []);
    const built = variants.flatMap(({ name, fields }) => {
      const types = fields.map((field) => field.type);
      return tuples(types, among).map((args) => showCall(name, args));
    });
    const content = among.filter(({ expr }) => conforms(contentOf(expr.type) ?? expr.type, type));
    return [...content.map(({ text }) => text), ...enumerators(machine, type), ...built];
  }

  for (const { name } of scope.locals) add(name);
  const bound = [...terms.values()];
  for (const { name, params } of visibleVariables(machine)) {
    const types = params.map(({ type }) => type);
    for (const args of tuples(types, bound)) add(showCall(name, args));
  }
  const stored = [...terms.values()];
  for (const { text, expr } of stored) {
    if (!("element" in expr.type) || expr.type.kind === "map") continue;
    for (const member of membersFor(expr.type.element, stored))
      add(`${member} in ${text}`, `${member} not in ${text}`);
  }
  add("0");
  for (const operand of comparisonsIn(machine).flatMap(({ left, right }) => [left, right])) {
    const text = textOf(operand.span);
    const isPlain = operand.kind !== "if" && !/\n|\/[/*]/.test(text);
    if (operand.type.kind === "int" && isPlain && localsIn([operand]).size === 0) add(text);
  }
  return [...terms.values()];
}

/** The values of an enum, as the machine would write them. None for another type. */
export function enumerators(machine: Machine, type: Type): string[] {
  const union = isEnum(type) ? asForm(type, "union") : undefined;
  return (union?.variants ?? []).map(({ name }) => {
    const alone = tryLower(machine, name);
    return alone?.kind === "construct" && conforms(alone.type, type) ? name : `${union?.name}.${name}`;
  });
}

function fieldsOf(text: string, type: Type): string[] {
  const content = contentOf(type);
  if (content?.kind === "int") return [`${text}!`];
  if (content !== undefined) return fieldsOf(`${text}!`, content);
  const product = asForm(type, "record") ?? asForm(type, "tuple");
  return product?.variants[0].fields.map(({ name }, i) => `${text}.${name || i}`) ?? [];
}
