import { declared } from "../../core/build.js";
import { fail } from "../../core/diagnostics.js";
import type { Variable } from "../../core/model.js";
import type { NonInterference } from "../../core/properties.js";
import { didYouMean } from "../../core/suggest.js";
import type { DeclarationOf, SecretSyntax } from "../../syntax/tree.js";
import { infer } from "../expr/expressions.js";
import { type CheckedMembers, rulesIn } from "../members.js";
import { attempt, giveUp, type MachineScope, type Scope } from "../names/scope.js";
import { restrict } from "../restrictions.js";

interface Secrets {
  readonly variables: Variable[];
  readonly rules: string[];
  readonly params: NonInterference["params"][number][];
}

export function lowerNonInterference(
  scope: Scope,
  machine: MachineScope,
  members: CheckedMembers,
  syntax: DeclarationOf<"noninterference">,
): NonInterference {
  const secrets: Secrets = { variables: [], rules: [], params: [] };
  for (const secret of syntax.secrets) attempt(scope, () => addSecret(secrets, machine, members, secret));
  const observation = restrict(scope, "this property", infer(scope, syntax.observation));
  return { ...declared(syntax), kind: "noninterference", ...secrets, observation };
}

function addSecret(
  secrets: Secrets,
  machine: MachineScope,
  members: CheckedMembers,
  { name, param }: SecretSyntax,
): void {
  const known = machine.members.flatMap(({ syntax }) =>
    ["var", "static", "channel", "rule"].includes(syntax.kind) ? [syntax.name.text] : [],
  );
  if (!known.includes(name.text)) {
    fail("unknown-name", name.span, `${machine.core.name} has no var, channel or rule '${name.text}'`, {
      help: didYouMean(name.text, known),
    });
  }
  const rule = rulesIn(members).find((candidate) => candidate.name === name.text);
  const variable = members.variables.find((candidate) => candidate.name === name.text);
  if (rule && param) {
    const names = rule.params.map((local) => local.name);
    if (!names.includes(param.text)) {
      fail("unknown-name", param.span, `'${name.text}' has no parameter '${param.text}'`, {
        help: didYouMean(param.text, names),
      });
    }
    secrets.params.push({ rule: rule.name, index: names.indexOf(param.text) });
  } else if (rule) {
    secrets.rules.push(rule.name);
  } else if (variable) {
    if (param) fail("not-allowed-here", param.span, `'${name.text}' can only be secret as a whole`);
    if (variable.channel?.kind === "hostile") {
      fail("not-allowed-here", name.span, `'${name.text}' is hostile, so it holds nothing to keep secret`, {
        help: "name the rules that send on it, or the vars that they read",
      });
    }
    secrets.variables.push(variable);
  } else {
    // The member has an error of its own.
    giveUp();
  }
}
