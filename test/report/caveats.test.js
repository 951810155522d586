import { expect, test } from "vitest";
import { strictResult } from "../../dist/result/verdicts.js";
import { uriOf } from "../../dist/cli/reporting.js";
import { traceFile } from "../../dist/cli/trace-out.js";
import { findingsOfCheck } from "../../dist/report/ci/findings.js";
import { githubOf } from "../../dist/report/ci/github.js";
import { junitOf } from "../../dist/report/ci/junit.js";
import { markdownOf } from "../../dist/report/ci/markdown.js";
import { sarifOf } from "../../dist/report/ci/sarif.js";
import { checkText } from "../helpers/engine.js";

const result = checkText(`machine M {
  var x: 0..9 = 0
  rule r { x += 1 }
  bound B: x <= 2
  invariant I: x <= 2
  reachable Two: x == 2
}`);

test.each([
  [
    "junit",
    junitOf,
    /<testcase name="I"((?!<\/testcase)[^])*<system-out>caveat: the bound 'B' .*\[bound-hides-violation\]/,
  ],
  [
    "sarif",
    (findings) => sarifOf(findings, uriOf),
    /"ruleId": "bound-hides-violation"[^]*I has a caveat: the bound 'B'/,
  ],
  ["github", githubOf, /^::warning .*line=5.*::I has a caveat: the bound 'B' .*\[bound-hides-violation\]/m],
  ["markdown", markdownOf, /⚠️ I has a caveat: the bound 'B' .*bound-hides-violation/],
])("%s shows a caveat, with and without --strict", (_, reportOf, pattern) => {
  for (const one of [result, strictResult(result)])
    expect(reportOf(findingsOfCheck(one), "mcheck check")).toMatch(pattern);
});

test("junit counts a pass with a caveat as an error only under --strict", () => {
  const errors = (one) => /errors="(\d+)"/.exec(junitOf(findingsOfCheck(one), "mcheck check"))[1];
  expect([errors(result), errors(strictResult(result))]).toEqual(["0", "1"]);
});

test("the page of a witness shows its caveat, and --strict leaves no witness", () => {
  const [machine] = result.checks;
  const caveats = [{ code: "reads-declared-value", message: "it reads <x> too early" }];
  const weak = { ...result, checks: [{ ...machine, properties: [{ ...machine.properties[1], caveats }] }] };
  expect(traceFile("a.html", weak)).toMatch(/caveat: it reads &\S+x\S+ too early \[reads-declared-value\]/);
  const [property] = strictResult(weak).checks[0].properties;
  expect([property.verdict, property.trace, property.caveats]).toEqual(["inconclusive", undefined, caveats]);
});
