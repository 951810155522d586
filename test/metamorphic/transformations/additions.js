// Additions on which the rest of a model does not depend.
import { forSome, shuffled } from "../choices.js";
import { BUILT_IN, insertAt, insertBefore, localsOf, nameOf } from "../program.js";
import { contains } from "../tree.js";

/** Adds a declaration to the main file or to a machine. `make` gets its name, and the machine if there is one. */
function declare(program, dice, kind, make) {
  const machine = dice.chance(0.6) ? dice.pick(program.machines) : undefined;
  // In a machine, it may hide a name of its own kind that the machine's family does not use.
  const taken = machine && program.familyWords(machine);
  const namesake = shuffled(dice, program.declarations).find(
    (item) => machine && item.kind === kind && !taken.has(nameOf(item)) && !BUILT_IN.has(nameOf(item)),
  );
  const text = `${kind} ${make(namesake ? nameOf(namesake) : program.freshName("unused"), machine)}\n`;
  const next = dice.pick(machine ? machine.members : program.main.items);
  return program.edited([next ? insertBefore(next, text) : insertAt(machine.span, machine.open, text)]);
}

function typeBody(program, dice) {
  const variant = program.freshName("variant");
  return dice.pick([
    "0..1",
    "symmetric 2",
    "private fresh 1",
    `${variant}a | ${variant}b(Bool)`,
    `private ${variant}a | ${variant}b`,
    `{ ${variant}: Bool }`,
    "term Bool",
    "term Bool",
  ]);
}

const paramValue = (dice) => dice.pick(["7", "0", "true", "{1, 2}"]);

/** A var without arguments that the machine declares, and that the item, if any, does not hide. */
function someVar(dice, machine, item) {
  const vars = machine.members.filter(({ kind, node }) => kind === "var" && node.params.length === 0);
  return shuffled(dice, vars.map(nameOf)).find((name) => !item || !localsOf(item).has(name));
}

export function addType(program, dice) {
  return declare(program, dice, "type", (name) => `${name} = ${typeBody(program, dice)}`);
}

export function addDef(program, dice) {
  return declare(program, dice, "def", (name, machine) => {
    const rule = machine && shuffled(dice, machine.members).find(({ kind }) => kind === "rule");
    const read = machine && someVar(dice, machine);
    const bodies = ["1 / 0", read, read && `${read} == ${read}`, rule && `fired ${nameOf(rule)}`];
    return `${name} = ${dice.pick(bodies.filter(Boolean))}`;
  });
}

export function addParam(program, dice) {
  return declare(program, dice, "param", (name) => `${name} = ${paramValue(dice)}`);
}

/** The assumption leaves one function, so there are no more states than before. */
export function addStatic(program, dice) {
  const machine = dice.pick(program.machines);
  const [name, assumption, local] = ["fixed", "Fixed", "flag"].map((prefix) => program.freshName(prefix));
  const [head, condition] = dice.pick([
    [`${name}: 0..2`, `${name} == 1`],
    [`${name}(Bool): Bool`, `all(${name}(${local}) != ${local} for ${local} in Bool)`],
  ]);
  const text = `static ${head}\nassume ${assumption}: ${condition}\n`;
  const next = dice.pick(machine.members);
  return program.edited([next ? insertBefore(next, text) : insertAt(machine.span, machine.open, text)]);
}

/** Behind an alias, the new file declares namesakes of the model's own declarations. */
export function addImport(program, dice) {
  const alias = dice.chance(0.6) && program.freshName("library");
  const { path, written } = program.freshFile(program.main);
  const fresh = program.freshName("unused");
  const names = alias ? shuffled(dice, [...new Set(program.globals.map(nameOf))]) : [];
  const [param, type, def] = ["a", "b", "c"].map((letter, i) => names[i] ?? `${fresh}${letter}`);
  const text = [
    `param ${param} = ${paramValue(dice)}`,
    `type ${type} = ${typeBody(program, dice)}`,
    `def ${def} = false`,
    `machine ${fresh} { var on = false; invariant Never: on }`,
  ].join("\n");
  const line = `import ${written}${alias ? ` as ${alias}` : ""}\n`;
  return program.edited([insertBefore(dice.pick(program.main.items), line)], [[path, text]]);
}

/** Adds a clause to a rule or proc with a body. The clause has a name, so that it replaces no inherited one. */
function addClause(program, dice, kinds, isTrue, clausesFor) {
  const routines = program.members.filter(({ kind, node }) => kinds.includes(kind) && node.body.length > 0);
  // What is torn into several steps can have no postcondition.
  const isTorn = program.members.some(({ node }) => contains(node, "stepwise"));
  return forSome(dice, routines, (item) => {
    const name = program.freshName("Clause");
    const read = someVar(dice, item.machine, item);
    const clauses = clausesFor(name, read, item).filter(
      (clause) => clause && !(isTorn && clause.startsWith("ensures")),
    );
    if (clauses.length === 0) return undefined;
    const brace = item.file.tokenBefore(item.node.body[0]);
    const clause = dice.pick(clauses);
    const edited = program.edited([insertBefore(brace, `\n${clause}\n`)]);
    return Object.assign(edited, {
      addedClause: {
        name,
        isTrue,
        hasError: clause.includes("1 / 0"),
        readsState: read !== undefined && clause.includes(`(${read}`),
      },
    });
  });
}

export function addTrueContract(program, dice) {
  return addClause(program, dice, ["rule", "proc"], true, (name, read) => [
    `requires ${name}: true`,
    `ensures ${name}: true`,
    read && `requires ${name}: (${read} == ${read})`,
    read && `ensures ${name}: (old(${read}) == old(${read}))`,
  ]);
}

/** Whether a refinement may have this machine's rules on its abstract side. */
function mayBeAbstract(program, machine) {
  const abstracts = new Set(program.members.map(({ node }) => (node.abstract?.name ?? node.abstract)?.text));
  return program.family(machine).some((other) => abstracts.has(nameOf(other)));
}

/**
 * A clause that is false, or has an error, removes no step, and so hides no other violation. Only an abstract step with
 * an error matches nothing.
 */
export function addFailingContract(program, dice) {
  return addClause(program, dice, ["rule"], false, (name, _, { machine }) => [
    `ensures ${name}: false`,
    !mayBeAbstract(program, machine) && `ensures ${name}: 1 / 0 == 1`,
  ]);
}
