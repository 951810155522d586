/** Finds the reads that see a var's declared value although `init` gives the var another. */
import { isCheck } from "../../../asm/core/contract-checks.js";
import type { Expr, Local } from "../../../asm/core/expr.js";
import type { Machine, Proc, Variable } from "../../../asm/core/model.js";
import { placeOf } from "../../../asm/core/source.js";
import type { Block, Stmt, Update } from "../../../asm/core/stmt.js";
import { boundBy, type Node, nodesIn, partsOf } from "../../../asm/core/walk.js";

type Read = Expr & { readonly kind: "read" };
type Write = Stmt & Update;

export interface DeclaredRead {
  readonly variable: Variable;
  /** The expression outside any def in which the read happens. */
  readonly site: Expr;
  readonly message: string;
}

interface Access {
  readonly read: Read;
  readonly site: Expr;
  /** The field, if only one of a record is read. */
  readonly field?: number;
  /** Whether the read is in a `require` or an `assert`. */
  readonly isGuard?: boolean;
}

/** What a piece of `init` reads and updates, and the reads in it that miss an update beside them. */
interface Accesses {
  readonly reads: readonly Access[];
  readonly writes: readonly Write[];
  readonly missed: readonly Access[];
}

const NO_ACCESSES: Accesses = { reads: [], writes: [], missed: [] };

export function declaredReads(machine: Machine): DeclaredRead[] {
  if (machine.init === undefined) return [];
  const { writes, missed } = new InitAccesses(machine.init.body).all;
  const isChanged = (access: Access): boolean => writes.some((write) => overlaps(access, write));
  const isReplaced = (variable: Variable): boolean =>
    writes.some((write) => write.variable === variable && write.op === "set" && write.path.length === 0);
  const found = (accesses: readonly Access[], reader: string, advice: string): DeclaredRead[] =>
    accesses.map(({ read: { variable }, site }) => ({
      variable,
      site,
      message:
        `${reader} at ${placeOf(site.span)} reads the declared value of '${variable.name}', ` +
        `not the one that 'init' gives it; ${advice}`,
    }));
  return [
    ...found(
      missed,
      "'init'",
      "the statements of 'init' run in parallel, so use the new value itself, or put them in order in a 'seq'",
    ),
    ...found(
      machine.knows.flatMap(readsIn).filter(isChanged),
      "'knows'",
      "'knows' comes before 'init', so 'leak' the new value in 'init' instead",
    ),
    ...machine.variables
      .filter((variable) => !isReplaced(variable))
      .flatMap(({ name, initial }) =>
        found(
          readsIn(initial).filter(isChanged),
          `the declaration of '${name}'`,
          `set '${name}' in 'init' too, from the new value`,
        ),
      ),
  ];
}

class InitAccesses {
  readonly all: Accesses;
  private readonly procs = new Map<Proc, Accesses>();
  /** For each local, the expressions from which it gets its value. */
  private readonly sources = new Map<Local, Expr[]>();

  constructor(body: Block) {
    const note = (local: Local, source: Expr): void =>
      void this.sources.set(local, [...(this.sources.get(local) ?? []), source]);
    for (const node of nodesIn(body, true)) {
      if ("type" in node) continue;
      if (node.kind === "let") note(node.local, node.value);
      if (node.kind === "choose") for (const local of boundBy(node.pattern)) note(local, node.domain);
      if (node.kind === "call") node.proc.params.forEach((param, i) => note(param, node.args[i]));
    }
    this.all = this.block(body);
  }

  /**
   * A read that follows an update in the text counts as missing it. A read that comes first may mean the old value.
   * It is taken to do so if it is a guard, or if the update builds on the old value, as in `require n < 3; owner :=
   * n; n += 1`.
   */
  private block(block: Block): Accesses {
    const parts = block.map((stmt) => this.statement(stmt));
    const writers = new Map<Variable, { write: Write; at: number }[]>();
    parts.forEach(({ writes }, at) => {
      for (const write of writes)
        writers.set(write.variable, [...(writers.get(write.variable) ?? []), { write, at }]);
    });
    const missed = parts.flatMap(({ reads }, at) =>
      reads.filter((access) =>
        writers
          .get(access.read.variable)
          ?.some(
            (other) =>
              overlaps(access, other.write) &&
              (other.at < at || (other.at > at && !access.isGuard && !this.buildsOnOld(other.write))),
          ),
      ),
    );
    return merged([...parts, { ...NO_ACCESSES, missed }]);
  }

