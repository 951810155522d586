// Random rules over one state of maps and large records. They are dense in what the general models seldom have: updates
// of places that overlap, updates in loops and in a `seq`, and choices inside a `forall`.
import { Dice } from "./generator/dice.js";

const DECLARATIONS = `
type Key = 1..3
type Owner = symmetric 2
type Cell = { n: 0..3, tags: Set<Key> }
type Row = { cell: Cell, marks: Map<Key, 0..3>, owner: Owner?, wide: Int, list: Seq<0..3, 2>, seen: Set<-60..3> }
type Badge = { owner: Owner, n: Int }
type Fault = oops | ouch
def blank(n: 0..3) = Row { cell: Cell { n, tags: {} }, marks: {1: n, 2: 1}, owner: none, wide: 0, list: [1], seen: {-60, 2} }

machine M {
  var x: 0..3 = 1
  var a(Key): 0..3 = 1
  var tags: Set<Key> = {2}
  var far: Set<0..99> = {1, 3}
  var spots(Key): Set<LEAST..3> = {2, 3}
  var cells: Map<Key, Cell> = {k: Cell { n: k, tags: {k} } for k in Key}
  var rows: Map<Key, Row> = {1: blank(0), 2: blank(2)}
  var row: Row = blank(1)
  var badges: Map<Owner, Badge> = {}
  channel queue: Queue<0..3, 2>
  channel heard: Replay<0..3>
  rule award(o: Owner) { badges[o] := if o in badges then none else Badge { owner: o, n: x } }
  rule own(o: Owner) { require o in badges and 1 in rows; rows[1]!.owner := badges[o]!.owner }
`;

/** `cx.keys` are the locals that hold a `Key`; `cx.mayThrow` is false inside a `forall`. */
const one = (cx, ...makers) => cx.dice.pick(makers)();
const key = (cx) =>
  cx.dice.chance(0.06) ? "x + 1" : cx.dice.pick([...cx.keys, ...cx.keys, ...cx.keys.slice(-1), "1", "2"]);
const rowPlace = (cx) => cx.dice.pick(["row", `rows[${key(cx)}]!`, "rows[2]!"]);
const cellPlace = (cx) => cx.dice.pick([`cells[${key(cx)}]!`, `${rowPlace(cx)}.cell`]);
const setPlace = (cx) =>
  cx.dice.pick(["tags", `${cellPlace(cx)}.tags`, `spots(${key(cx)})`, `${rowPlace(cx)}.seen`]);
const numberPlace = (cx) =>
  cx.dice.pick([
    "x",
    `a(${key(cx)})`,
    `a(${key(cx)})`,
    `${cellPlace(cx)}.n`,
    `${rowPlace(cx)}.${cx.dice.pick([`marks[${key(cx)}]!`, "list[0]", "wide"])}`,
  ]);

function number(cx) {
  const sized = cx.dice.pick(["rows", "cells", "row.marks", "spots(2)"]);
  return cx.dice.pick([key(cx), "0", numberPlace(cx), `(${numberPlace(cx)} + 1) % 4`, `size(${sized})`]);
}

const cell = (cx) => cx.dice.pick([cellPlace(cx), `Cell { n: ${number(cx)}, tags: ${setPlace(cx)} }`]);
const row = (cx) =>
  cx.dice.pick([rowPlace(cx), `blank(${number(cx)})`, `Row { ...${rowPlace(cx)}, cell: ${cell(cx)} }`]);
const marks = (cx) =>
  cx.dice.pick([
    `${rowPlace(cx)}.marks`,
    `{${key(cx)}: ${number(cx)}}`,
    `{c: ${number(cx)} for c in ${setPlace(cx)}}`,
    `{v.n: c for (c, v) in cells}`,
    `row.marks + {${key(cx)}: ${number(cx)}}`,
    `row.marks - {${key(cx)}}`,
  ]);

const condition = (cx) =>
  cx.dice.pick([
    `${numberPlace(cx)} < ${cx.dice.between(2, 3)}`,
    `${number(cx)} != ${number(cx)}`,
    `${key(cx)} in ${cx.dice.pick(["rows", "tags", "row.marks"])}`,
    `${setPlace(cx)} ${cx.dice.pick(["!=", "<="])} ${cx.dice.pick(["{}", "{1, 2}", setPlace(cx)])}`,
    `${key(cx)} in ${setPlace(cx)}`,
    `${rowPlace(cx)}.marks != ${marks(cx)}`,
    `rows[${key(cx)}] != rows[${key(cx)}]`,
    `${rowPlace(cx)} != (${row(cx)})`,
  ]);

