/** Slices a block down to its guards, to tell whether a step that has run out of fresh values would exist. */

import type { Local } from "../../core/expr.js";
import type { Variable } from "../../core/model.js";
import type { Block, Stmt } from "../../core/stmt.js";
import {
  comparedBy,
  escapesFrom,
  localsIn,
  type Node,
  nodesIn,
  partsOf,
  variablesRead,
  variablesUpdated,
} from "../../core/walk.js";

const GUARDS = ["require", "choose", "receive"];

export function inlined({ proc, args, span }: Stmt & { kind: "call" }): Block {
  return [
    ...proc.params.map((local, i): Stmt => ({ kind: "let", local, value: args[i], span })),
    ...proc.body,
  ];
}

/**
 * A block that changes nothing, and has an execution whenever `block` has one. It keeps the guards up to the first that
 * needs the value of an unknown `let`. Later ones are dropped too, since they may be undefined without that guard.
 */
export function guardsOf(block: Block, isUnknown: (stmt: Stmt) => boolean): Block {
  return new Slicer(isUnknown).block(block);
}

class Slicer {
  private readonly unknown = new Set<Local>();
  /** What the earlier stages of the enclosing `seq`s update. */
  private stale: readonly Variable[] = [];
  private stopped = false;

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
    if (![...nodesIn([stmt], true)].some(({ kind }) => GUARDS.includes(kind))) return [];
    switch (stmt.kind) {
      case "catch":
      case "loop":
        return this.stop();
      case "call":
        return this.block(inlined(stmt));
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
      this.stale = [...this.stale, ...variablesUpdated(stage, true)];
      return sliced;
    });
    this.stale = outer;
    return guards;
  }
}
