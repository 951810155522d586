import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ModelError } from "../../dist/asm/core/source.js";
import { Interpreter } from "../../dist/asm/interpret/interpreter.js";
import { instanceOf } from "../../dist/check/declared-settings.js";
import { filesFor } from "../../dist/cli/step/files.js";
import { Session } from "../../dist/commands/step/session.js";
import { followScenario } from "../../dist/trace/scenario/follow.js";
import { folderWith } from "../helpers/cli.js";
import { engineHere, testHere } from "../helpers/engine.js";
import { loadModel, modelFromText } from "../helpers/models.js";
import { seedsOr } from "../helpers/seeds.js";
import { randomModel } from "./generate.js";
import { Dice } from "./generator/dice.js";

/** A scenario fails if any step that fits has an error, so a run beside such a step cannot always be saved. */
const UNAVOIDABLE = /meets an error|it has no start state/;

/** Takes random steps, and gives the last state. */
function walk(session, dice) {
  let state = session.steps === undefined ? undefined : session.writeRun(({ taken }) => taken[0].state);
  for (let steps = dice.between(1, 6); steps > 0; steps--) {
    const { moves } = session.moves(dice.chance(0.3) ? "loses" : "");
    if (moves.length === 0) continue;
    const move = dice.pick(moves);
    session.fire(move);
    state = move.outcome.state ?? state;
  }
  return state;
}

function endOf(text, path) {
  const model = modelFromText(text, path);
  const [scenario] = model.scenarios.filter(({ isOwn }) => isOwn);
  return followScenario(new Interpreter(instanceOf(model, scenario), scenario.machine), scenario);
}

const seeds = seedsOr(40);

test(
  "a saved scenario passes, ends in the session's state, and needs each 'require'",
  () => {
    const engine = engineHere();
    const tally = { saved: 0, refused: 0, requires: 0 };
    for (const seed of seeds) {
      const folder = folderWith({ "model.mcheck": randomModel(seed).text });
      const [model, path] = ["model.mcheck", "run.mcheck"].map((name) => join(folder, name));
      const session = new Session(loadModel(model));
      const state = walk(session, new Dice(seed));
      if (state === undefined) continue;
      try {
        filesFor(session, model).save(path);
      } catch (thrown) {
        if (!(thrown instanceof ModelError)) throw thrown;
        expect.soft(thrown.diagnostics[0].message, `seed ${seed}`).toMatch(UNAVOIDABLE);
        tally.refused++;
        continue;
      }
      tally.saved++;
      const text = readFileSync(path, "utf8");
      const about = `seed ${seed}\n${text}`;
      expect.soft(JSON.stringify(testHere(path, engine)), about).toMatch(/"status":"passed"/);
      const end = endOf(text, path);
      expect
        .soft(
          end.runs.map(({ last }) => last.state.equals(state)),
          about,
        )
        .toEqual([true]);
      const lines = text.split("\n");
      lines.forEach((line, i) => {
        if (!line.startsWith("  require ")) return;
        tally.requires++;
        const other = endOf(lines.toSpliced(i, 1).join("\n"), path);
        const isNeeded =
          other.kind === "failed" || other.runs.length > 1 || other.breaks.length > end.breaks.length;
        expect.soft(isNeeded, `${line} in ${about}`).toBe(true);
      });
    }
    expect(tally.saved).toBeGreaterThan(4 * tally.refused);
    expect(tally.requires).toBeGreaterThan(0);
  },
  60_000 + 2_000 * seeds.length,
);
