import { checkText } from "./engine.js";

export const HOSTILE = `</script><img src=x onerror="alert(1)"> &amp; 'a' ]]> %0A :: #59; \`b\` $$c$$ %%{init}%%`;

/** `put` and `get` take turns, so `Small` is violated after twice `limit` steps. */
export function relay(limit) {
  return checkText(`
    type Party = left | right
    machine Relay {
      var x: 0..2000 = 0
      var still: Bool = true
      channel link: Queue<0..2000, 1>
      rule put by left { send x on link }
      rule get by right { receive ?n on link; x := n + 1 }
      /// ${HOSTILE}
      invariant Small: x < ${limit}
    }`);
}

/** A result with this text wherever a name or source text stands, though the language allows it in few of them. */
export async function hostileResult(text = HOSTILE) {
  const json = JSON.stringify(await relay(1));
  const names = /(?<!"(?:kind|verdict)":)"(Relay|Small|put|left|link|still|x < 1)"/g;
  return JSON.parse(json.replace(names, (_, name) => JSON.stringify(name + text)));
}

export const DIVISION = `machine Division {
  var x: 0..2 = 1
  var y: 0..6 = 0
  rule down { require x > 0; x := x - 1 }
  rule divide { y := 6 / x }
  invariant Fits: y <= 6
}`;
