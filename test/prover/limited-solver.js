/**
 * The same solver, with a limit on the effort of every query. A proof spends all that it is given on a false claim which
 * no small size refutes. Unlike a limit on time, this one gives the same answers under any load.
 */
export function limitedTo(most, solver) {
  return {
    check: (script, seconds, effort = most, heuristics) =>
      solver.check(script, seconds, Math.min(effort, most), heuristics),
  };
}
