/** Collects the names of each file: those that it imports, and its own. */

import type { Name, ParsedFile } from "../../syntax/tree.js";
import type { Checker } from "../checker.js";
import { protocolScope } from "../protocol/lower/link.js";
import { declare, declareVariants } from "./declarations.js";
import { assembleMachine } from "./inheritance.js";
import { FileTable, type NameTable } from "./name-table.js";
import {
  addName,
  attempt,
  duplicate,
  type Entity,
  type EntityOf,
  fileScope,
  Lazy,
  type MachineEntity,
  type MachineScope,
  type Names,
  type Scope,
} from "./scope.js";

/** What a file declares itself, and the scope of its text. */
export interface DeclaredFile {
  readonly scope: Scope;
  readonly entities: readonly Entity[];
  readonly machines: readonly MachineEntity[];
}

/** Every name of a model, with nothing checked yet. */
export interface Declarations {
  /** Each file comes after those that it imports, so the main one is last. */
  readonly files: readonly DeclaredFile[];
  /** In the order of the text. */
  readonly machines: readonly MachineScope[];
  /**
   * The machines again, with each base before those that extend it. An error in an inherited member is then reported
   * once, on the machine that declares it.
   */
  readonly basesFirst: readonly MachineScope[];
}

export function declareModel(checker: Checker, parsed: readonly ParsedFile[]): Declarations {
  const declared = new Map<ParsedFile, DeclaredFile>();
  const tablesOf = fileTables();
  for (const file of parsed)
    declared.set(file, declareFile(fileScope(checker, tablesOf(file)), file, declared));
  const files = [...declared.values()];
  const machines = files.flatMap((file) => file.machines).flatMap(({ cell }) => cell.force() ?? []);
  const ordered = new Set<MachineScope>();
  const add = (machine: MachineScope): void => {
    if (ordered.has(machine)) return;
    machine.bases.forEach(add);
    ordered.add(machine);
  };
  machines.forEach(add);
  return { files, machines, basesFirst: [...ordered] };
}

/**
 * Makes a function that gives each file in turn its tables, with the names that it imports. Two imports may bring the
 * same name, which is an error only where that name is used.
 */
function fileTables(): (file: ParsedFile) => Names {
  const maker = <T>(): ((file: ParsedFile) => FileTable<T>) => {
    const index = new Map<string, FileTable<T>[]>();
    const tables = new Map<ParsedFile, FileTable<T>>();
    return (file) => {
      const imports = file.imports.flatMap((one) =>
        one.alias ? [] : (tables.get(one.file) as FileTable<T>),
      );
      const table = new FileTable(index, 1n << BigInt(tables.size), imports);
      tables.set(file, table);
      return table;
    };
  };
  const [entities, variants, machines] = [maker<Entity>(), maker<EntityOf<"type">>(), maker<MachineEntity>()];
  return (file) => ({ entities: entities(file), variants: variants(file), machines: machines(file) });
}

/** Gives a file the aliases of its imports, then its own names. `imported` has the files that came before. */
function declareFile(
  scope: Scope,
  file: ParsedFile,
  imported: ReadonlyMap<ParsedFile, DeclaredFile>,
): DeclaredFile {
  const names = scope.file;
  const namesOf = (other: ParsedFile): Names => (imported.get(other) as DeclaredFile).scope.file;
  for (const { file: other, alias } of file.imports) {
    if (!alias) continue;
    const same = names.entities
      .get(alias.text)
      ?.some((entity) => entity.kind === "module" && entity.names === namesOf(other));
    if (!same) enter<Entity>(scope, names.entities, { kind: "module", name: alias, names: namesOf(other) });
  }

  const entities = file.syntax.declarations
    .map((syntax) => declare(scope, syntax) as Entity)
    .filter((entity) => enter(scope, names.entities, entity));
  for (const entity of entities) declareVariants(names, entity);
  const machines = file.syntax.machines
    .map((syntax) => {
      const cycle = { message: `the machine '${syntax.name.text}' extends itself` };
      const assemble = (): MachineScope =>
        assembleMachine(syntax.lowered ? protocolScope(scope, syntax.lowered.written) : scope, syntax);
      return {
        name: syntax.name,
        syntax,
        fileIndex: imported.size,
        scope,
        cell: new Lazy(scope, assemble, cycle),
      };
    })
    .filter((machine) => enter(scope, names.machines, machine));
  return { scope, entities, machines };
}

/** Adds a name, or reports that it is taken. */
function enter<T extends { readonly name: Name }>(scope: Scope, table: NameTable<T>, meaning: T): boolean {
  const { name } = meaning;
  const first = table.get(name.text)?.[0].name.span;
  if (!first) {
    addName(table, name.text, meaning);
    return true;
  }
  const help =
    first.source === name.span.source ? undefined : "rename one, or import the other file with 'as'";
  attempt(scope, () => duplicate(name, first, help));
  return false;
}
