/**
 * The scenarios of every file. They are checked after the machines are lowered, and have a namespace of their own, so
 * that adding one changes no machine.
 */

import { Diagnostics, fail } from "../../core/diagnostics.js";
import type { Expectation, Machine } from "../../core/model.js";
import type { Scenario } from "../../core/scenario.js";
import { textOf } from "../../core/source.js";
import { didYouMean } from "../../core/suggest.js";
import type { ScenarioSyntax } from "../../syntax/scenario-tree.js";
import type { ParsedFile, TermSyntax } from "../../syntax/tree.js";
import type { Checker } from "../checker.js";
import { lowerSettings } from "../expectations.js";
import type { Declarations } from "../names/files.js";
import { resolveMachine } from "../names/resolve.js";
import { attempt, duplicate, giveUp, type MachineScope, machineScope, type Scope } from "../names/scope.js";
import { checkedApart } from "../query.js";
import { lowerLine } from "./lines.js";

interface DeclaredScenario {
  readonly syntax: ScenarioSyntax;
  readonly scope: Scope;
  readonly isOwn: boolean;
  readonly machine: MachineScope;
  readonly base?: DeclaredScenario;
  /** Its text as a scenario of each machine that it has been asked for. */
  readonly lowered: Map<MachineScope, Scenario>;
}

export class Scenarios {
  /** A scenario whose heading has a mistake is there without a meaning. */
  private readonly byFile = new Map<ParsedFile, Map<string, DeclaredScenario | undefined>>();
  private readonly machines: ReadonlyMap<Machine, MachineScope>;

  constructor(
    private readonly checker: Checker,
    private readonly files: readonly ParsedFile[],
    private readonly declarations: Declarations,
  ) {
    this.machines = new Map(declarations.machines.map((machine) => [machine.core, machine]));
    files.forEach((file, i) => this.declareFile(file, declarations.files[i].scope));
  }

  /** Lowers every scenario, and has each `expect` line with a `from` start from its scenario. */
  lower(lines: readonly Expectation[]): { scenarios: Scenario[]; expectations: Expectation[] } {
    const declared = [...this.byFile.values()].flatMap((names) =>
      [...names.values()].flatMap((one) => one ?? []),
    );
    const main = this.files[this.files.length - 1];
    const { scope } = this.declarations.files[this.files.length - 1];
    const paths = new Map(main.syntax.expects.map(({ span, from }) => [span, from]));
    if (declared.length === 0 && ![...paths.values()].some(Boolean))
      return { scenarios: [], expectations: [...lines] };
    return checkedApart(this.checker, this.checker.report, (checker) => ({
      scenarios: declared.map((one) => this.lowerAs(checker, one, one.machine)),
      expectations: lines.map((line) => {
        const path = paths.get(line.span);
        const named = path && attempt(scope, () => this.resolve(main, path));
        if (!named) return line;
        const from = this.lowerAs(checker, named, this.machines.get(line.machine) as MachineScope);
        return { ...line, from, settings: overriding(from.settings, line.settings) };
      }),
    }));
  }

  private declareFile(file: ParsedFile, scope: Scope): void {
    const written = new Map<string, ScenarioSyntax>();
    for (const syntax of file.syntax.scenarios) {
      const first = written.get(syntax.name.text);
      if (first) attempt(scope, () => duplicate(syntax.name, first.name.span));
      else written.set(syntax.name.text, syntax);
    }
    // The names come first, to keep them in the order of the text.
    const names = new Map<string, DeclaredScenario | undefined>(
      [...written.keys()].map((name) => [name, undefined]),
    );
    this.byFile.set(file, names);
    const isOwn = file === this.files.at(-1);
    for (const syntax of basesFirst(scope, written)) {
      attempt(scope, () => {
        const base = syntax.base && this.resolve(file, syntax.base);
        const named = syntax.machine && resolveMachine(scope, syntax.machine).cell.get(syntax.machine.span);
        const machine = named ?? base?.machine ?? giveUp();
        names.set(syntax.name.text, { syntax, scope, isOwn, base, machine, lowered: new Map() });
      });
    }
  }

