/** What a name means in a module. */
import { type Diagnostics, fail } from "../core/diagnostics.js";
import type {
  AsmetaName,
  DomainDeclaration,
  FunctionDeclaration,
  Module,
  RuleDeclaration,
} from "./syntax/tree.js";

export interface NameEntry<Syntax> {
  readonly syntax: Syntax;
  readonly module: Module;
}

interface Element {
  readonly name: AsmetaName;
  readonly domain: DomainDeclaration;
  readonly tag: number;
}

/** The declarations of one kind in all of a model's modules. */
class NameTable<Syntax extends { readonly name: AsmetaName }> {
  readonly all: NameEntry<Syntax>[];
  private readonly byName = new Map<string, NameEntry<Syntax>[]>();

  constructor(modules: readonly Module[], declarationsOf: (module: Module) => readonly Syntax[]) {
    this.all = modules.flatMap((module) => declarationsOf(module).map((syntax) => ({ syntax, module })));
    for (const entry of this.all)
      this.byName.set(entry.syntax.name.text, [...this.named(entry.syntax.name.text), entry]);
  }

  named(name: string): readonly NameEntry<Syntax>[] {
    return this.byName.get(name) ?? [];
  }

  names(): Iterable<string> {
    return this.byName.keys();
  }

  visible(name: string, from: Module): NameEntry<Syntax>[] {
    return this.named(name).filter(({ module }) => importedBy(from).has(module));
  }

  /** The one declaration that a name means, for the kinds that cannot be overloaded. */
  find(name: AsmetaName, from: Module): NameEntry<Syntax> | undefined {
    const entries = this.visible(name.text, from);
    return entries.length === 0 ? undefined : nearest(entries, name, from);
  }
}

const closures = new WeakMap<Module, Set<Module>>();

/** The module itself, and all that it imports, directly or not. */
function importedBy(root: Module): Set<Module> {
  const known = closures.get(root);
  if (known) return known;
  const modules = new Set([root]);
  for (const { imports } of modules) for (const { module } of imports) modules.add(module);
  closures.set(root, modules);
  return modules;
}

/**
 * Picks the module's own declaration, or else one that is exported to it. ASMETA also lets a model use names that
 * are not exported, so those are the last resort.
 */
export function nearest<T extends NameEntry<{ readonly name: AsmetaName }>>(
  entries: readonly T[],
  { text, span }: AsmetaName,
  from: Module,
): T {
  const lists = (names: readonly AsmetaName[] | undefined): boolean =>
    names?.some((name) => name.text === text) ?? true;
  const distance = ({ module }: T): number => {
    if (module === from) return 0;
    const isImported = from.imports.some((clause) => clause.module === module && lists(clause.names));
    return lists(module.exports) ? (isImported ? 1 : 2) : 3;
  };
  const [best, rival] = entries.toSorted((a, b) => distance(a) - distance(b));
  if (rival && distance(rival) === distance(best))
    fail("ambiguous-name", span, `'${text}' could mean more than one declaration`, {
      note: { message: "this is one of them", span: rival.syntax.name.span },
    });
  return best;
}

export class AsmetaNames {
  readonly domains: NameTable<DomainDeclaration>;
  readonly elements: NameTable<Element>;
  readonly functions: NameTable<FunctionDeclaration>;
  readonly rules: NameTable<RuleDeclaration>;

  constructor(modules: readonly Module[], diagnostics: Diagnostics) {
    this.domains = new NameTable(modules, ({ domains }) => domains);
    this.elements = new NameTable(modules, ({ domains }) =>
      domains.flatMap((domain) =>
        domain.kind === "enum" ? domain.elements.map((name, tag) => ({ name, domain, tag })) : [],
      ),
    );
    this.functions = new NameTable(modules, ({ functions }) => functions);
    this.rules = new NameTable(modules, ({ rules }) => rules);
    refuseRepeats(this.domains, diagnostics, () => "");
    refuseRepeats(this.elements, diagnostics, () => "");
    refuseRepeats(this.functions, diagnostics, ({ params }) => params.map(spelling).join());
    refuseRepeats(this.rules, diagnostics, ({ params }) => params.map(({ term }) => spelling(term)).join());
  }
}

function spelling({ span }: Pick<AsmetaName, "span">): string {
  return span.source.text.slice(span.start, span.end).replace(/\s/g, "");
}

/** Within one module, two declarations of one name must differ in their `profile`. */
function refuseRepeats<Syntax extends { readonly name: AsmetaName }>(
  table: NameTable<Syntax>,
  diagnostics: Diagnostics,
  profile: (syntax: Syntax) => string,
): void {
  for (const { syntax, module } of table.all) {
    const { text, span } = syntax.name;
    const first = table
      .named(text)
      .find((other) => other.module === module && profile(other.syntax) === profile(syntax));
    if (first === undefined || first.syntax === syntax) continue;
    diagnostics.error({
      code: "duplicate",
      span,
      message: `'${text}' is declared twice`,
      note: { message: "it is first declared here", span: first.syntax.name.span },
    });
  }
}
