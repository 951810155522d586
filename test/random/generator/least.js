// Groups of `least def`s.
import { expr, typedExpr } from "./expressions.js";
import { applied, bind, forms, fresh, option, parameters } from "./grammar.js";
import * as T from "./types.js";

const hasGroup = option("least def", 0.2);
const mutual = option("least defs that use each other", 0.4);

/** The clauses that range over the arguments of `callee`, its call, and the scope that has them. */
function someCall(cx, callee) {
  const { names, scope } = parameters(cx, callee.params);
  const loops = names.map((name, i) => ` for ${name} in ${callee.params[i].name}`).join("");
  return { loops, call: applied(callee.name, names), scope };
}

/** The same, with a condition that can only become true as `callee` grows. */
function fact(cx, callee) {
  const { loops, call, scope } = someCall(cx, callee);
  if (callee.type === T.BOOL) return { loops: `${loops} for _ in {0}`, holds: call, scope };
  const [member, inner] = bind(scope, callee.type.element);
  return { loops: `${loops} for ${member} in ${call}`, holds: "true", scope: inner };
}

const derivation = forms("least def", {
  "of a Bool": {
    weight: 1,
    when: (_, def) => def.type === T.BOOL,
    make(cx, _, callee) {
      const { loops, holds, scope } = fact(cx, callee);
      return `${expr(cx, T.BOOL)} or any(${holds} and ${expr(scope, T.BOOL)}${loops})`;
    },
  },
  "of a set": {
    weight: 1,
    when: (_, def) => def.type !== T.BOOL,
    make(cx, { type }, callee) {
      const { loops, holds, scope } = fact(cx, callee);
      const [member, inner] = bind(scope, type.element);
      const derived = `{${member}${loops} if ${holds} for ${member} in ${type.element.name} if ${expr(inner, T.BOOL)}}`;
      return `${derived} + (${typedExpr(cx, type)})`;
    },
  },
});

/** Defs for `cx.defs`, or none. They are small, since the interpreter solves those that read the state at each use. */
export function leastDefs(cx) {
  if (!hasGroup(cx)) return [];
  const small = () => cx.dice.pick(cx.types.filter((type) => T.isSmall(type, 3)));
  const count = mutual(cx) ? 2 : 1;
  const group = cx.dice.several(count, count, () => {
    const element = small();
    const type = cx.dice.chance(0.5) && T.canBuild(cx, element) ? T.setOf(element) : T.BOOL;
    return { name: fresh(cx, "fix"), params: cx.dice.several(0, 1, small), type };
  });
  return group.map((def, i) => {
    const { list, scope } = parameters({ ...cx, depth: 2 }, def.params);
    const body = derivation(scope, def, group[(i + 1) % count]);
    return { ...def, lines: [`least def ${def.name}(${list}): ${def.type.text} = ${body}`] };
  });
}
