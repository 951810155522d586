/** What a name means in a module. */
import { fail, type Report } from "../syntax/report.js";
import type { Module } from "./syntax/modules.js";
import type { DomainDeclaration, FunctionDeclaration, Name, RuleDeclaration } from "./syntax/tree.js";

export interface Entry<Syntax> {
  readonly syntax: Syntax;
  readonly module: Module;
}

export interface Element {
  readonly name: Name;
  readonly domain: DomainDeclaration;
  readonly tag: number;
}

/** The declarations of one kind in all of a model's modules. */
export class Table<Syntax extends { readonly name: Name }> {
  readonly all: Entry<Syntax>[];
  private readonly byName = new Map<string, Entry<Syntax>[]>();

  constructor(modules: readonly Module[], declarationsOf: (module: Module) => readonly Syntax[]) {
    this.all = modules.flatMap((module) => declarationsOf(module).map((syntax) => ({ syntax, module })));
    for (const entry of this.all)
      this.byName.set(entry.syntax.name.text, [...this.named(entry.syntax.name.text), entry]);
  }

  named(name: string): readonly Entry<Syntax>[] {
    return this.byName.get(name) ?? [];
  }

  names(): Iterable<string> {
    return this.byName.keys();
  }

  visible(name: string, from: Module): Entry<Syntax>[] {
    return this.named(name).filter(({ module }) => importedBy(from).has(module));
  }

  /** For a kind that has no overloading. */
  find(name: Name, from: Module): Entry<Syntax> | undefined {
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
 * A module's own declaration, or else one that is exported to it. ASMETA lets models use names that are not exported,
 * so those come last.
 */
export function nearest<T extends Entry<{ readonly name: Name }>>(
  entries: readonly T[],
  { text, span }: Name,
  from: Module,
): T {
  const lists = (names: readonly Name[] | undefined): boolean =>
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

export class Names {
  readonly domains: Table<DomainDeclaration>;
  readonly elements: Table<Element>;
  readonly functions: Table<FunctionDeclaration>;
  readonly rules: Table<RuleDeclaration>;

  constructor(modules: readonly Module[], report: Report) {
    this.domains = new Table(modules, ({ domains }) => domains);
    this.elements = new Table(modules, ({ domains }) =>
      domains.flatMap((domain) =>
        domain.kind === "enum" ? domain.elements.map((name, tag) => ({ name, domain, tag })) : [],
      ),
    );
    this.functions = new Table(modules, ({ functions }) => functions);
    this.rules = new Table(modules, ({ rules }) => rules);
    refuseRepeats(this.domains, report, () => "");
    refuseRepeats(this.elements, report, () => "");
    refuseRepeats(this.functions, report, ({ params }) => params.map(spelling).join());
    refuseRepeats(this.rules, report, ({ params }) => params.map(({ term }) => spelling(term)).join());
  }
}

function spelling({ span }: Pick<Name, "span">): string {
  return span.source.text.slice(span.start, span.end).replace(/\s/g, "");
}

/** Within one module, two declarations of one name must differ in their `profile`. */
function refuseRepeats<Syntax extends { readonly name: Name }>(
  table: Table<Syntax>,
  report: Report,
  profile: (syntax: Syntax) => string,
): void {
  for (const { syntax, module } of table.all) {
    const { text, span } = syntax.name;
    const first = table
      .named(text)
      .find((other) => other.module === module && profile(other.syntax) === profile(syntax));
    if (first === undefined || first.syntax === syntax) continue;
    report.error({
      code: "duplicate",
      span,
      message: `'${text}' is declared twice`,
      note: { message: "it is first declared here", span: first.syntax.name.span },
    });
  }
}
