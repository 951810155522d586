// Small groups of members whose verdicts depend on one easily lost fact, such as which rule fired. In a wholly random
// model such a fact seldom decides a verdict. Each motif has vars of its own, so any of them can share a machine.
//
// A motif gives `members`, and may give `declarations` for the file and `machines` that follow the checked one.
import { fresh } from "./grammar.js";

const names = (cx, ...prefixes) => prefixes.map((prefix) => fresh(cx, prefix));

/** A postcondition that is true, or none. One that reads the old state makes a snapshot of it. */
const framing = (cx, name) => cx.dice.pick(["", ` ensures ${name} == old(${name})`]);

export const MOTIFS = {
  fired(cx) {
    const [x, step, idle, up, seen] = names(cx, "v", "P", "r", "r", "d");
    const fact = cx.dice.pick([`fired ${up}`, `fired ${up}(true)`, seen]);
    return {
      members: [
        `var ${x}: 0..2 = 0`,
        `def ${seen} = fired ${up}(_)`,
        `step ${step}: ${fact} implies ${x} <= ${cx.dice.between(0, 2)}`,
        `rule ${idle}${framing(cx, x)} { skip }`,
        `rule ${up}(go: Bool) { require go and ${x} < 2; ${x} += 1 }`,
      ],
    };
  },

  thrown(cx) {
    const [type, own, x, failed, audit, rule, step] = names(cx, "T", "c", "v", "d", "act", "r", "P");
    // The exceptions of a machine are of one type.
    const exception = cx.exceptionType?.variants[0].name ?? own;
    return {
      declarations: cx.exceptionType ? [] : [`type ${type} = ${own} | ${own}b`],
      members: [
        `var ${x}: Bool = false`,
        `def ${failed}: Bool = thrown != none`,
        `step ${step}: ${cx.dice.pick([`not ${failed}`, "thrown == none"])}`,
        `proc ${audit}${framing(cx, x)} { skip }`,
        `rule ${rule} { ${audit}(); if ${x} { throw ${exception} } else { ${x} := true } }`,
      ],
    };
  },

  "def read in a seq with fresh"(cx) {
    const [type, x, count, isSet, rule, invariant] = names(cx, "N", "v", "v", "d", "r", "P");
    const guard = cx.dice.pick([x, isSet]);
    return {
      declarations: [`type ${type} = fresh 1`],
      members: [
        `var ${x}: Bool = false`,
        `var ${count}: 0..2 = 0`,
        `def ${isSet}: Bool = ${x}`,
        `rule ${rule} { seq { ${x} := true; fresh n: ${type}; require ${guard}; ${x} := false; ${count} += 1 } }`,
        `invariant ${invariant}: ${count} < 2`,
      ],
    };
  },

  "def read in an init that calls a proc"(cx) {
    const [x, reach, boot, rule, invariant] = names(cx, "v", "d", "act", "r", "P");
    const def = cx.dice.pick([
      `least def ${reach}: Set<0..2> = {0} + {n + 1 for n in ${reach} if n < 2}`,
      `def ${reach}: Set<0..2> = {1, 2}`,
    ]);
    // A random model may have an `init` of its own, so there the same text is a rule.
    const head = cx.vars.length > 0 ? `rule ${rule}` : "init";
    return {
      members: [
        `var ${x}: 0..2 = 0`,
        def,
        `${head} { choose start in ${reach} + {0}; ${boot}(start) }`,
        `proc ${boot}(to: 0..2) { ${x} := to }`,
        `invariant ${invariant}: ${x} < 2`,
      ],
    };
  },

  "branches, named fields and whole vars"(cx) {
    const [type, put, idle, x, copy, last, rule, sync, same, kept] = names(cx, ..."TccvvvrrPP");
    const [at, to] = names(cx, "f", "f");
    const full = `choose i in Bool with ${x}(i) == ${cx.dice.between(1, 2)}${cx.dice.pick(["", " else true"])}`;
    return {
      declarations: [`type ${type} = ${put}(${at}: Bool, ${to}: 0..2) | ${idle}`],
      members: [
        `var ${x}(Bool): 0..2 = 0`,
        `var ${copy}(Bool): 0..2 = 0`,
        `var ${last}: ${type} = ${idle}`,
        `rule ${rule}(i: Bool) {`,
        `  either { require ${x}(i) < 2; ${x}(i) += 1; ${last} := ${put}(${to}: ${x}(i), ${at}: i) }`,
        `  or { require ${last} is ${put}(${at}: i, ...); ${x}(i) := ${last}.${to} }`,
        `}`,
        `rule ${sync} { require ${x} != ${copy} and (${full}); ${copy} := ${x} }`,
        `invariant ${same}: ${x} == ${copy} or ${last} is ${put}(${to}: 0 | ${cx.dice.between(0, 1)}, ...)`,
        `step ${kept}: old(${copy}) == ${cx.dice.pick([copy, `${copy} or ${copy} == ${x}`])}`,
      ],
    };
  },

  "namesake params"(cx) {
    const [limit, x, up, invariant, other] = names(cx, "k", "v", "r", "P", "Other");
    const rival = `param ${limit} = ${cx.dice.between(0, 1)}`;
    return {
      members: [
        `param ${limit} = ${cx.dice.between(2, 3)}`,
        `var ${x}: 0..3 = 0`,
        `rule ${up} { require ${x} < ${limit}; ${x} += 1 }`,
        `invariant ${invariant}: ${x} < 2`,
      ],
      machines: [`machine ${other}${cx.dice.pick([` { ${rival} }`, ` extends M { override ${rival} }`])}`],
    };
  },

  "set-valued param"(cx) {
    const [allowed, x, put, invariant] = names(cx, "k", "v", "r", "P");
    return {
      declarations: [`param ${allowed} = {1, ${cx.dice.between(1, 2)}}`],
      members: [
        `var ${x}: 0..2 = 0`,
        `rule ${put}(to: 0..2) { require to in ${allowed}; ${x} := to }`,
        `invariant ${invariant}: ${x} < 2`,
      ],
    };
  },

  "binder with a range"(cx) {
    const [wide, narrow, message, x, put, invariant] = names(cx, "T", "T", "T", "v", "r", "P");
    return {
      declarations: [
        `type ${wide} = 0..3`,
        `type ${narrow} = 0..${cx.dice.between(1, 2)}`,
        `type ${message} = ${cx.dice.pick(["term ", ""])}${wide}`,
      ],
      members: [
        `var ${x}: ${message} = 0`,
        `rule ${put} { ${x} := ${cx.dice.between(2, 3)} }`,
        `invariant ${invariant}: ${x} is ?n: ${narrow}`,
      ],
    };
  },

  "binder with a range in a receive or a match"(cx) {
    const [wide, narrow, message, x, net, give, take, invariant] = names(
      cx,
      "T",
      "T",
      "T",
      "v",
      "net",
      "r",
      "r",
      "P",
    );
    const low = cx.dice.between(0, 2);
    const channel = cx.dice.pick(["Replay<%>", "Queue<%, 1>", "Bag<%, 2>", "Hostile<%>"]);
    const body = cx.dice.pick([
      `receive ?n: ${narrow} on ${net}; ${x} := n`,
      `receive ?n: ${wide} on ${net}; match n { ?m: ${narrow} => { ${x} := m }, _ => { skip } }`,
      `receive ?n: ${wide} on ${net}; ${x} := match n { ?m: ${narrow} => m, _ => ${low} }`,
    ]);
    return {
      declarations: [
        `type ${wide} = 0..3`,
        `type ${narrow} = ${low}..${cx.dice.between(low, 3)}`,
        `type ${message} = ${cx.dice.pick(["term ", ""])}${wide}`,
      ],
      members: [
        `var ${x}: ${wide} = ${low}`,
        `channel ${net}: ${channel.replace("%", message)}`,
        `rule ${give} { choose n in {0, 1, 3}; send n on ${net} }`,
        `rule ${take} { ${body} }`,
        `invariant ${invariant}: ${x} in ${narrow}`,
      ],
    };
  },

  "clause with an error"(cx) {
    const [owner, taken, take, invariant] = names(cx, "v", "v", "r", "P");
    const clause = cx.dice.pick([`ensures ${owner}! == who`, `ensures 1 / who == 1`]);
    return {
      members: [
        `var ${owner}: (0..1)? = none`,
        `var ${taken}: Bool = false`,
        `rule ${take}(who: 0..1) ${clause} { ${taken} := true }`,
        `invariant ${invariant}: ${taken} implies ${owner} != none`,
      ],
    };
  },

  "recorded ciphertext"(cx) {
    const [keys, key, command, open, message] = names(cx, "T", "key", "T", "c", "T");
    const [x, radio, recorded, obey, invariant] = names(cx, "v", "net", "K", "r", "P");
    const sealed = `enc(${key}, ${open})`;
    return {
      declarations: [
        `type ${keys} = private ${key}`,
        `type ${command} = ${open} | ${open}b`,
        `type ${message} = ${cx.dice.chance(0.7) ? `term ${keys}, ${command}` : `Enc<${keys}, ${command}>`}`,
      ],
      members: [
        `var ${x}: Bool = false`,
        `channel ${radio}: Hostile<${message}>`,
        `knows ${recorded}: ${sealed}`,
        `rule ${obey} { receive ${sealed} on ${radio}; ${x} := true }`,
        `invariant ${invariant}: not ${x}`,
      ],
    };
  },

  "temporal claim for each of some values"(cx) {
    const [held, add, claim, fair] = names(cx, "v", "r", "P", "F");
    // Large sets print alike, since a long value is abbreviated.
    const size = cx.dice.pick([1, 12, 12]);
    const [start, next, never] = [`1..${size}`, size + 1, size + 2];
    const goals = `{(${start}) + {${next}}, (${start}) + {${cx.dice.pick([next, never, never])}}}`;
    return {
      members: [
        `var ${held}: Set<1..${never}> = ${start}`,
        `rule ${add} { require ${next} not in ${held}; ${held} += {${next}} }`,
        `fair ${fair}: weak ${add}`,
        `temporal ${claim}: ${cx.dice.pick(["eventually", "EF"])} ${held} == goal for goal in ${goals}`,
      ],
    };
  },

  "temporal claim about the steps that are taken"(cx) {
    const [turn, pass, claim, fair] = names(cx, "v", "r", "P", "F");
    const formula = cx.dice.pick([
      `always (enabled ${pass}(n, _) implies eventually fired ${pass}(n, _)) for n in {0, 1}`,
      `always (fired ${pass}(?n, _) implies ${turn} != n)`,
      `always eventually fired ${pass}(${turn}, true)`,
      `eventually ${turn} == 1`,
      `AG EX fired ${pass}(_, false)`,
    ]);
    const action = cx.dice.pick([pass, `${pass}(${turn}, _)`, `${pass}(${turn}, true)`]);
    return {
      members: [
        ...(cx.dice.chance(0.6) ? ["stuttering"] : []),
        `var ${turn}: 0..1 = 0`,
        `rule ${pass}(from: 0..1, go: Bool) { require from == ${turn}; if go { ${turn} := 1 - from } }`,
        `fair ${fair}: ${cx.dice.pick(["weak", "strong"])} ${action}`,
        `temporal ${claim}: ${formula}`,
      ],
    };
  },

  "refinement with fairness"(cx) {
    const [spec, done, awake, toggle, finish, fair, claim] = names(cx, "S", "v", "v", "r", "r", "F", "R");
    const stuttering = cx.dice.pick(["", "stuttering; "]);
    return {
      declarations: [
        `machine ${spec} { ${stuttering}var over: Bool = false; rule end { require not over; over := true }; fair Ends: weak end }`,
      ],
      members: [
        `var ${done}: Bool = false`,
        `var ${awake}: Bool = false`,
        `rule ${toggle} { ${awake} := not ${awake} }`,
        `rule ${finish} { require ${awake} and not ${done}; ${done} := true }`,
        `fair ${fair}: strong ${toggle}, ${cx.dice.pick(["weak", "strong"])} ${finish}`,
        `refinement ${claim}: ${cx.dice.pick(["forward", "backward"])} to ${spec} with fairness { ${spec}.over := ${done} } finally ${spec}.over == ${done}`,
      ],
    };
  },

  "goals of which one is out of reach"(cx) {
    const [x, rule, near, far] = names(cx, "v", "r", "P", "P");
    return {
      members: [
        `var ${x}: 0..2 = 0`,
        `rule ${rule} { ${x} := 1 }`,
        `reachable ${far}: ${x} >= ${cx.dice.between(2, 3)}`,
        `reachable ${near}: ${x} == 1`,
      ],
    };
  },

  "bound that the machine allows to cut"(cx) {
    const [x, up, bound, invariant] = names(cx, "v", "r", "B", "P");
    return {
      members: [
        `var ${x}: Int = 0`,
        `rule ${up} { ${x} += 1 }`,
        `bound ${bound}: ${x} <= 1`,
        `invariant ${invariant}: ${x} <= ${cx.dice.between(0, 2)}`,
        ...(cx.dice.chance(0.5) ? ["allow bound-hides-violation"] : []),
      ],
    };
  },
};
