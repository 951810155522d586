/** Loops and escapes. Each is generated inside a nesting, where paths meet again and an escape is a `break`. */
import type { Block, Label, Stmt } from "../core/stmt.js";
import { escapesFrom } from "../core/walk.js";
import { expression } from "./expr.js";
import { iterate, sourceOf } from "./iterate.js";
import * as js from "./js.js";
import { firstMatch, match } from "./pattern.js";
import type { Landing, Nesting, RuleBranch } from "./branch.js";
import { closeSeq, endStage, leaveSeqs, openSeq } from "./stages.js";
import { branch, merge, numberOf, settle, testOf, type Val } from "./val.js";

type Of<Kind extends Stmt["kind"]> = Extract<Stmt, { kind: Kind }>;

/** Generates a block in a nested run. */
type Inline = (run: RuleBranch, block: Block) => void;

export function compileLoop(run: RuleBranch, { rounds, stages, locals }: Of<"loop">, inline: Inline): void {
  const { code } = run;
  const open = (): RuleBranch =>
    openSeq({ ...run, nested: { ...(run.nested as Nesting), isLooped: true } }, locals);
  const round = (inside: RuleBranch): void => {
    for (const stage of stages) {
      inline(inside, stage);
      endStage(inside);
    }
  };
  if (rounds.kind === "each") {
    const source = sourceOf(run, rounds.domain);
    const inside = open();
    iterate(inside, source, 0, (member) =>
      code.leavable((skip) => {
        match(inside, rounds.pattern, member, skip);
        round(inside);
      }),
    );
    return closeSeq(inside);
  }
  const left = code.assign(numberOf(run, expression(run, rounds.limit)));
  const inside = open();
  code.leavable((stop) =>
    code.block(`for (; ; ${left}--)`, () => {
      stop(js.not(testOf(expression(inside, rounds.condition))));
      run.fail(`(${left} <= 0)`);
      round(inside);
    }),
  );
  closeSeq(inside);
}

export function escape(run: RuleBranch, label: Label, value: Val): never {
  const landing = run.landings.get(label);
  if (landing === undefined) throw new Error(`internal error: nothing takes an escape to '${label.name}'`);
  const settled = settle(run, value);
  leaveSeqs(run, landing.depth);
  landing.arrivals.push(branch(run, settled));
  run.code.line(`break ${landing.block};`);
  return run.code.unreachable();
}

/** Generates `body`, which must leave by a jump. What follows runs after an escape to `label`, and gets its value. */
function land(run: RuleBranch, label: Label, body: (run: RuleBranch) => void): Val {
  const arrivals: Landing["arrivals"] = [];
  run.code.leavable((_, block) =>
    body({ ...run, landings: new Map(run.landings).set(label, { block, depth: run.seqs.length, arrivals }) }),
  );
  return merge(run, arrivals)[0];
}

export function compileCapture(run: RuleBranch, { label, local, body }: Of<"capture">, inline: Inline): void {
  const value = land(run, label, (inner) => {
    inline(inner, body);
    inner.fail(js.TRUE);
  });
  run.env.set(local, value);
}

export function compileCatch(
  outer: RuleBranch,
  { body, handlers, sequential }: Of<"catch">,
  inline: Inline,
): void {
  const run = sequential ? openSeq(outer) : outer;
  const labels = [...new Set(handlers.map(({ label }) => label))];
  run.code.leavable((done) => {
    const from = (guarded: RuleBranch, at: number): void => {
      const label = labels.at(at);
      if (label === undefined) {
        inline(guarded, body);
        return done(js.TRUE);
      }
      const value = land(guarded, label, (inner) => from(inner, at + 1));
      if (sequential) endStage(run);
      // The handlers get `run`, in which none of this statement's labels lands here.
      firstMatch(
        run,
        handlers.filter((handler) => handler.label === label),
        value,
        (handler) => inline(run, handler.body),
        () => escape(run, label, value),
      );
      done(js.TRUE);
    };
    from(run, 0);
  });
  leaveSeqs(run, outer.seqs.length);
}

/**
 * A rule's body, from which nothing escapes. The statements before the first that may escape stand outside every
 * parallel `catch`, where guards come early and choices are plain loops.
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
