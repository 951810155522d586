/** What the text asks the front end to add to a machine. `layout.ts` orders the state by these mentions. */

import type { Local, Supply, Type } from "../core/expr.js";
import type { Variable } from "../core/model.js";
import type { DeclarationOf } from "../syntax/tree.js";
import type { MachineScope } from "./names/scope.js";

/** What a hidden variable is for. A machine has at most one for each `role` and `of`. */
export type Purpose =
  /** `counts` has how often each occurrence of an event has happened, and `store` what was sent on a channel. */
  | { readonly role: "counts" | "store"; readonly of: Variable }
  | { readonly role: "supply"; readonly of: Supply }
  | { readonly role: "leak" | "overhear"; readonly of: Type }
  | { readonly role: "local"; readonly of: Local }
  | { readonly role: "result" | "fired" | "arguments"; readonly of: DeclarationOf<"rule"> }
  /** `of` is the name of a property. All the clauses of contracts that have one name form one property. */
  | { readonly role: "broken"; readonly of: string }
  | { readonly role: "thrown" | "remaining" | "queued"; readonly of?: undefined };

export type Hidden = Purpose & { readonly variable: Variable };

export type HiddenVariables = Map<Purpose["role"], Map<Purpose["of"], Hidden>>;

export type Mention =
  | { readonly kind: "hidden"; readonly machine: MachineScope; readonly hidden: Hidden }
  /** The attacker may learn a value of this type. */
  | { readonly kind: "learns"; readonly machine: MachineScope; readonly type: Type }
  /** The text uses a declaration, whose own mentions count from here. */
  | { readonly kind: "use"; readonly of: CheckedText }
  /**
   * The value of a def or var that has a declared type. Its mentions count from the next postcondition, or else last.
   */
  | { readonly kind: "value"; readonly of: CheckedText }
  | { readonly kind: "postcondition" }
  /** A use of `thrown` counts as a use of the machine's rules in turn, until some text has named an `exception`. */
  | { readonly kind: "thrown" | "exception"; readonly machine: MachineScope };

/** A piece of text that has been checked. */
export interface CheckedText {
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
