import { expect, test } from "vitest";
import { reported, uriOf } from "../../dist/cli/reporting.js";
import { findingsOfCheck, findingsOfTests } from "../../dist/report/ci/findings.js";
import { githubOf } from "../../dist/report/ci/github.js";
import { junitOf } from "../../dist/report/ci/junit.js";
import { markdownOf } from "../../dist/report/ci/markdown.js";
import { sarifOf } from "../../dist/report/ci/sarif.js";
import { checkText } from "../helpers/engine.js";

const ODD = '<b>&"%0A::</script>```{0}';
const result = checkText(`machine M {
  var n: 0..3 = 0
  rule up() { require n < 3; n := n + 1 }
  /// ${ODD}
  invariant Small: n < 2
  invariant Fine: n < 9
}`);
const findings = findingsOfCheck(result);
const position = { file: "a b,c#.mcheck", line: 1, column: 2, endLine: 1, endColumn: 3 };
const odd = { status: "failed", group: ODD, name: ODD, rule: "x", message: `${ODD}\n\x01`, position };

test("JUnit counts an undecided property as an error, and escapes text", () => {
  expect(junitOf(findings, "t")).toContain('<testsuite name="M" tests="3" failures="1" errors="2"');
  const xml = junitOf([odd], "t");
  expect(xml).toContain('message="&lt;b&gt;&amp;&quot;%0A::&lt;/script&gt;```{0}&#10;\ufffd"');
  expect(xml).not.toContain("<b>");
});

test("SARIF points at the property, and escapes paths and placeholders", () => {
  const { results } = JSON.parse(sarifOf([...findings, odd], uriOf)).runs[0];
  expect(results[0]).toMatchObject({ ruleId: "invariant", level: "error" });
  expect(results[0].locations[0].physicalLocation.region.startLine).toBe(5);
  expect(results[0].message.text).toContain("{{0}}");
  expect(results.at(-1).locations[0].physicalLocation.artifactLocation.uri).toBe("a%20b%2Cc%23.mcheck");
});

test("an annotation is one line, whatever it says", () => {
  expect(githubOf(findings, "t")).toMatch(/^::error file=model.mcheck,line=5,/);
  expect(githubOf([odd], "t").split("\n")).toEqual([
    '::error file=a b%2Cc#.mcheck,line=1,endLine=1,col=2,endColumn=3,title=<b>&"%250A%3A%3A</script>```{0}::<b>&"%250A::</script>```{0}%0A\ufffd',
    "t: 1 failed",
    "",
  ]);
});

test("Markdown has a chart, keeps text in its fence, and fits a comment", () => {
  expect(markdownOf(findings, "t")).toContain("```mermaid\n");
  expect(markdownOf(findings, "t")).toContain(`\`\`\`\`text\n${ODD}`);
  expect(markdownOf([odd], "t")).not.toMatch(/<b>|```/);
  const long = markdownOf(Array(2000).fill(odd), "t");
  expect(long.length).toBeLessThan(65_536);
  expect(long).toMatch(/no room for [\d,]+ more/);
});

test("a report replaces the text, and one that cannot be written does not", async () => {
  const outcome = { code: 1, stdout: "text" };
  expect(await reported(outcome, result, { reporter: "sarif" }, false)).toEqual({
    code: 1,
    stdout: sarifOf(findings, uriOf),
  });
  expect(await reported(outcome, result, { reporter: "sarif", output: "." }, false)).toMatchObject({
    code: 2,
    stdout: "text",
  });
  await expect(reported(outcome, result, { reporter: "sarif" }, true)).rejects.toThrow("standard output");
  await expect(reported(outcome, result, { output: "r.xml" }, false)).rejects.toThrow("needs --reporter");
});

test("a failed expectation points at the property only if that broke, and is in the project", () => {
  const [property] = result.checks[0].properties;
  const outside = { ...property, position: { ...property.position, file: "/elsewhere/m.mcheck" } };
  const expectations = [{ property }, { property, actual: 2 }, { property: outside }, {}].map((rest) => ({
    status: "failed",
    text: "expect",
    message: "",
    position,
    ...rest,
  }));
  const found = findingsOfTests({ files: [{ file: "f", expectations }], errors: [], warnings: [] });
  expect(found.map((finding) => finding.position.line)).toEqual([5, 1, 1, 1]);
});
