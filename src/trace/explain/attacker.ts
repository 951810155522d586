/** The attacker's part in one run: what it saw when, and how it came by what it delivered. */
import { equal } from "../../asm/interpret/collections.js";
import { type ValueDerivation, derivationOf, type GroundValue } from "../../asm/interpret/derivation.js";
import type { Interpreter } from "../../asm/interpret/interpreter.js";
import { knownValues } from "../../asm/interpret/knowledge.js";
import { valueIn } from "../../asm/interpret/layout.js";
import type { Transfer } from "../../asm/interpret/outcome.js";
import type { Deduction, Message } from "../../result/result.js";
import type { Behaviour } from "./trace.js";
import type { TypeTable } from "../../result/type-table.js";

type ObservedValue = GroundValue & Required<Pick<Deduction, "how" | "step">>;

const HOW = {
  initial: "known",
  public: "public",
  split: "split",
  read: "split",
  decrypted: "decrypt",
  built: "build",
} as const;

export function isVisible({ location }: Transfer): boolean {
  return !location.variable.hidden;
}

export function isLeak({ location: { variable } }: Transfer): boolean {
  return variable.hidden === true && variable.name === "leak";
}

export function isHostile({ location }: Transfer): boolean {
  return location.variable.channel?.kind === "hostile";
}

export class AttackerHistory {
  constructor(
    private readonly interpreter: Interpreter,
    private readonly behaviour: Behaviour,
    private readonly types: TypeTable,
  ) {}

  /** Where the attacker got a message that it delivers after `steps` steps. */
  origin(
    transfer: Transfer,
    { wire, needed }: { readonly wire?: GroundValue; readonly needed?: GroundValue },
    steps: number,
  ): Pick<Message, "forged" | "derivation" | "sentIn" | "replayed"> {
    const { variable } = transfer.location;
    const copies = (transfers: readonly Transfer[]): Transfer[] =>
      transfers.filter(
        (other) => other.location.variable === variable && equal(other.message, transfer.message),
      );
    const earlier = this.behaviour.steps.slice(0, steps);
    const sendings = [
      this.behaviour.sentAtStart,
      ...earlier.map(({ rule, sent }) => (rule?.disturbs ? [] : sent)),
    ].flatMap(
      // Under `via`, the same message may look different on another link or at another time.
      (sent, step) =>
        copies(sent).flatMap((copy) =>
          wire && copy.wire && !equal(wire.value, copy.wire.value) ? [] : step,
        ),
    );
    if (sendings.length === 0) {
      const derivation = needed && this.derivation(needed, steps);
      return { forged: true, ...(derivation && { derivation }) };
    }
    // An injection adds a copy beyond those that were sent, so it always counts as a replay.
    const deliveries = isHostile(transfer)
      ? copies(this.behaviour.steps.slice(0, steps + 1).flatMap(({ received }) => received)).indexOf(transfer)
      : sendings.length;
    return deliveries < sendings.length
      ? { sentIn: sendings[deliveries] }
      : { sentIn: sendings[sendings.length - 1], replayed: true };
  }

  /** How the attacker derives `goal` from what it has after `steps` steps; by default, at the end of the run. */
  derivation(goal: GroundValue, steps = this.behaviour.steps.length): Deduction[] | undefined {
    const { machine, layout } = this.interpreter;
    if (machine.attacker === undefined) return undefined;
    const location = layout.locate(machine.attacker, []);
    const initial = knownValues(valueIn(this.behaviour.initial, location), location.groundType);
    const seen = this.behaviour.steps
      .slice(0, steps)
      .flatMap(({ sent }, i) =>
        sent.flatMap((transfer): ObservedValue[] =>
          transfer.wire ? [{ ...transfer.wire, how: isLeak(transfer) ? "leaked" : "sent", step: i + 1 }] : [],
        ),
      );
    const tree = derivationOf(goal, initial, seen);
    return tree && this.linesOf(tree, initial, seen);
  }

  /** Flattens a derivation tree to lines. A value that is needed twice gets one line. */
  private linesOf(
    root: ValueDerivation,
    initial: readonly GroundValue[],
    seen: readonly ObservedValue[],
  ): Deduction[] {
    const lines: Deduction[] = [];
    const indices = new Map<ValueDerivation, number>();
    const add = (found: ValueDerivation): number => {
      const known = indices.get(found);
      if (known !== undefined) return known;
      // A value that the attacker knew at the start is shown as known, even if a message holds it too.
      const early = "from" in found ? derivationOf(found.term, initial, []) : undefined;
      const node = early?.how === "initial" ? early : found;
      const from = premisesOf(node).map(add);
      const reason =
        node.how === "seen"
          ? { how: seen[node.index].how, step: seen[node.index].step }
          : { how: HOW[node.how] };
      indices.set(found, lines.length);
      return lines.push({ ...this.types.typed(node.term), ...reason, from }) - 1;
    };
    add(root);
    return lines;
  }
}

function premisesOf(node: ValueDerivation): readonly ValueDerivation[] {
  if (node.how === "built") return node.parts;
  if (node.how === "decrypted") return [node.from, node.key];
  return "from" in node ? [node.from] : [];
}
