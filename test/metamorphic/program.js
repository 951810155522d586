// A model's files as text, with the positions of their parts. Transformations edit the text, and never the tree.
import { posix } from "node:path";
import { memoryStore } from "../../dist/asm/source/file-store.js";
import { loadStoredModel } from "../../dist/asm/source/load.js";
import { tokenise } from "../../dist/asm/syntax/lexer.js";
import { parseFile } from "../../dist/asm/syntax/parse-file.js";
import { Diagnostics } from "../../dist/asm/core/diagnostics.js";
import { entriesIn, localsIn, wordsIn } from "./tree.js";

/** The names that mean something without a declaration. */
export const BUILT_IN = new Set(
  `Bool Int Int8 Int16 Int32 UInt8 UInt16 Set Seq Bag Map Enc Replay LossyReplay Queue Hostile none some all any sum
   min max count abs size set bag sort subsets head tail last reverse keys values int int8 int16 int32 uint8 uint16
   enc sign hash mac pk sk exp g xor zero derivable old result thrown unchanged enabled upcoming init skip nothing always eventually
   next AX EX AF EF AG EG AU EU`.split(/\s+/),
);

/**
 * Parses a file into items: `{ kind, node, span, file }`. The tree has no span for a whole declaration, so an item
 * runs from its first keyword to the next item. A machine's item has `members`, and `open`, the offset after its `{`.
 */
function readFile(path, text) {
  const [source, report] = [{ name: path, text }, new Diagnostics()];
  const syntax = parseFile(source, report);
  report.conclude();
  const tokens = tokenise(source, report);
  const indices = new Map(tokens.map(({ span }, i) => [span.start, i]));
  const at = ({ span }) => indices.get(span.start);
  const file = { path, text };

  const declaration = (node) => {
    const isPrivate = node.kind === "function" && node.fn.kind === "sk";
    const keywords = [node.kind !== "init", node.least, node.override, isPrivate].filter(Boolean).length;
    return { kind: node.kind, node, first: at(node.name) - keywords };
  };
  const lines = (kind, nodes) =>
    nodes
      .map((node) => ({ kind, node, first: at(node) - 1 }))
      .filter(({ first }) => tokens[first].text === kind);
  const delimit = (items, end, machine) =>
    items
      .sort((a, b) => a.first - b.first)
      .map((item, i) => {
        let last = (items[i + 1]?.first ?? end) - 1;
        while (tokens[last].text === ";") last--;
        const span = { source, start: tokens[item.first].span.start, end: tokens[last].span.end };
        return { ...item, last, span, file, machine };
      });

  file.items = delimit(
    [
      ...syntax.imports.map((node) => ({ kind: "import", node, first: at(node.path) - 1 })),
      ...syntax.declarations.map(declaration),
      ...syntax.machines.map((node) => ({ kind: "machine", node, first: at(node.name) - 1 })),
      ...lines("check", syntax.checks),
      ...syntax.scenarios.map((node) => ({ kind: "scenario", node, first: at(node.name) - 1 })),
      ...syntax.expects.map((node) => ({ kind: "expect", node, first: at(node) })),
    ],
    tokens.length - 1,
  );
  for (const item of file.items.filter(({ kind }) => kind === "machine")) {
    const { members, drops, allows = [], ownValues, stuttering } = item.node;
    const parts = [...members.map(declaration), ...lines("drop", drops), ...lines("allow", allows)];
    for (const [kind, span] of Object.entries({ attacker: ownValues, stuttering }))
      if (span) parts.push({ kind, node: { span }, first: at({ span }) });
    item.members = delimit(parts, item.last, item);
    item.open = tokens.find((token, i) => i > item.first && token.text === "{").span.end;
  }
  return Object.assign(file, {
    syntax,
    tokenBefore: (node) => tokens[at(node) - 1],
    /** The `)` that ends the parameters after a name, or the name if it has none. */
    headEnd(name) {
      let i = at(name) + 1;
      if (tokens[i].text !== "(") return name;
      for (let depth = 1; depth > 0;) depth += (tokens[++i].text === "(") - (tokens[i].text === ")");
      return tokens[i];
    },
  });
}

export const isDeclaration = ({ kind }) =>
  !["import", "check", "expect", "drop", "allow", "attacker", "stuttering"].includes(kind);

export const nameOf = ({ node }) => node.name.text;

export class Program {
  /** `texts` maps absolute paths to texts. The first is the main file. */
  constructor(texts, earlier = undefined) {
    this.texts = texts;
    this.files = [...texts].map(
      ([path, text]) =>
        earlier?.files.find((file) => file.path === path && file.text === text) ?? readFile(path, text),
    );
    [this.main] = this.files;
    const items = this.files.flatMap((file) => file.items).filter(isDeclaration);
    this.machines = items.filter(({ kind }) => kind === "machine");
    this.members = this.machines.flatMap(({ members }) => members).filter(isDeclaration);
    this.globals = items.filter(({ kind }) => kind !== "machine");
    this.declarations = [...this.globals, ...this.members];
  }

  static of(text) {
    return new Program(new Map([["/model/main.mcheck", text]]));
  }

