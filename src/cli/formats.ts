/** Everything that turns a result into text, as functions of plain data, which `format` may run on another thread. */
import type { DiffResult } from "../commands/diff/result.js";
import type { TestResult } from "../commands/test/result.js";
import type { ProofResult } from "../prover/proof/result.js";
import type { Finding } from "../report/ci/finding.js";
import type { Result } from "../result/result.js";
import type { ReporterOptions } from "./flags.js";

/** A function whose code is loaded when it is first called, which keeps start-up quick. */
function lazy<Args extends unknown[]>(
  load: () => Promise<(...args: Args) => string>,
): (...args: Args) => Promise<string> {
  return async (...args) => (await load())(...args);
}

export const check = lazy(async () => (await import("../report/text/result.js")).renderResult);
export const description = lazy(
  async () => (await import("../report/text/description.js")).renderDescription,
);
export const diff = lazy(async () => (await import("../report/text/diff.js")).renderDiff);
export const dot = lazy(async () => (await import("../report/dot.js")).renderDot);
export const evaluation = lazy(async () => (await import("../report/text/evaluation.js")).renderEvaluation);
export const mutants = lazy(async () => (await import("../report/text/mutants.js")).renderMutants);
export const problems = lazy(async () => (await import("../report/text/problems.js")).renderProblems);
export const proof = lazy(async () => (await import("../report/text/proof.js")).renderProof);
export const replays = lazy(async () => (await import("../report/text/replay.js")).renderReplays);
export const tests = lazy(async () => (await import("../report/text/tests.js")).renderTests);
export const traceFile = lazy(async () => (await import("./trace-out.js")).traceFile);

/** What a `--reporter` reports on. */
export type Subject =
  | { readonly command: "check"; readonly result: Result }
  | { readonly command: "diff"; readonly result: DiffResult | Result }
  | { readonly command: "prove"; readonly result: ProofResult }
  | { readonly command: "test"; readonly result: TestResult };

export async function report(
  reporter: NonNullable<ReporterOptions["reporter"]>,
  subject: Subject,
): Promise<string> {
  const [{ located }, { repositoryPaths }] = await Promise.all([
    import("../report/ci/locate.js"),
    import("../node/repository.js"),
  ]);
  const findings = located(await findingsOf(subject), repositoryPaths());
  const title = `mcheck ${subject.command}`;
  switch (reporter) {
    case "junit":
      return (await import("../report/ci/junit.js")).junitOf(findings, title);
    case "sarif":
      return (await import("../report/ci/sarif.js")).sarifOf(findings);
    case "github":
      return (await import("../report/ci/github.js")).githubOf(findings, title);
    case "markdown":
      return (await import("../report/ci/markdown.js")).markdownOf(findings, title);
  }
}

async function findingsOf({ command, result }: Subject): Promise<readonly Finding[]> {
  if (command === "prove") return (await import("../report/ci/proof.js")).findingsOfProof(result);
  const { findingsOfCheck, findingsOfTests } = await import("../report/ci/findings.js");
  if (command === "test") return findingsOfTests(result);
  return "checks" in result
    ? findingsOfCheck(result)
    : (await import("../report/ci/diff.js")).findingsOfDiff(result);
}
