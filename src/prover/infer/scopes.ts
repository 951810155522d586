/** What a candidate may quantify over. Candidates are written as source text, which the front end checks and lowers. */
import { asForm, isEnum, showType } from "../../asm/core/data-types.js";
import type { Clause, Expr, Local, Type } from "../../asm/core/expr.js";
import { lowerQuery, type Machine, type Variable } from "../../asm/core/model.js";
import { ModelError, textOf } from "../../asm/core/source.js";
import { boundBy } from "../../asm/core/walk.js";
import { showCall } from "../../asm/interpret/show.js";

export interface CandidateScope {
  /** Such as `for p in Purse for d in exLog(p)`; empty for a candidate without a quantifier. */
  readonly text: string;
  readonly clauses: readonly Clause[];
  readonly locals: readonly Local[];
  /** A candidate uses a local from each group; otherwise it belongs to a smaller scope. */
  readonly needs: readonly (readonly Local[])[];
}

/**
 * Lowers source text. The result is undefined if the front end rejects it, as when it names a type that is not in
 * scope.
 */
export function tryLower(machine: Machine, text: string, locals: readonly Local[] = []): Expr | undefined {
  try {
    return lowerQuery(machine, text, locals);
  } catch (error) {
    if (error instanceof ModelError) return undefined;
    throw error;
  }
}

export function visibleVariables(machine: Machine): Variable[] {
  return machine.variables.filter(
    (variable) =>
      !variable.hidden &&
      !variable.historyOf &&
      variable !== machine.attacker &&
      variable.channel?.kind !== "hostile",
  );
}

/**
 * The scopes are: no quantifier, the arguments of a variable, one or two different values of an argument's type, and
 * the members of a collection.
 */
export function scopesOf(machine: Machine): CandidateScope[] {
  const scopes = new Map<string, CandidateScope>([["", { text: "", clauses: [], locals: [], needs: [] }]]);

  function add(parts: readonly string[], needs: (locals: Local[]) => Local[][]): void {
    const text = parts.join(" ");
    const fold = scopes.has(text) ? undefined : tryLower(machine, `all(true ${text})`);
    if (fold?.kind !== "fold") return;
    const locals = fold.clauses.flatMap((clause) => (clause.kind === "for" ? boundBy(clause.pattern) : []));
    scopes.set(text, { text, clauses: fold.clauses, locals, needs: needs(locals) });
  }

  const each = (locals: Local[]): Local[][] => locals.map((local) => [local]);
  for (const variable of visibleVariables(machine)) {
    const types = variable.params.map(({ type }) => type);
    const members = "element" in variable.type ? variable.type.element : undefined;
    for (const type of members?.kind === "symmetric" ? [...types, members] : types) {
      const name = namer(machine);
      const [first, second] = [name(type), name(type)];
      add([loop(first, type)], each);
      add([loop(first, type), loop(second, type), `if ${first} != ${second}`], each);
    }
    const name = namer(machine);
    const args = types.map(name);
    const loops = args.map((arg, i) => loop(arg, types[i]));
    add(loops, each);
    for (const pattern of members ? patternsFor(members, name) : []) {
      const source = `for ${pattern} in ${showCall(variable.name, args)}`;
      add([...loops, source], (locals) => [locals.slice(args.length)]);
    }
  }
  return [...scopes.values()];
}

/** The text of a type as the set of its values. */
export function domainText(type: Type): string {
  return type.kind === "int" && type.range
    ? `${textOf(type.range.low.span)}..${textOf(type.range.high.span)}`
    : showType(type);
}

function loop(name: string, type: Type): string {
  return `for ${name} in ${domainText(type)}`;
}

function patternsFor(type: Type, name: (type: Type) => string): string[] {
  const union = isEnum(type) ? undefined : asForm(type, "union");
  if (union === undefined) return [name(type)];
  return union.variants
    .filter(({ fields }) => fields.length > 0)
    .map((variant) =>
      showCall(
        variant.name,
        variant.fields.map((field) => `?${name(field.type)}`),
      ),
    );
}

/**
 * Returns a function that names a local after its type's initial. The names differ from each other, and shadow none of
 * the model's.
 */
function namer(machine: Machine): (type: Type) => string {
  const taken = new Set([...machine.variables, ...machine.defs].map(({ name }) => name));
  return (type) => {
    const initial = /^[a-z]/.exec(showType(type).toLowerCase())?.[0] ?? "x";
    let name = initial;
    for (let i = 2; taken.has(name) || tryLower(machine, name); i++) name = `${initial}${i}`;
    taken.add(name);
    return name;
  };
}
