/** Gathers the footprints of a search into the tables of numbers that `StubbornSets` works from. */
import { equal } from "../../asm/interpret/collections.js";
import { groupedBy } from "../../collections/grouped.js";
import type { Subject } from "../reduction.js";
import { SymbolicEvaluator } from "./evaluator.js";
import { type Footprint, footprintOf, type Write } from "./footprint.js";
import type { Instance, SplitRule } from "./instances.js";
import { isTransient, Observers, type Rider } from "./observers.js";
import type { Place, Places } from "./places.js";
import type { Dependencies } from "./stubborn-sets.js";
import { readsUnless, type Test } from "./symbolic.js";

/** Throws `Unsupported`. */
export function dependenciesOf(
  { interpreter, properties, probes }: Subject,
  places: Places,
  rules: readonly SplitRule[],
  instances: readonly Instance[],
): Dependencies {
  const evaluator = new SymbolicEvaluator(interpreter, places);
  const observers = new Observers(evaluator);
  for (const property of properties) observers.addProperty(property);
  for (const probe of probes) observers.addProbe(probe);
  for (const { condition } of interpreter.machine.bounds) observers.addBound(condition);
  const withRiders = riding(observers.riders, evaluator);
  const steps = instances.map(({ rule, ranks }) => withRiders(footprintOf(evaluator, rules[rule], ranks)));
  return tablesOf([...steps, ...observers.footprints], steps.length, places);
}

export function withoutObservers(dependencies: Dependencies): Dependencies {
  const { instances, readers } = dependencies;
  return { ...dependencies, readers: readers.map((all) => all.filter(({ node }) => node < instances)) };
}

function riding(riders: readonly Rider[], evaluator: SymbolicEvaluator): (footprint: Footprint) => Footprint {
  const always = riders.flatMap(({ triggers, reads }) => (triggers ? [] : reads));
  const triggered = groupedBy(
    riders.flatMap((rider) =>
      [...new Set(rider.triggers?.map((place) => place.compares ?? place))].map((place) => ({
        place,
        rider,
      })),
    ),
    ({ place }) => place,
  );
  return (footprint) => {
    const more = footprint.writes.flatMap(({ place, unless }) =>
      (triggered.get(place) ?? []).flatMap(({ rider }) => {
        evaluator.spend(rider.reads.length * (1 + unless.length));
        return readsUnless(rider.reads, unless);
      }),
    );
    evaluator.spend(always.length);
    return { ...footprint, reads: [...footprint.reads, ...always, ...more] };
  };
}

/** Numbers lists of numbers, each distinct one once. */
class Lists {
  readonly all: (readonly number[])[] = [];
  private readonly byContent = new Map<string, number>();
  private readonly byIdentity = new Map<object, number>();

  idOf(list: readonly (number | boolean)[]): number {
    const known = this.byIdentity.get(list);
    if (known !== undefined) return known;
    const numbers = list.map(Number);
    const id = this.byContent.get(numbers.join()) ?? this.all.push(numbers) - 1;
    this.byContent.set(numbers.join(), id);
    this.byIdentity.set(list, id);
    return id;
  }
}

function tablesOf(footprints: readonly Footprint[], instances: number, places: Places): Dependencies {
  const [cells, tests, reads, writers] = [new Lists(), new Lists(), new Lists(), new Lists()];
  const writes = groupedBy(
    footprints.flatMap((footprint, node) => footprint.writes.map((write) => ({ ...write, node }))),
    ({ place }) => place,
  );
  const writersOf = (place: Place, counts: (write: Write) => boolean): number =>
    writers.idOf([
      ...new Set(writes.get(place.compares ?? place)?.flatMap((write) => (counts(write) ? write.node : []))),
    ]);
  // A transient variable is the same in every state, so no two steps meet in it.
  const changers = places.all.map((place) => writersOf(place, () => !isTransient(place)));
  const testIds = new Map<Test, number>();
  const testId = (test: Test): number => {
    if (!testIds.has(test)) {
      const breakers = writersOf(test.place, (write) => mayBreak(write, test));
      testIds.set(test, tests.idOf([test.place.index, cells.idOf(test.cells), breakers]));
    }
    return testIds.get(test) as number;
  };
  const noClasses = cells.idOf([]);
  const readers = places.all.map(() => new Lists());
  const nodes = footprints.map((footprint, node) => {
    const guards = new Set(footprint.guards.map(testId));
    const own = new Set<number>();
    for (const { place, classes, unless } of footprint.reads) {
      if (isTransient(place)) continue;
      readers[place.index].idOf([node, classes ? cells.idOf(classes) : noClasses]);
      own.add(
        reads.idOf([
          changers[place.index],
          ...new Set(unless.map(testId).filter((test) => !guards.has(test))),
        ]),
      );
    }
    return {
      guards: [...guards],
      reads: [...own].map((id) => ({ changers: reads.all[id][0], unless: reads.all[id].slice(1) })),
    };
  });
  return {
    instances,
    nodes,
    tests: tests.all.map(([place, marks, breakers]) => ({ place, marks, breakers })),
    readers: readers.map(({ all }) => all.map(([node, classes]) => ({ node, classes }))),
    writers: writers.all,
    cells: cells.all,
  };
}

/** Whether a test may be false after a write. */
function mayBreak({ place, value }: Write, test: Test): boolean {
  if (value === undefined || place !== test.place) return true;
  return test.cells[place.cells.findIndex((cell) => equal(cell, value))] !== true;
}
