import { fail } from "../../core/diagnostics.js";
import type { Source } from "../../core/source.js";
import { parseRule } from "./parse-rules.js";
import { parseArguments, parseBinders, parseDomain, parseProfile, parseTerm } from "./parse-terms.js";
import { Tokens } from "./tokens.js";
import type {
  AsmetaDefinitions,
  AsmetaName,
  Binder,
  FunctionDeclaration,
  InitialState,
  ModuleSyntax,
  PropertyDeclaration,
  RuleDeclaration,
} from "./tree.js";

/** `axiom` is what older versions call an invariant. */
const PROPERTY_KEYWORDS = new Map<string, PropertyDeclaration["kind"]>([
  ["invariant", "invariant"],
  ["axiom", "invariant"],
  ["ctlspec", "ctl"],
  ["ltlspec", "ltl"],
  ["invar", "invar"],
  ["justice", "justice"],
  ["fairness", "justice"],
  ["compassion", "compassion"],
]);

/** Parses one file, and stops at the first mistake. */
export function parseModule(source: Source): ModuleSyntax {
  const tokens = new Tokens(source);
  tokens.accept("asyncr");
  const isModule =
    (tokens.accept("asm", "module") ?? tokens.unexpected("'asm' or 'module'")).text === "module";
  const module: ModuleSyntax = {
    source,
    name: tokens.take("word", "the machine's name"),
    isModule,
    imports: [],
    exports: [],
    domains: [],
    functions: [],
    definitions: { domains: [], equations: [] },
    rules: [],
    properties: [],
    inits: [],
  };
  const names = (): AsmetaName[] => tokens.list(() => tokens.name("a name"));
  while (tokens.is("import", "export")) {
    if (tokens.next().text === "export") {
      module.exports = tokens.accept("*") ? undefined : names();
      continue;
    }
    const path = tokens.take("path", "the path of a module");
    const opener = tokens.accept("(");
    module.imports.push({ path, names: opener && names() });
    if (opener) tokens.close(")", opener);
  }
  tokens.expect("signature");
  tokens.expect(":");
  while (!tokens.accept("definitions")) parseDeclaration(tokens, module);
  tokens.expect(":");
  while (!tokens.is("default", "init", "")) parseDefinition(tokens, module);
  while (!tokens.is("")) module.inits.push(parseInitialState(tokens));
  return module;
}

function parseDeclaration(tokens: Tokens, { domains, functions }: ModuleSyntax): void {
  const domainName = (): AsmetaName => (tokens.expect("domain"), tokens.name("the name of a domain"));
  if (tokens.accept("anydomain"))
    return void domains.push({ kind: "any", name: tokens.name("the name of a domain") });
  if (tokens.accept("basic")) return void domains.push({ kind: "basic", name: domainName() });
  tokens.accept("dynamic");
  if (tokens.accept("abstract")) return void domains.push({ kind: "abstract", name: domainName() });
  if (tokens.accept("enum")) {
    const name = domainName();
    tokens.expect("=");
    const opener = tokens.expect("{");
    const elements: AsmetaName[] = [];
    do elements.push(tokens.name("an element"));
    while (tokens.accept("|", ","));
    tokens.close("}", opener);
    return void domains.push({ kind: "enum", name, elements });
  }
  if (tokens.is("domain")) {
    const name = domainName();
    tokens.expect("subsetof");
    return void domains.push({ kind: "subset", name, of: parseDomain(tokens) });
  }
  const keyword =
    tokens.accept("static", "derived", "controlled", "monitored", "shared", "out") ??
    tokens.unexpected("a domain, a function or 'definitions:'");
  const kind = keyword.text as FunctionDeclaration["kind"];
  functions.push({ kind, name: tokens.name("the name of a function"), ...parseProfile(tokens) });
}

function parseDefinition(tokens: Tokens, module: ModuleSyntax): void {
  if (parseValuation(tokens, module.definitions)) return;
  const kind = PROPERTY_KEYWORDS.get(tokens.peek().text.toLowerCase());
  if (kind) return void module.properties.push(parseProperty(tokens, kind));
  const main = tokens.accept("main");
  if (main && module.main) fail("duplicate", main.span, "there is already a main rule");
  if (!tokens.is("rule", "macro", "turbo"))
    tokens.unexpected(main ? "'rule'" : "a definition, a rule or a property");
  const rule = parseRuleDeclaration(tokens);
  module.rules.push(rule);
  if (main) module.main = rule;
}

/** Parses the definition of a `domain` or a `function`. Gives false if neither follows. */
function parseValuation(tokens: Tokens, { domains, equations }: AsmetaDefinitions): boolean {
  const keyword = tokens.accept("domain", "function");
  if (keyword === undefined) return false;
  const name = tokens.name(`the name of a ${keyword.text}`);
  const params = keyword.text === "function" ? parseParams(tokens) : undefined;
  tokens.expect("=");
  const body = parseTerm(tokens);
  if (params) equations.push({ name, params, body });
  else domains.push({ name, term: body });
  return true;
}

function parseParams(tokens: Tokens): Binder[] {
  const opener = tokens.accept("(");
  if (opener === undefined) return [];
  const params = tokens.is(")") ? [] : parseBinders(tokens);
  tokens.close(")", opener);
  return params;
}

function parseRuleDeclaration(tokens: Tokens): RuleDeclaration {
  const isTurbo = tokens.accept("macro", "turbo")?.text === "turbo";
  tokens.expect("rule");
  const name = tokens.name("the name of a rule");
  const params = parseParams(tokens);
  const result = isTurbo ? tokens.accept("in") && parseDomain(tokens) : undefined;
  tokens.expect("=");
  return { name, isTurbo, params, result, body: parseRule(tokens) };
}

function parseProperty(tokens: Tokens, kind: PropertyDeclaration["kind"]): PropertyDeclaration {
  const keyword = tokens.next();
  if (tokens.is("NAME") && tokens.peek(1).kind === "word") tokens.next();
  const name =
    tokens.isName() && [":", ":=", "over"].includes(tokens.peek(1).text) ? tokens.next() : undefined;
  // What an invariant is `over` has no bearing on its meaning.
  const over =
    tokens.accept("over") &&
    tokens.list(() => (tokens.name("a function, a domain or a rule"), parseArguments(tokens)));
  if ((name || over) && !tokens.accept(":", ":=")) tokens.unexpected("':'");
  const term = parseTerm(tokens);
  if (kind !== "compassion") return { kind, keyword, name, terms: [term] };
  if (term.kind !== "tuple" || term.items.length !== 2)
    fail("syntax", term.span, "expected two conditions, as in '(p, q)'");
  return { kind, keyword, name, terms: term.items };
}

function parseInitialState(tokens: Tokens): InitialState {
  const isDefault = tokens.accept("default") !== undefined;
  if (!tokens.accept("init"))
    tokens.unexpected(isDefault ? "'init'" : "'function', 'domain', 'agent' or 'init'");
  const name = tokens.take("word", "the name of the initial state");
  const state: InitialState = { name, isDefault, domains: [], equations: [], programs: [] };
  tokens.expect(":");
  for (;;) {
    if (parseValuation(tokens, state)) continue;
    if (!tokens.accept("agent")) return state;
    const domain = parseDomain(tokens);
    tokens.expect(":");
    state.programs.push({ domain, rule: parseRule(tokens) });
  }
}