  /** Lowers it to the core, or throws a `ModelError`. */
  load() {
    const store = { ...memoryStore(this.texts), displayName: (path) => path };
    return loadStoredModel({ store, path: this.main.path });
  }

  /** The program after these edits, each `{ span, text }`, and with the `added` files as `[path, text]`. */
  edited(edits, added = []) {
    const texts = new Map([...this.texts, ...added]);
    for (const { span, text } of edits.toSorted(
      (a, b) => b.span.start - a.span.start || b.span.end - a.span.end,
    )) {
      const old = texts.get(span.source.name);
      texts.set(span.source.name, old.slice(0, span.start) + text + old.slice(span.end));
    }
    return new Program(texts, this);
  }

  toString() {
    return [...this.texts].map(([path, text]) => `// ${path}\n${text}`).join("\n");
  }

  /** A name that occurs nowhere in the text. */
  freshName(prefix) {
    const text = String(this);
    let number = 0;
    while (text.includes(`${prefix}${number}`)) number++;
    return `${prefix}${number}`;
  }

  /** The path for a new file beside this one, and how an `import` there writes it. */
  freshFile(beside) {
    const name = `${this.freshName("part")}.mcheck`;
    return { path: posix.join(posix.dirname(beside.path), name), written: `"./${name}"` };
  }

  /** The machine, and those that it extends. */
  ancestry(machine) {
    const found = new Set([machine]);
    for (const { node } of found)
      for (const base of node.bases)
        found.add(this.machines.find((other) => nameOf(other) === (base.name ?? base).text));
    return [...found];
  }

  /** All machines that `extends` links to this one. Their members may meet in one scope. */
  family(machine) {
    const lines = this.machines.map((other) => this.ancestry(other));
    const found = new Set([machine]);
    for (const one of found)
      for (const line of lines) if (line.includes(one)) line.forEach((other) => found.add(other));
    return this.machines.filter((other) => found.has(other));
  }

  /** The variants of an item that declares a union. */
  variantsOf({ kind, node: { body, typeParams } }) {
    if (kind !== "type") return [];
    if (body.kind === "union") return body.variants.map(({ name }) => name.text);
    const lone = !typeParams && body.kind === "alias" && body.type.kind === "name" && body.type.text;
    const isType =
      BUILT_IN.has(lone) || this.declarations.some((item) => item.kind === "type" && nameOf(item) === lone);
    return lone && !isType ? [lone] : [];
  }

  /** An item's own name, its variants and its named clauses. */
  namesDeclaredBy(item) {
    const clauses = item.kind === "rule" || item.kind === "proc" ? item.node.clauses : [];
    return [nameOf(item), ...this.variantsOf(item), ...clauses.flatMap(({ name }) => name?.text ?? [])];
  }

  /** The names of the members of a machine's family. */
  memberNames(machine) {
    const members = this.family(machine).flatMap(({ members }) => members.filter(isDeclaration));
    return new Set(members.flatMap((item) => this.namesDeclaredBy(item)));
  }

  /** The names that occur in a machine's family. */
  familyWords(machine) {
    return wordsIn(this.family(machine).map(({ node }) => node));
  }

  get declaredNames() {
    return (this.declared ??= new Set(
      [...this.declarations, ...this.machines].flatMap((item) => this.namesDeclaredBy(item)),
    ));
  }

  get variants() {
    return new Set(this.declarations.flatMap((item) => this.variantsOf(item)));
  }

  /** The names of the fields of all record types, variants and events. */
  get fields() {
    const entries = entriesIn(this.declarations.map(({ node }) => node));
    const pairs = entries.filter(({ node, inType }) => inType && node.kind === "pair");
    const named = entries.filter(({ key, parent }) => key === "fields" || parent?.node.kind === "event");
    return new Set(
      [...pairs.map(({ node }) => node.key), ...named.flatMap(({ node }) => node.name ?? [])].map(
        ({ text }) => text,
      ),
    );
  }

  /** The one declaration that a name means in an item, if that is not generic, and no local, variant or `override` could hide it. */
  resolve(name, item) {
    if (localsOf(item).has(name) || this.variants.has(name)) return undefined;
    const named = (items) => items.filter((other) => isDeclaration(other) && nameOf(other) === name);
    const members = item.machine ? named(this.family(item.machine).flatMap(({ members }) => members)) : [];
    const found = members.length > 0 ? members : named(this.globals);
    const isVisible = members.length === 0 || this.ancestry(item.machine).includes(members[0].machine);
    return found.length === 1 && isVisible && !found[0].node.typeParams ? found[0] : undefined;
  }

  /** Whether these words of the item `from` would mean the same in the item `to`. */
  meansTheSame(words, from, to) {
    if (from.file !== to.file) return false;
    const members = to.machine && !from.machine ? this.memberNames(to.machine) : new Set();
    return [...words].every((word) => !members.has(word) && !localsOf(to).has(word));
  }
}

export const localsOf = (item) => (item.locals ??= localsIn(item.node));

export const insertAt = (span, offset, text) => ({ span: { ...span, start: offset, end: offset }, text });

export const insertBefore = ({ span }, text) => insertAt(span, span.start, text);

export const insertAfter = ({ span }, text) => insertAt(span, span.end, text);

export const replace = ({ span }, text) => ({ span, text });
