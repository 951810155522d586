/** What a symbolic execution of a machine finds out: where its locations are read and updated, and what depends on them. */
import type { Set as PersistentSet } from "immutable";
import type { Variable } from "../../asm/core/model.js";
import type { Update } from "../../asm/core/stmt.js";
import type { Node } from "../../asm/core/walk.js";
import type { Cases } from "./cases.js";
import type { Facts, Name } from "./facts.js";

/** A node of the graph of dependences. It depends on its inputs, and on the variable that it reads. */
export interface Dependent {
  readonly inputs: readonly Dependent[];
  readonly variable?: Variable;
  /** The use that gives its value. */
  readonly use?: Access;
  /** Its inputs make no difference where a value has a case that any one of these rules out. */
  readonly gates?: readonly Facts[];
}

/** A location of the state that a rule or property is evaluated in, or of the one before the step. */
export interface Location {
  readonly variable: Variable;
  readonly args: readonly Name[];
  readonly isOld: boolean;
}

/** A point of an execution at which something is done with a location. */
export interface Access extends Location {
  readonly node: Node;
  readonly facts: Facts;
  /** The variables that an earlier stage of a `seq` may have updated. The facts are about their values before it. */
  readonly staged: PersistentSet<Variable>;
  /** False if nothing decides whether an execution gets here. */
  readonly isConditional: boolean;
}

/** The locations of a variable that are set whole. An argument that is `undefined` stands for all of its values. */
export interface Overwrite {
  readonly variable: Variable;
  readonly args: readonly (Name | undefined)[];
}

/** Whether the locations with these arguments are among those that are set. */
export function covers(set: Overwrite, args: Overwrite["args"]): boolean {
  return set.args.every((arg, i) => arg === undefined || arg === args[i]);
}

/** Some statements in a row, and what is true of every step that has begun them. */
export interface Region {
  readonly parent: Region | undefined;
  readonly overwrites: readonly Overwrite[];
  readonly facts: Facts;
}

export interface Write extends Access {
  readonly node: Update & Node;
  /** The cases that the location may have afterwards. */
  cases: Cases;
  readonly region: Region;
  /** What decides whether it is made, where, and with which value. */
  readonly source: Dependent;
}

export interface Flow {
  /** Where a value that a state holds may be used: by a read, or by an update that does not replace all of it. */
  readonly uses: Access[];
  readonly writes: Write[];
  /** What decides whether there is a step, what it sends, and whether a bound, property or probe is true. */
  readonly decisions: Dependent[];
  /** What decides whether there is an error. */
  readonly risks: Dependent[];
}

/** Thrown where the analysis gives up. The message says why. */
export class NotAnalysed extends Error {}
