// Random models that are dense in control flow, over a state so small that every value of it can be tried.
import { Dice } from "./generator/dice.js";

/** `context` lists the `numbers` that can be read, the `places` that can be updated and the `procs` that can be called. */
class Writer {
  names = 0;

  constructor(seed) {
    this.dice = new Dice(seed);
  }

  oneOf(...makers) {
    return this.dice.pick(makers.filter(Boolean))();
  }

  number(context) {
    const atom = () => this.dice.pick([...context.numbers, "0", "1"]);
    return this.oneOf(atom, atom, () => `(${atom()} + ${atom()} + 1) % 3`);
  }

  condition(context) {
    const number = () => this.number(context);
    return this.oneOf(
      () => `${number()} ${this.dice.pick(["==", "!=", "<"])} ${number()}`,
      () => `${number()} in s`,
    );
  }

  /** In a `seq` or a loop, a statement may declare a var. */
  block(outer, isOrdered = false) {
    const context = { ...outer, depth: outer.depth + 1 };
    const statements = this.dice.several(
      1,
      3,
      () => this.binding(context, isOrdered) ?? this.statement(context),
    );
    return `{\n${statements.join("\n")}\n}`;
  }

  /** Perhaps a statement that adds a name to the context. */
  binding(context, isOrdered) {
    if (!this.dice.chance(0.2)) return undefined;
    const [name, value] = [`n${this.names++}`, this.number(context)];
    context.numbers = [...context.numbers, name];
    const declare = () => {
      context.places = [...context.places, name];
      return `var ${name}: 0..2 = ${value}`;
    };
    return this.oneOf(
      () => `choose ${name} in 0..${value}`,
      isOrdered && declare,
      context.procs.includes("f") && (() => `let ${name} = f(${value})`),
    );
  }

  statement(context) {
    const { dice } = this;
    const [number, condition] = [() => this.number(context), () => this.condition(context)];
    const name = `n${this.names++}`;
    const inner = { ...context, numbers: [...context.numbers, name] };
    const escape = () => dice.pick(["throw plain", `throw coded(${number()})`, context.returns(number())]);
    const simple = () =>
      this.oneOf(
        () => `${dice.pick(context.places)} := ${number()}`,
        () => `${dice.pick(context.places)} := ${number()}`,
        () => `${dice.pick(context.places)} ${dice.pick(["+=", "-="])} 1`,
        () => `s ${dice.pick(["+=", "-="])} {${number()} % 2}`,
        () => `if ${condition()} { ${escape()} }`,
        () => `if ${condition()} { ${dice.pick([escape(), `require ${condition()}`])} }`,
        context.procs.includes("p") && (() => `p(${number()})`),
        () => dice.pick([`send ${number()} % 2 on q`, `if ${condition()} { receive _ on q }`]),
      );
    if (context.depth > 2 || dice.chance(0.4)) return simple();
    const handler = () =>
      this.oneOf(
        () => `catch ${dice.pick(["_", "plain", "coded(1)"])} ${this.block(context)}`,
        () => `catch coded(?${name}) ${this.block(inner)}`,
      );
    const progress = (block) => `{\nx += 1${block.slice(1)}`;
    return this.oneOf(
      () => `if ${condition()} ${this.block(context)} else ${this.block(context)}`,
      () => `seq ${this.block(context, true)}`,
      () => `for ${name} in ${dice.pick(["s", "0..1", "[y, x]"])} ${this.block(inner, true)}`,
      () => `while x < ${number()} upto ${dice.between(1, 2)} ${progress(this.block(context, true))}`,
      () => `try ${this.block(context)} ${dice.several(1, 2, handler).join(" ")}`,
    );
  }
}

export function randomProgram(seed) {
  const writer = new Writer(seed);
  const context = { numbers: ["x", "y"], places: ["x", "y"], procs: [], depth: 0, returns: () => "return" };
  const called = { ...context, numbers: ["x", "y", "a"], depth: 1 };
  const f = writer.block({ ...called, procs: ["p"], returns: (value) => `return ${value}` }, true);
  const facts = ["thrown == none", "thrown is coded(_)", "unchanged", "fired r(1)", "x >= old(x)", "y != 1"];
  const claim = () => writer.dice.several(2, 2, () => writer.dice.pick(facts)).join(" or ");
  return `type Failure = plain | coded(0..2)
machine M {
var x: 0..2 = 0
var y: 0..2 = 1
var s: Set<0..1> = {0}
channel q: Queue<0..1, 1>
rule fail { throw plain }
rule stir(a: 0..2, b: 0..2) { x := a; y := b }
proc p(a: 0..2) ${writer.block(called)}
proc f(a: 0..2): 0..2 { seq ${f}\nreturn ${writer.number(called)} }
rule r(a: 0..2) ${writer.block({ ...called, procs: ["p", "f"], depth: 0 })}
invariant I: ${writer.condition(context)} or ${writer.condition(context)}
step S: fired r implies ${claim()}
}`;
}