  /** A file's own scenario hides those of its imports. */
  private resolve(file: ParsedFile, path: TermSyntax): DeclaredScenario {
    const text = lastNameOf(path);
    const visible = filesAt(file, path).flatMap((one) => this.byFile.get(one) ?? []);
    const owners = visible.filter((names) => names.has(text));
    if (owners.length > 1 && owners[0] !== this.byFile.get(file))
      fail("ambiguous-name", path.span, `several imported files declare the scenario '${text}'`, {
        help: `import a file with 'as a', and write 'a.${text}'`,
      });
    if (owners.length > 0) return owners[0].get(text) ?? giveUp();
    return fail("unknown-name", path.span, `there is no scenario '${textOf(path.span)}'`, {
      help: didYouMean(
        text,
        visible.flatMap((names) => [...names.keys()]),
      ),
    });
  }

  private lowerAs(checker: Checker, declared: DeclaredScenario, machine: MachineScope): Scenario {
    const missing: DeclaredScenario[] = [];
    for (let one: DeclaredScenario | undefined = declared; one && !one.lowered.has(machine); one = one.base)
      missing.push(one);
    for (const one of missing.reverse()) one.lowered.set(machine, this.lowerOwnText(checker, one, machine));
    return declared.lowered.get(machine) as Scenario;
  }

  private lowerOwnText(checker: Checker, declared: DeclaredScenario, machine: MachineScope): Scenario {
    const { syntax, isOwn } = declared;
    const outer = { ...declared.scope, checker };
    const scope: Scope = { ...machineScope(checker, machine), file: outer.file, namesValues: true };
    const note =
      machine === declared.machine
        ? undefined
        : { message: `as a scenario of ${machine.core.name}`, span: machine.core.span };
    const base = declared.base?.lowered.get(machine);
    const settings = checker.report.attempt(() => lowerSettings(outer, machine, syntax.settings), note) ?? [];
    return {
      name: syntax.name.text,
      span: syntax.name.span,
      doc: syntax.doc,
      heading: syntax.heading,
      machine: machine.core,
      settings: overriding(base?.settings ?? [], settings),
      base,
      lines: syntax.lines.flatMap(
        (line) => checker.report.attempt(() => lowerLine(scope, machine.core, line), note) ?? [],
      ),
      isOwn,
      about: (other) => {
        const report = new Diagnostics();
        const scope = this.machines.get(other) as MachineScope;
        const scenario = checkedApart(this.checker, report, (checker) =>
          this.lowerAs(checker, declared, scope),
        );
        try {
          report.conclude();
        } catch (error) {
          // What has a mistake must not be found by a later call.
          for (let one: DeclaredScenario | undefined = declared; one; one = one.base)
            one.lowered.delete(scope);
          throw error;
        }
        return scenario;
      },
    };
  }
}

/** A file's scenarios, each after the one that it goes on from. It reports a cycle, whose members then find no base. */
function basesFirst(scope: Scope, written: ReadonlyMap<string, ScenarioSyntax>): Set<ScenarioSyntax> {
  const ordered = new Set<ScenarioSyntax>();
  for (const last of written.values()) {
    const chain = new Set<ScenarioSyntax>();
    let one: ScenarioSyntax | undefined = last;
    while (one && !ordered.has(one) && !chain.has(one)) {
      chain.add(one);
      one = one.base?.kind === "name" ? written.get(one.base.text) : undefined;
    }
    if (one && chain.has(one)) {
      const { text, span } = one.name;
      scope.checker.report.error({
        code: "cycle",
        span,
        message: `the scenario '${text}' goes on from itself`,
      });
    }
    for (const syntax of [...chain].reverse()) ordered.add(syntax);
  }
  return ordered;
}

function overriding(old: Scenario["settings"], own: Scenario["settings"]): Scenario["settings"] {
  return [...old.filter(({ param }) => !own.some((setting) => setting.param === param)), ...own];
}

function lastNameOf(path: TermSyntax): string {
  return path.kind === "member" ? path.name.text : path.kind === "name" ? path.text : "";
}

/** The files in which the last name of a path is looked up, the nearest first. */
function filesAt(file: ParsedFile, path: TermSyntax): ParsedFile[] {
  const files = new Set(
    path.kind === "member"
      ? filesAt(file, path.target)
          .flatMap(({ imports }) => imports)
          .flatMap((one) => (one.alias?.text === lastNameOf(path.target) ? one.file : []))
      : [file],
  );
  for (const { imports } of files) for (const one of imports) if (!one.alias) files.add(one.file);
  return [...files];
}
