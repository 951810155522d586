import type { Local } from "../../asm/core/expr.js";
import type { Rule } from "../../asm/core/model.js";
import type { Stmt } from "../../asm/core/stmt.js";
import type { Value } from "../../asm/core/value.js";
import type { Members } from "../../asm/interpret/collections.js";
import { fits, valuesOf } from "../../asm/semantics/domain.js";
import type { Guide, Execution } from "../../asm/interpret/executor.js";
import type { Choice } from "../../asm/interpret/outcome.js";
import type { Instance } from "../../asm/semantics/instance.js";
import type { JsonValue } from "../../result/result.js";
import { type ValuePair, Renaming } from "./renaming.js";

type Values = Readonly<Record<string, JsonValue>>;

/** The name that a trace gives to a choice of `local` after the `earlier` choices: `n`, then `n#2`. */
export function choiceName(local: Local, earlier: Iterable<Choice>): string {
  const uses = [...earlier].filter((choice) => choice.local.name === local.name).length;
  return uses === 0 ? local.name : `${local.name}#${uses + 1}`;
}

/** Guides the interpreter to the steps in which some arguments and choices, given by name, have fixed values. */
export class FixedValuesGuide implements Guide {
  private readonly args: ReadonlyMap<string, JsonValue>;
  private readonly choices: ReadonlyMap<string, JsonValue>;

  constructor(
    protected readonly instance: Instance,
    args: Values,
    choices: Values,
    protected readonly renaming = Renaming.BY_NUMBER,
    /** The rule's parameters. A value that is fixed for one of them does not apply to a choice of the same name. */
    params: readonly Local[] = [],
  ) {
    // What was a parameter may have become a choice, and the other way round.
    this.args = new Map(Object.entries({ ...choices, ...args }));
    const former = Object.entries(args).filter(([name]) => !params.some((param) => param.name === name));
    this.choices = new Map([...former, ...Object.entries(choices)]);
  }

  *argumentsOf(rule: Rule, bound: readonly Value[] = []): Iterable<readonly Value[]> {
    if (bound.length === rule.params.length) return yield bound;
    for (const value of this.valuesFor(rule.params[bound.length]))
      yield* this.argumentsOf(rule, [...bound, value]);
  }

  *valuesFor({ name, type }: Local): Iterable<Value> {
    const groundType = this.instance.groundType(type);
    const fixed = this.args.get(name);
    const exact = this.renaming.read(fixed, groundType);
    if (exact !== undefined) {
      if (fits(exact, groundType)) yield exact;
    } else if (fixed === undefined || groundType.kind !== "int") {
      for (const value of valuesOf(groundType))
        if (fixed === undefined || this.renaming.admits({ saved: fixed, value, groundType })) yield value;
    }
  }

  shortlist({ pattern }: Stmt & { kind: "choose" }, members: Members, run: Execution): Value[] | undefined {
    if (pattern.kind !== "bind") return undefined;
    const fixed = this.choices.get(choiceName(pattern.local, run.choices));
    const value = this.renaming.read(fixed, this.instance.groundType(pattern.local.type));
    return value === undefined ? undefined : members.has(value) ? [value] : [];
  }

  admits(_stmt: Stmt & { kind: "choose" | "receive" }, before: Execution, after: Execution): boolean {
    return after.choices.skip(before.choices.size).every(({ local, value }) => {
      const fixed = this.choices.get(choiceName(local, before.choices));
      return (
        fixed === undefined ||
        this.renaming.admits({ saved: fixed, value, groundType: this.instance.groundType(local.type) })
      );
    });
  }

  /** Pairs each fixed argument and choice of a step with the value that was asked for. */
  protected fixedIn(rule: Rule, args: readonly Value[], choices: readonly Choice[]): ValuePair[] {
    const pair = (saved: JsonValue | undefined, { local, value }: Choice): ValuePair[] =>
      saved === undefined ? [] : [{ saved, value, groundType: this.instance.groundType(local.type) }];
    return [
      ...rule.params.flatMap((local, i) => pair(this.args.get(local.name), { local, value: args[i] })),
      ...choices.flatMap((choice, i) =>
        pair(this.choices.get(choiceName(choice.local, choices.slice(0, i))), choice),
      ),
    ];
  }
}
