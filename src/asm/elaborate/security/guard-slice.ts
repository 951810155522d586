/** Slices a block down to its guards, to tell whether a step that has run out of fresh values would exist. */

import { sameItems } from "../../../collections/arrays.js";
import type { Local } from "../../core/expr.js";
import type { Proc, Variable } from "../../core/model.js";
import type { Block, Stmt } from "../../core/stmt.js";
import {
  comparedBy,
  containing,
  escapesFrom,
  localsIn,
  type Node,
  partsOf,
  variablesRead,
  variablesUpdated,
} from "../../core/walk.js";

const hasGuard = containing(({ kind }) => kind === "require" || kind === "choose" || kind === "receive");

/**
 * A block that changes nothing, and has an execution whenever `block` has one. It keeps the guards up to the first that
 * needs the value of an unknown `let`. Later ones are dropped too, since they may be undefined without that guard.
 */
export function guardsOf(block: Block, isUnknown: (stmt: Stmt) => boolean): Block {
  return new Slicer(isUnknown).block(block);
}

/** A proc that is sliced for calls with these unknown parameters and stale variables. */
interface Slice {
  readonly unknown: readonly Local[];
  readonly stale: readonly Variable[];
  readonly proc: Proc;
  readonly stops: boolean;
}

class Slicer {
  private readonly unknown = new Set<Local>();
  /** What the earlier stages of the enclosing `seq`s update. */
  private stale: readonly Variable[] = [];
  private stopped = false;
  private readonly slices = new Map<Proc, Slice[]>();

  constructor(private readonly isUnknown: (stmt: Stmt) => boolean) {}

  block(block: Block): Block {
    return block.flatMap((stmt) => (this.stopped ? [] : this.statement(stmt)));
  }

  private needsUnknown(nodes: readonly Node[]): boolean {
    const variables = variablesRead(nodes);
    return (
      [...localsIn(nodes)].some((local) => this.unknown.has(local)) ||
      this.stale.some((variable) => variables?.has(variable) ?? true)
    );
  }

  private stop(): Block {
    this.stopped = true;
    return [];
  }

  private statement(stmt: Stmt): Block {
    if (stmt.kind === "let") {
      if (!this.isUnknown(stmt) && !this.needsUnknown([stmt])) return [stmt];
      this.unknown.add(stmt.local);
      return [];
    }
    // What follows an escape may never be reached, and a `capture` binds a name.
    if (stmt.kind === "capture" || escapesFrom([stmt]).size > 0) return this.stop();
    if (!hasGuard(stmt)) return [];
    switch (stmt.kind) {
      case "catch":
      case "loop":
        return this.stop();
      case "call":
        return this.call(stmt);
      case "seq":
        return this.stages(stmt.stages);
      case "if": {
        if (this.needsUnknown([stmt.condition])) return this.stop();
        const [then, otherwise] = this.branches([stmt.then, stmt.else]);
        return [{ ...stmt, then, else: otherwise }];
      }
      case "match": {
        const compared = stmt.arms.flatMap(({ pattern }) => comparedBy(pattern));
        if (this.needsUnknown([stmt.subject, ...compared])) return this.stop();
        const bodies = this.branches(stmt.arms.map(({ body }) => body));
        return [{ ...stmt, arms: stmt.arms.map((arm, i) => ({ ...arm, body: bodies[i] })) }];
      }
      case "forall": {
        if (this.needsUnknown(partsOf({ ...stmt, body: [] }))) return this.stop();
        const body = this.block(stmt.body);
        return this.stopped ? [] : [{ ...stmt, body }];
      }
      default:
        return this.needsUnknown([stmt]) ? this.stop() : [stmt];
    }
  }

  /** Like calls share one slice. Procs that each call the next one twice would otherwise double it at every level. */
  private call(stmt: Stmt & { kind: "call" }): Block {
    const { proc, args } = stmt;
    const { stale } = this;
    const isKnown = args.map((arg) => !this.needsUnknown([arg]));
    const unknown = proc.params.filter((_, i) => !isKnown[i]);
    const slices = this.slices.get(proc) ?? [];
    let slice = slices.find((other) => sameItems(other.unknown, unknown) && sameItems(other.stale, stale));
    if (slice === undefined) {
      for (const param of unknown) this.unknown.add(param);
      const sliced = {
        ...proc,
        params: proc.params.filter((_, i) => isKnown[i]),
        body: this.block(proc.body),
      };
      slice = { unknown, stale, proc: sliced, stops: this.stopped };
      this.slices.set(proc, [...slices, slice]);
    }
    this.stopped = slice.stops;
    return [{ ...stmt, proc: slice.proc, args: args.filter((_, i) => isKnown[i]) }];
  }

  private branches(bodies: readonly Block[]): Block[] {
    let stopped = false;
    const sliced = bodies.map((body) => {
      this.stopped = false;
      const guards = this.block(body);
      stopped ||= this.stopped;
      return guards;
    });
    this.stopped = stopped;
    return sliced;
  }

  private stages(stages: readonly Block[]): Block {
    const outer = this.stale;
    const guards = stages.flatMap((stage) => {
      const sliced = this.block(stage);
      this.stale = [...new Set([...this.stale, ...variablesUpdated(stage, true)])];
      return sliced;
    });
    this.stale = outer;
    return guards;
  }
}
