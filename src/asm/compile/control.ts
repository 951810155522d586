/** Loops and escapes. Each is generated as a nested statement (see `Nesting`), in which an escape is a `break`. */
import type { Block, Label, Stmt } from "../core/stmt.js";
import { escapesFrom } from "../core/walk.js";
import type { Landing, Nesting, RuleBranch } from "./branch.js";
import { expression } from "./expr.js";
import { iterate, sourceOf } from "./iterate.js";
import * as js from "./js.js";
import { firstMatch, match } from "./pattern.js";
import { closeSeq, endStage, leaveSeqs, openSeq, storeStage } from "./stages.js";
import { incomingPath, merge, numberOf, reusable, testOf, type Val } from "./val.js";

type Of<Kind extends Stmt["kind"]> = Extract<Stmt, { kind: Kind }>;

/** Generates a block inside a nested statement. */
export type Inline = (branch: RuleBranch, block: Block) => void;

export function compileLoop(
  branch: RuleBranch,
  { rounds, stages, locals }: Of<"loop">,
  inline: Inline,
): void {
  const { code } = branch;
  const open = (): RuleBranch => {
    const inside = openSeq(branch, stages, locals);
    return { ...inside, nested: { ...(inside.nested as Nesting), isLooped: true } };
  };
  const round = (inside: RuleBranch): void => {
    for (const stage of stages) {
      inline(inside, stage);
      endStage(inside);
    }
  };
  if (rounds.kind === "each") {
    const source = sourceOf(branch, rounds.domain);
    const inside = open();
    iterate(inside, source, 0, (member) =>
      code.leavable((skip) => {
        match(inside, rounds.pattern, member, skip);
        round(inside);
      }),
    );
    return closeSeq(inside);
  }
  const left = code.assign(numberOf(branch, expression(branch, rounds.limit)));
  const inside = open();
  code.leavable((stop) =>
    code.block(`for (; ; ${left}--)`, () => {
      stop(js.not(testOf(expression(inside, rounds.condition))));
      branch.fail(`(${left} <= 0)`);
      round(inside);
    }),
  );
  closeSeq(inside);
}

export function escape(branch: RuleBranch, label: Label, value: Val): never {
  const landing = branch.landings.get(label);
  if (landing === undefined) throw new Error(`internal error: nothing takes an escape to '${label.name}'`);
  const shared = reusable(branch, value);
  // The stage would be stored without the updates that later code has made in earlier rounds.
  if (branch.nested?.isLoopedInStage && landing.depth < branch.seqs.length)
    throw new Error("internal error: an escape leaves a 'forall'");
  leaveSeqs(branch, landing.depth);
  landing.arrivals.push(incomingPath(branch, shared));
  branch.code.line(`break ${landing.block};`);
  return branch.code.unreachable();
}

/** Generates `body`, which must leave by a jump. What follows runs after an escape to `label`, and gets its value. */
export function land(branch: RuleBranch, label: Label, body: (branch: RuleBranch) => void): Val {
  const arrivals: Landing["arrivals"] = [];
  branch.code.leavable((_, block) =>
    body({
      ...branch,
      landings: new Map(branch.landings).set(label, { block, depth: branch.seqs.length, arrivals }),
    }),
  );
  return merge(branch, arrivals)[0];
}

export function compileCapture(
  branch: RuleBranch,
  { label, local, body }: Of<"capture">,
  inline: Inline,
): void {
  const value = land(branch, label, (inner) => {
    inline(inner, body);
    inner.fail(js.TRUE);
  });
  branch.env.set(local, value);
}

export function compileCatch(
  outer: RuleBranch,
  { body, handlers, sequential }: Of<"catch">,
  inline: Inline,
): void {
  const branch = sequential ? openSeq(outer, [body, ...handlers.map((handler) => handler.body)]) : outer;
  const labels = [...new Set(handlers.map(({ label }) => label))];
  branch.code.leavable((done) => {
    const from = (guarded: RuleBranch, at: number): void => {
      const label = labels.at(at);
      if (label === undefined) {
        inline(guarded, body);
        return done(js.TRUE);
      }
      const value = land(guarded, label, (inner) => from(inner, at + 1));
      if (sequential) storeStage(branch);
      // The handlers are generated outside the labels of this statement, so that it does not catch their escapes.
      firstMatch(
        branch,
        handlers.filter((handler) => handler.label === label),
        value,
        (handler) => inline(branch, handler.body),
        () => escape(branch, label, value),
      );
      done(js.TRUE);
    };
    from(branch, 0);
  });
  leaveSeqs(branch, outer.seqs.length);
}

/**
 * Rewrites a rule's body so that nothing escapes from it. Each parallel `catch` is made to start at the first
 * statement that may escape. Those before it are then not nested, so their guards come early and their choices are
 * plain loops.
 */
export function withoutEscapes(body: Block): Block {
  const statements = body.flatMap(narrowed);
  const first = statements.findIndex(mayEscape);
  if (first < 0) return statements;
  const rest = statements.slice(first);
  const handlers = [...escapesFrom(rest)].map((label) => ({ label, pattern: ANY, body: [] }));
  const { span } = rest[0];
  return [...statements.slice(0, first), { kind: "catch", body: rest, handlers, sequential: false, span }];
}

const ANY = { kind: "any" } as const;

function mayEscape(stmt: Stmt): boolean {
  return escapesFrom([stmt]).size > 0;
}

function narrowed(stmt: Stmt): Block {
  if (stmt.kind !== "catch" || stmt.sequential) return [stmt];
  const body = stmt.body.flatMap(narrowed);
  const first = body.findIndex(mayEscape);
  return first < 0 ? body : [...body.slice(0, first), { ...stmt, body: body.slice(first) }];
}
