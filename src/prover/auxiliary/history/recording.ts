/** Adds the histories of channels to a machine, and makes its rules keep them. */
import { use } from "../../../asm/core/build.js";
import type { Machine, Rule } from "../../../asm/core/model.js";
import { mapBlock, rewriter } from "../../../asm/core/rewrite.js";
import type { Block } from "../../../asm/core/stmt.js";
import type { Histories } from "./propose.js";

/**
 * The copy of a `send` evaluates the same expressions in the same state, and a `Replay` channel is never full. So it
 * blocks no step, and meets an error only where the `send` does.
 */
export function recording(machine: Machine, histories: Histories): Machine {
  const mapper = rewriter(
    {
      expr: (expr) => expr,
      stmt(stmt, descend) {
        const channel = stmt.kind === "send" && histories.get(stmt.channel);
        return channel ? [stmt, { ...stmt, channel }] : [descend()];
      },
    },
    true,
  );
  const recorded = (rule: Rule): Rule => ({
    ...rule,
    body: [...mapBlock(rule.body, mapper), ...recordOfInjection(rule, histories)],
  });
  return {
    ...machine,
    variables: [...machine.variables, ...histories.values()],
    rules: machine.rules.map(recorded),
    ...(machine.init && { init: recorded(machine.init) }),
  };
}

/** The rules that disturb a channel update it without a `send`. Of them, only an injection adds a new message. */
function recordOfInjection({ disturbs, params, span }: Rule, histories: Histories): Block {
  const channel = disturbs?.how === "inject" && histories.get(disturbs.channel);
  if (!channel) return [];
  const args = params.map((param) => use(param, span));
  return [{ kind: "send", channel, args, message: use(disturbs.message, span), span }];
}
