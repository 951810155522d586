// Tiny machines whose guards and properties are arbitrary formulas about a lossy channel, some of which can fail.
import { Dice } from "./dice.js";

/** The text of a model whose machine is `M`. A seed always gives the same one. */
export function lossModel(seed) {
  const dice = new Dice(seed);
  const pick = (...makers) => dice.pick(makers)();
  const small = () => dice.between(0, 2);
  const plain = (name) =>
    pick(
      () => `${name} == ${small()}`,
      () => `${name} != ${small()}`,
      () => `2 / (${name} - ${small()}) >= 0`,
    );
  const set = () =>
    pick(
      () => "net",
      () => "net",
      () => `(net - {${small()}})`,
      () => `({${small()}, ${small()}} - net)`,
      () => `{k for k in net if ${plain("k")}}`,
    );
  const atom = () =>
    pick(
      () => `${small()} in ${set()}`,
      () => `size(${set()}) ${dice.pick([">", ">=", "<", "<=", "=="])} ${dice.between(1, 2)}`,
      () => `${set()} ${dice.pick(["==", "!="])} {}`,
      () => `${dice.pick(["any", "all"])}(${plain("m")} for m in ${set()})`,
      () => `${dice.pick(["any", "all"])}(m in net for m in 0..2 if ${plain("m")})`,
    );
  const formula = (depth) =>
    depth === 0
      ? pick(atom, atom, () => plain("x"))
      : pick(
          () => formula(0),
          () => `not (${formula(depth - 1)})`,
          () => `(${formula(depth - 1)} ${dice.pick(["and", "or", "implies"])} ${plain("x")})`,
          () => `(${formula(depth - 1)} ${dice.pick(["and", "or", "implies"])} ${formula(depth - 1)})`,
          () => `(if ${plain("x")} then ${formula(depth - 1)} else ${plain("x")})`,
        );
  const rule = (statement) =>
    `rule use {\n    require x == 1\n    ${statement}\n    x := 2\n  }\n  invariant Unused: x != 2`;
  const use = pick(
    () => rule(`require ${formula(2)}`),
    () => rule(`require ${formula(1)}`),
    () => rule(`choose m in ${set()} with ${plain("m")}`),
    () => `invariant I: x == 0 or ${formula(2)}`,
    () => `reachable R: x == 1 and ${formula(2)}`,
    () => `step S: old(${formula(1)}) implies ${formula(1)}`,
  );
  // The messages are sent together, so that only a loss can part them.
  return `machine M {
  channel net: LossyReplay<0..2>
  var x: 0..2 = 0
  rule post {
    require x == 0
    forall m in {${dice.several(2, 4, small).join(", ")}} { send m on net }
    x := 1
  }
  rule wait { require x == 1 }
  ${use}
}
`;
}
