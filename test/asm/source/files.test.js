import fs from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { bundledModels, loadModel } from "../../helpers/models.js";
import { MAX_FILE_BYTES } from "../../../dist/asm/syntax/limits.js";
import { diagnosticsOf } from "../syntax/support.js";

function folderWith(files) {
  const folder = fs.mkdtempSync(join(tmpdir(), "mcheck-files-"));
  onTestFinished(() => fs.rmSync(folder, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
    fs.writeFileSync(join(folder, name), content);
  }
  return folder;
}

const load = (files) => loadModel(folderWith(files));
const errors = (files) => diagnosticsOf(() => load(files));
const namesOf = (items) => items.map(({ name }) => name);

describe("encodings", () => {
  const text = "/// Café – “x”\nmachine Zähler {\n  var é: Bool = true // ü\n  invariant Ok: é\n}\n";
  const utf16 = (content) => Buffer.from(content, "utf16le");
  const windows = text.replace("–", "\x96").replace("“", "\x93").replace("”", "\x94");

  test.each([
    ["a byte-order mark", `\uFEFF${text}`],
    ["CRLF", text.replaceAll("\n", "\r\n")],
    ["lone CRs", text.replaceAll("\n", "\r")],
    ["tabs", text.replaceAll("  ", "\t")],
    ["non-breaking spaces", text.replaceAll("  ", "\u00a0\u00a0")],
    ["no last newline", text.trimEnd()],
    ["a decomposed accent in one use", text.replace("Ok: é", "Ok: e\u0301")],
    ["UTF-16 LE", utf16(`\uFEFF${text}`)],
    ["UTF-16 BE", utf16(`\uFEFF${text}`).swap16()],
    ["UTF-16 LE without a mark", utf16(text)],
    ["UTF-16 BE without a mark", utf16(text).swap16()],
    ["Windows-1252", Buffer.from(windows, "latin1")],
  ])("a file with %s reads as a clean one", (_, content) => {
    const [machine] = load({ "main.mcheck": content }).checked;
    expect([machine.name, machine.doc, ...namesOf(machine.variables)]).toEqual(["Zähler", "Café – “x”", "é"]);
    expect(machine.properties[0].condition.variable).toBe(machine.variables[0]);
  });

  test.each([
    ["binary", Buffer.from([0x7f, 0x45, 0, 0, 1, 2, 0, 0]), "unreadable-file"],
    ["huge", " ".repeat(MAX_FILE_BYTES + 1), "file-too-large"],
  ])("a %s file is refused", (_, content, code) => {
    expect(errors({ "main.mcheck": content })).toMatchObject([{ code }]);
  });
});

describe("finding a model", () => {
  test.each(bundledModels())("$name loads without warnings", ({ name }) => {
    expect(loadModel(name).warnings).toEqual([]);
  });

  test("a folder's main file has the folder's name", () => {
    expect(namesOf(bundledModels())).toContain("mondex");
    expect(namesOf(bundledModels())).not.toContain("mondex/main");
  });

  test.each([
    ["mondx", "did you mean 'mondex'?"],
    ["peterson", "did you mean 'classics/peterson'?"],
    ["nothing/like/it", "'mcheck list' shows the bundled models"],
  ])("%s is unknown: %s", (name, help) => {
    expect(diagnosticsOf(() => loadModel(name))).toMatchObject([{ code: "missing-file", help }]);
  });

  test("a misspelt file suggests its neighbour, and a folder needs a main file", () => {
    const folder = folderWith({ "lock.mcheck": "" });
    expect(diagnosticsOf(() => loadModel(`${folder}/lokc.mcheck`))[0].help).toContain("/lock.mcheck");
    expect(diagnosticsOf(() => loadModel(folder))[0].message).toContain("has no main.mcheck");
  });
});

describe("imports", () => {
  test("are transitive, and read a file once", () => {
    const model = load({
      "main.mcheck": 'import "./a.mcheck"\nimport "./sub/b"\nmachine M { invariant I: n + a + b > 0 }',
      "a.mcheck": 'import "./base.mcheck"\nconst a = n\nmachine A {}\ncheck A\nexpect A has 1 state',
      "sub/b.mcheck": 'import "../base.mcheck"\nconst b = n',
      "base.mcheck": "param n = 1",
    });
    expect(namesOf(model.constants)).toEqual(["n", "a", "b"]);
    expect([namesOf(model.machines), namesOf(model.checked), model.expectations]).toEqual([
      ["A", "M"],
      ["M"],
      [],
    ]);
  });

  test("reach bundled models", () => {
    const model = load({ "main.mcheck": 'import "mcheck:mondex/between"\nmachine Mine extends Between {}' });
    expect(namesOf(model.checked[0].rules)).toContain("abort");
  });

  const library = "param n = 1\ntype S = on | off\ndef f(s: S) = s == on\nmachine Lock { var s: S = on }";

  test("with aliases keep equal names apart", () => {
    const model = load({
      "main.mcheck": `import "./a.mcheck" as a\nimport "./b.mcheck" as b
        machine M extends a.Lock { var t: b.S = b.S.off; invariant I: a.f(a.on) and b.f(off) and a.n == b.n }
        check M, b.Lock
        expect b.Lock(n = 2) has 1 state`,
      "a.mcheck": library,
      "b.mcheck": library,
    });
    expect(namesOf(model.checked)).toEqual(["M", "b.Lock"]);
    expect(namesOf(model.constants)).toEqual(["n", "n"]);
    expect(model.expectations[0].settings[0].param).toBe(model.constants[1]);
  });

  test.each([
    [
      "a cycle",
      { "main.mcheck": 'import "./a.mcheck"', "a.mcheck": 'import "./main.mcheck"' },
      "import-cycle",
    ],
    ["a file that imports itself", { "main.mcheck": 'import "./main.mcheck"' }, "import-cycle"],
    ["a missing file", { "main.mcheck": 'import "./gone.mcheck"\nconst a = b' }, "missing-file"],
    ["a missing bundled model", { "main.mcheck": 'import "mcheck:gone"' }, "missing-file"],
    [
      "a name declared again",
      { "main.mcheck": 'import "./a.mcheck"\nconst n = 2', "a.mcheck": library },
      "duplicate-name",
    ],
    [
      "a name from two files",
      {
        "main.mcheck": 'import "./a.mcheck"\nimport "./b.mcheck"\nconst m = n',
        "a.mcheck": library,
        "b.mcheck": library,
      },
      "ambiguous-name",
    ],
  ])("report %s once, with its place", (_, files, code) => {
    expect(errors(files)).toMatchObject([{ code, span: expect.anything() }]);
  });
});
