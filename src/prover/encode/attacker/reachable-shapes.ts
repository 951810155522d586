/**
 * The shapes of the terms that a machine can ever store, or let its attacker hold. They are a fixed point: the start
 * has only terms of these shapes, and so does every step from a state that has only such terms. A symbolic value lists
 * the variants that it may be, so this needs no solver.
 */
import { allPartsOf } from "../../../asm/core/data-types.js";
import type { Machine, Rule, Variable } from "../../../asm/core/model.js";
import { isTerm, NEVER, tupleOf } from "../../../asm/core/types.js";
import { nodesIn } from "../../../asm/core/walk.js";
import { cached } from "../../cached.js";
import { FALSE, numberOf, TRUE } from "../../smt/term.js";
import type { Translator } from "../expr/translator.js";
import { SOLVER_CHOOSES } from "../steps/choices.js";
import type { SymMachine, SymStep } from "../steps/machine.js";
import { refuse, tryTranslate, Untranslatable, withSpan } from "../untranslatable.js";
import { quantifiedValue } from "../values/domains.js";
import { unfolded } from "../values/terms.js";
import { fieldOf, type SymType, type SymValue } from "../values/value.js";
import { extractableFrom } from "./learning.js";
import type { SymMessage } from "./messages.js";
import { boundedShapeOf, covers, join, requireSmall, shapeOf, valuesOf } from "./shapes.js";
import { anyKnowledge, noKnowledge, type Overheard } from "./states.js";

export interface TermShapes {
  /** Each term that the attacker can derive but not build has one of these shapes. */
  readonly held: readonly SymType[];
  /** A shape for each variable whose type holds terms. */
  readonly stored: ReadonlyMap<Variable, SymType>;
}

const MAX_HELD_SHAPES = 200;

const known = new WeakMap<Translator, WeakMap<Machine, TermShapes | Untranslatable>>();

/** Throws `Untranslatable` if the terms have no bound, or if a rule that makes terms has no translation. */
export function reachableShapes(symbolic: SymMachine): TermShapes {
  const byMachine = cached(known, symbolic.translator, () => new WeakMap());
  const shapes = cached(byMachine, symbolic.machine, () =>
    tryTranslate(() => new ShapeSearch(symbolic).run()),
  );
  if (shapes instanceof Untranslatable) throw shapes;
  return shapes;
}

export function storesTerms({ type }: Variable): boolean {
  return allPartsOf(type).some(isTerm);
}

class ShapeSearch {
  private held: readonly SymType[] = [];
  private readonly stored: Map<Variable, SymType>;
  /** The shapes of all that the attacker has been given, whose parts may become readable later. */
  private readonly overheard: { readonly shape: SymType; readonly span: Overheard["span"] }[] = [];
  private hasGrown = false;

  constructor(private readonly symbolic: SymMachine) {
    const { variables, attacker } = symbolic.machine;
    this.stored = new Map(variables.filter((v) => v !== attacker && storesTerms(v)).map((v) => [v, NEVER]));
  }

  run(): TermShapes {
    const rules = this.symbolic.machine.rules.filter((rule) => this.makesTerms(rule));
    do {
      this.hasGrown = false;
      this.record(this.current().start(), this.stored.keys());
      const symbolic = this.current();
      const { state } = symbolic.anyState();
      for (const rule of rules) {
        const step = symbolic.fire(rule, state, SOLVER_CHOOSES);
        if (step.exists !== FALSE) this.record(step, step.changed);
      }
    } while (this.hasGrown);
    return { held: this.held, stored: this.stored };
  }

  private current(): SymMachine {
    return this.symbolic.withShapes({ held: this.held, stored: new Map(this.stored) });
  }

  private makesTerms({ body }: Rule): boolean {
    return [...nodesIn(body, true)].some((node) =>
      node.kind === "send"
        ? node.wire !== undefined || this.stored.has(node.channel)
        : node.kind === "update" && this.stored.has(node.variable),
    );
  }

  private record({ after, overheard }: SymStep, changed: Iterable<Variable>): void {
    const { translator } = this.symbolic;
    for (const variable of changed) {
      const old = this.stored.get(variable);
      if (old === undefined) continue;
      withSpan(variable.span, () => {
        const location = quantifiedValue(
          tupleOf(variable.params.map(({ type }) => translator.symType(type))),
        );
        const args = variable.params.map((_, i) => fieldOf(location.value, 0, i));
        const shape = boundedShapeOf({
          value: after(variable, args),
          type: translator.symType(variable.type),
        });
        if (covers(old, shape)) return;
        this.stored.set(variable, requireSmall(join(old, shape)));
        this.hasGrown = true;
      });
    }
    for (const { guard, message, span, ...wire } of overheard) {
      if (guard === FALSE) continue;
      const shape = withSpan(span, () => requireSmall(shapeOf(wire, new Map(message && partsOf(message)))));
      if (!this.overheard.some((other) => covers(other.shape, shape))) this.overheard.push({ shape, span });
    }
    for (let before; before !== this.held;) {
      before = this.held;
      for (const { shape, span } of this.overheard) withSpan(span, () => this.analyse(shape));
    }
  }

  /** Adds the shapes of the parts that the attacker may get from a message of this shape. */
  private analyse(shape: SymType): void {
    const knowledge = anyKnowledge(this.held);
    for (const part of extractableFrom(valuesOf(shape))) {
      const isNew = !this.held.some((other) => covers(other, part.type));
      if (!isNew || noKnowledge([]).derives(part) === TRUE) continue;
      if (part.keys.some((key) => knowledge.opens(key) === FALSE)) continue;
      this.held = [...this.held.filter((other) => !covers(part.type, other)), part.type];
      if (this.held.length > MAX_HELD_SHAPES) refuse(`messages of more than ${MAX_HELD_SHAPES} shapes`);
      this.hasGrown = true;
    }
  }
}

/** The message and the parts that it is sure to have, each with its type. */
function partsOf({ value, type: whole }: SymMessage): [SymValue, SymType][] {
  const type = unfolded(whole);
  const tag = value.kind === "data" ? numberOf(value.tag) : undefined;
  if (tag === undefined || type.kind !== "data") return [[value, whole]];
  const fields = type.variants[tag].fields.map((field, i) => ({
    value: fieldOf(value, tag, i),
    type: field.type,
  }));
  return [[value, whole], ...fields.flatMap(partsOf)];
}