const UPDATES = {
  number: (cx) => `${numberPlace(cx)} := ${number(cx)}`,
  sum: (cx) => `${numberPlace(cx)} ${cx.dice.pick(["+=", "-="])} ${cx.dice.pick(["1", "1", "0", key(cx)])}`,
  transfer: (cx) => `par { a(${key(cx)}) += 1; a(${key(cx)}) -= 1 }`,
  reset: (cx) => `par { a(${key(cx)}) += 1; if ${condition(cx)} { a(${key(cx)}) := 2 } }`,
  inside: (cx) =>
    `par { cells[${key(cx)}]!.${cx.dice.pick(["n += 1", "n -= 0", "tags += {2}"])}; cells[2]${cx.dice.pick([` := ${cell(cx)}`, "!.tags := {2}"])} }`,
  set: (cx) => `${setPlace(cx)} ${cx.dice.pick(["+=", "-=", "+=", "-=", ":="])} {${key(cx)}}`,
  sets: (cx) =>
    `${setPlace(cx)} ${cx.dice.pick(["+=", "-=", ":="])} ${setPlace(cx)} ${cx.dice.pick(["+", "-", "*"])} ${setPlace(cx)}`,
  far: (cx) => `far ${cx.dice.pick(["+=", "-="])} {${key(cx)}}`,
  cell: (cx) => `${cellPlace(cx)} := ${cell(cx)}`,
  row: (cx) => cx.dice.pick([`row := ${row(cx)}`, `rows[${key(cx)}] := ${row(cx)}`]),
  marks: (cx) => `${rowPlace(cx)}.marks := ${marks(cx)}`,
  mark: (cx) => `${rowPlace(cx)}.marks[${key(cx)}] := ${cx.dice.pick(["none", number(cx)])}`,
  entry: (cx) => `rows[${key(cx)}] := ${cx.dice.pick(["none", `rows[${key(cx)}]`])}`,
  merged: (cx) =>
    `rows := rows ${cx.dice.pick([`+ {${key(cx)}: ${row(cx)}}`, `- ${setPlace(cx)}`, `- {${key(cx)}} + {3: row}`])}`,
  whole: (cx) => `cells := {c: Cell { ...v, n: ${number(cx)} } for (c, v) in cells}`,
  send: (cx) => `send ${number(cx)} on ${cx.dice.pick(["queue", "heard"])}`,
};

const fresh = (cx) => `k${cx.names.count++}`;

function block(cx, most = 3) {
  return `{\n${cx.dice.several(1, most, () => statement({ ...cx, depth: cx.depth - 1 })).join("\n")}\n}`;
}

/** A set of the heap makes a generated loop, where the others are unrolled. */
function loop(cx, word, inner, first = () => "") {
  const name = fresh(cx);
  const domain = cx.dice.pick(["Key", "1..2", "tags", "far", "far", "spots(3)", `Key with ${name} != x`]);
  const inside = { ...inner, keys: [...cx.keys, name] };
  return `${word} ${name} in ${domain} ${first(inside) || block(inside, 2)}`;
}

function choice(cx) {
  // Choices multiply, above all in nested loops.
  if (cx.keys.length > 2 || cx.names.choices++ >= 2) return block({ ...cx, depth: 0 }, 1);
  const name = fresh(cx);
  const inner = { ...cx, keys: [...cx.keys, name] };
  const body = cx.dice.chance(0.6)
    ? `if ${name} == 1 ${block({ ...cx, depth: 0 }, 1)}`
    : statement({ ...inner, depth: 0 });
  return `{ choose ${name} in ${cx.dice.pick(["1..2", "1..2", "Key", "tags"])}\n${body} }`;
}

function remembered(cx) {
  const name = fresh(cx);
  const [value, use] = cx.dice.pick([
    [rowPlace(cx), `row := ${name}`],
    ["rows", `rows[1] := ${name}[2]`],
    [`rows[${key(cx)}]`, `rows[1] := ${name}`],
  ]);
  return `seq { ${statement(cx)}\nlet ${name} = ${value}\n${statement(cx)}\n${use} }`;
}

function statement(cx) {
  const update = () => cx.dice.pick(cx.updates)(cx);
  if (cx.depth <= 0 || cx.dice.chance(0.3)) {
    if (cx.dice.chance(0.1)) return `require ${condition(cx)}`;
    return cx.mayThrow && cx.dice.chance(0.08) ? `if ${condition(cx)} { throw oops }` : update();
  }
  const [deeper, round] = [
    { ...cx, depth: cx.depth - 1 },
    { ...cx, mayThrow: false },
  ];
  return one(
    cx,
    () => `if ${condition(cx)} ${block(cx, 2)} else ${block(cx, 1)}`,
    () => `if ${condition(cx)} ${choice(cx)}`,
    () => `seq ${block(cx)}`,
    () => `seq ${block(cx)}`,
    () => remembered(deeper),
    () => loop(cx, "forall", round),
    () => loop(cx, "forall", round),
    () => loop(cx, "forall", round, choice),
    () => loop(cx, "forall", round, (inside) => `{ if ${condition(inside)} ${choice(inside)} }`),
    () => loop(cx, "for", cx),
    () => `while x < 3 upto 2 { x += 1\n${statement(deeper)} }`,
    () => `try ${block({ ...cx, mayThrow: true })} catch _ ${block(cx, 1)}`,
  );
}

export function randomUpdates(seed) {
  const dice = new Dice(seed);
  const rules = dice.several(5, 5, (i) => {
    // A rule with few kinds of update has more that meet.
    const updates = dice.several(1, 4, () => dice.pick(Object.values(UPDATES)));
    const cx = {
      dice,
      updates,
      keys: ["p"],
      names: { count: 0, choices: 0 },
      depth: dice.between(1, 3),
      mayThrow: true,
    };
    return `rule r${i}(p: Key) ${block({ ...cx, depth: cx.depth + 1 }, 2)}`;
  });
  return `const LEAST = ${dice.pick([-27, -28, -29, -30, -31, -45, -60])}${DECLARATIONS}${rules.join("\n")}\nrule drain { receive ?m on queue }\n}`;
}