  private statement(stmt: Stmt): Accesses {
    // The checks of a contract read the old state on purpose.
    if (isCheck(stmt) || (stmt.kind === "let" && stmt.ghost)) return NO_ACCESSES;
    const own = {
      ...NO_ACCESSES,
      reads: partsOf(stmt).flatMap((part) => ("type" in part ? readsIn(part) : [])),
    };
    switch (stmt.kind) {
      case "require":
      case "assert":
        return { ...own, reads: own.reads.map((access) => ({ ...access, isGuard: true })) };
      case "update":
        return changesDeclared(stmt) ? { ...own, writes: [stmt] } : own;
      case "if":
        return merged([own, this.block(stmt.then), this.block(stmt.else)]);
      case "match":
        return merged([own, ...stmt.arms.map(({ body }) => this.block(body))]);
      case "forall": {
        // The rounds are parallel too, so one misses what another stores at other arguments.
        const body = this.block(stmt.body);
        const missed = body.reads.filter((access) =>
          body.writes.some((write) => overlaps(access, write) && !areSame(access.read.args, write.args)),
        );
        return merged([own, body, { ...NO_ACCESSES, missed }]);
      }
      case "seq":
      case "loop":
        return merged([own, this.stages(stmt.stages)]);
      case "catch":
        return merged([
          own,
          ...stmt.handlers.map(({ body }) =>
            stmt.sequential ? this.stages([stmt.body, body]) : this.block([...stmt.body, ...body]),
          ),
        ]);
      case "capture":
        return this.block(stmt.body);
      case "call": {
        const body = this.procs.get(stmt.proc) ?? this.block(stmt.proc.body);
        this.procs.set(stmt.proc, body);
        return merged([own, body]);
      }
      default:
        return own;
    }
  }

  /** A stage reads what the stages before it stored, which is no declared value. */
  private stages(stages: readonly Block[]): Accesses {
    return stages.reduce((earlier: Accesses, stage) => {
      const { reads, writes, missed } = this.block(stage);
      const isDeclared = (access: Access): boolean =>
        !earlier.writes.some((write) => overlaps(access, write));
      return merged([
        earlier,
        { reads: reads.filter(isDeclared), writes, missed: missed.filter(isDeclared) },
      ]);
    }, NO_ACCESSES);
  }

  private buildsOnOld({ op, value, variable }: Write): boolean {
    if (op !== "set") return true;
    const inputs = nodesIn([value], true);
    for (const node of inputs) {
      if (node.kind === "read" && node.variable === variable) return true;
      if (node.kind === "local")
        for (const part of nodesIn(this.sources.get(node.local) ?? [], true)) inputs.add(part);
    }
    return false;
  }
}

function merged(parts: readonly Accesses[]): Accesses {
  return {
    reads: [...new Set(parts.flatMap(({ reads }) => reads))],
    writes: [...new Set(parts.flatMap(({ writes }) => writes))],
    missed: [...new Set(parts.flatMap(({ missed }) => missed))],
  };
}

function readsIn(site: Expr): Access[] {
  const nodes = [...nodesIn([site], true)];
  const fields = new Map<Node, number>(
    nodes.flatMap((node) => (node.kind === "field" ? [[node.operand, node.index]] : [])),
  );
  return nodes.flatMap((read) => (read.kind === "read" ? { read, site, field: fields.get(read) } : []));
}

/** False for the front end's own variables, and for an update that only repeats the declared value. */
function changesDeclared({ variable, op, path, value }: Write): boolean {
  if (variable.hidden || variable.input) return false;
  return !(op === "set" && path.length === 0 && isSame(value, variable.initial));
}

/** Whether the update may change what is read. */
function overlaps({ read, field }: Access, { variable, args, path }: Write): boolean {
  if (read.variable !== variable || read.args.some((arg, i) => differs(arg, args[i]))) return false;
  const step = path.at(0);
  return field === undefined || step?.kind !== "field" || step.index === field;
}

/** True only if the two certainly have different values. */
function differs(a: Expr, b: Expr): boolean {
  if (a.kind === "literal" && b.kind === "literal") return a.value !== b.value;
  if (a.kind !== "construct" || b.kind !== "construct") return false;
  return a.tag !== b.tag || a.fields.some((field, i) => differs(field, b.fields[i]));
}

/** True only if the two certainly have the same value. */
function isSame(a: Expr, b: Expr): boolean {
  if (a.kind === "literal" && b.kind === "literal") return a.value === b.value;
  if (a.kind === "local" && b.kind === "local") return a.local === b.local;
  if (a.kind === "constant" && b.kind === "constant") return a.constant === b.constant;
  if (a.kind === "collection" && b.kind === "collection") return areSame(a.items, b.items);
  return a.kind === "construct" && b.kind === "construct" && a.tag === b.tag && areSame(a.fields, b.fields);
}

function areSame(a: readonly Expr[], b: readonly Expr[]): boolean {
  return a.length === b.length && a.every((expr, i) => isSame(expr, b[i]));
}
