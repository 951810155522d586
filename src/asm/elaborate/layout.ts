/**
 * Orders what the front end adds to each machine: its hidden variables, and the sets of its attacker. They go by
 * their first mention in the text, read member by member, with each declaration read where it is first used.
 *
 * The order decides how states are packed, so it is part of the format of checkpoints. It decides no verdict.
 */
import type { Type } from "../core/expr.js";
import { assertNever } from "../core/source.js";
import type { Hidden } from "./hidden.js";
import type { MachineScope } from "./names/scope.js";
import { missing } from "./unfinished.js";

export type Mention =
  | { readonly kind: "hidden"; readonly machine: MachineScope; readonly hidden: Hidden }
  /** The attacker may learn a value of this type. */
  | { readonly kind: "learns"; readonly machine: MachineScope; readonly type: Type }
  /** The text uses a declaration, whose own mentions count from here. */
  | { readonly kind: "use"; readonly of: Text }
  /**
   * The value of a def or var that has a declared type. Its mentions count from the next postcondition, or else last.
   */
  | { readonly kind: "value"; readonly of: Text }
  | { readonly kind: "postcondition" }
  /** A use of `thrown` counts as a use of the machine's rules in turn, until some text has named an `exception`. */
  | { readonly kind: "thrown" | "exception"; readonly machine: MachineScope };

/** A piece of text that has been checked. */
export interface Text {
  readonly mentions: readonly Mention[];
}

/** Records the mentions of the text that is being checked. */
export class Mentions {
  private current: Mention[] = [];

  add(mention: Mention): void {
    this.current.push(mention);
  }

  during<T>(mentions: Mention[], action: () => T): T {
    const outer = this.current;
    this.current = mentions;
    try {
      return action();
    } finally {
      this.current = outer;
    }
  }
}

export interface HiddenLayout {
  readonly hidden: ReadonlySet<Hidden>;
  readonly learnt: readonly Type[];
}

/**
 * Orders the hidden variables of each machine, given its pieces of text. Base machines must come before derived ones.
 */
export function layOut(texts: ReadonlyMap<MachineScope, readonly Text[]>): Map<MachineScope, HiddenLayout> {
  const layouts = new Map(
    [...texts.keys()].map((machine) => [machine, { hidden: new Set<Hidden>(), learnt: new Array<Type>() }]),
  );
  const layoutOf = (machine: MachineScope): { hidden: Set<Hidden>; learnt: Type[] } =>
    layouts.get(machine.self) ?? missing(`a layout for ${machine.core.name}`);
  const seen = new Set<Text>();
  const values: Text[] = [];
  const throwing = new Set<MachineScope>();

  const readValues = (): void => {
    while (values.length > 0) values.splice(0).forEach(read);
  };
  const read = (text: Text): void => {
    if (seen.has(text)) return;
    seen.add(text);
    for (const mention of text.mentions) {
      switch (mention.kind) {
        case "hidden":
          layoutOf(mention.machine).hidden.add(mention.hidden);
          break;
        case "learns":
          layoutOf(mention.machine).learnt.push(mention.type);
          break;
        case "use":
          read(mention.of);
          break;
        case "value":
          values.push(mention.of);
          break;
        case "postcondition":
          readValues();
          break;
        case "exception":
          throwing.add(mention.machine.self);
          break;
        case "thrown":
          for (const { step } of mention.machine.rules.values())
            if (!throwing.has(mention.machine.self)) read(step);
          break;
        default:
          assertNever(mention);
      }
    }
  };
  for (const own of texts.values()) {
    own.forEach(read);
    readValues();
  }
  return layouts;
}
