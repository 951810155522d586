import { expect, test } from "vitest";
import { errorsOf } from "../syntax/support.js";

const inMachine = (members) => `
  type Failure = denied | index(0..3)
  type Other = other
  type Nonce = fresh 2
  machine A { var x: 0..3 = 0 }
  machine M {
    var x: 0..3 = 0
    proc fail() { throw denied }
    proc one(): Int { return 1 }
    proc idle() { }
    rule get: Int { return x }
    ${members}
  }`;

test.each([
  ["throw 1", "«1» expected a value of an enum or union, found Int"],
  ["throw other", "«other» the exceptions of M are of type Failure, not Other"],
  ["throw", "'throw' needs an exception"],
  ["return 1", "unexpected-result «1» 'r' has no result"],
  ["forall i in 0..1 { throw denied }", "«throw denied» 'throw' cannot leave a 'forall'"],
  ["forall i in 0..1 { if i == 0 { fail() } }", "«fail()» an exception of 'fail' cannot leave a 'forall'"],
  ["forall i in 0..1 { return }", "'return' cannot leave a 'forall'"],
  ["var i = 0; i := 1", "a local var must stand directly in a 'seq', 'for' or 'while'"],
  ["seq { var s = []; s += [1] }", "needs-type «s»"],
  ["seq { var i: Nope = 0; i := 1; x := i }", "unknown type 'Nope'"],
  ["seq { var i = 0 }; x := i", "unknown name 'i'"],
  ["for i in 0..1 { i := 1 }", "cannot update a local name"],
  ["for i in 0..1 { break }", "put it in a proc and 'return'"],
  ["try { fail() }", "expected 'catch'"],
  ["try { fail() } catch { }", "the pattern '_' takes every exception"],
  ["try { fail() } catch other { }", "expected Failure, found Other"],
  ["x := one() + 1", "name its result first: 'let r = one(...)'"],
  ["let a = idle(); x := a", "'idle' has no result"],
  ["require unchanged", "«unchanged» a rule cannot use 'thrown', 'unchanged' or 'fired'"],
  ["require fired get", "'fired' belongs in a 'step' property"],
  ["for i in 0..1 { fresh n: Nonce }", "'fresh' cannot be used inside a loop"],
  ["if x == 0 { fail() }; fresh n: Nonce", "'fresh' cannot follow a statement that may throw or return"],
  ["try { fail() } catch _ { fresh n: Nonce }", "'fresh' cannot follow"],
])("in a rule: %s", (body, error) => {
  expect(errorsOf(inMachine(`rule r { ${body} }`))).toEqual([expect.stringContaining(error)]);
});

test.each([
  ["proc p(): Int { if x == 0 { return 1 } }", "missing-result «p» 'p' may end without a result"],
  ["proc p(): Int { for i in 0..1 { return i } }", "may end without a result"],
  ["proc p(): Int { try { fail() } catch _ { } }", "may end without a result"],
  ["proc p(): Int { return }", "'p' must return a value of type Int"],
  ["rule r: Seq<Bool> { return [] }", "needs-capacity"],
  ["init { fail() }", "an exception of 'fail' cannot leave 'init'"],
  ["init { return }", "only a rule or a proc can return"],
  ["invariant I: thrown == none", "«thrown» this property cannot use"],
  ["def same = unchanged\nreachable R: same", "«same» this property cannot use"],
  ["invariant I: fired get", "«fired get» this property cannot use"],
  ["step S: old(thrown) == none", "the argument of 'old' cannot use"],
  ["step S: fired got(?n) implies n > 0", "unknown rule 'got' (did you mean 'get'?)"],
  ["step S: fired get(1)", "'get' takes no arguments"],
  ["refinement R: forward to A { for i in 0..1 { A.x := x } } finally true", "cannot use 'for'"],
  ["refinement R: forward to A { A.x := one() } finally true", "a call in a refinement cannot use"],
])("in a machine: %s", (members, error) => {
  expect(errorsOf(inMachine(members))).toEqual([expect.stringContaining(error)]);
});

test.each([
  inMachine("proc p(): Int { fail() }"),
  inMachine("proc p(): Int { while true upto 3 { x += 1; if x == 2 { return x } } }"),
  inMachine("proc p(): Int { match x { 0 => return (x + 1) * 2, _ => return -1 } }"),
  inMachine("rule size: Int { return size({x}) }"),
  inMachine("rule r { forall i in 0..1 { try { fail() } catch _ { } } }"),
  "type Failure = a | b\nmachine M { step S: thrown is not some(a | b) and thrown != a }",
])("accepted %#", (text) => {
  expect(errorsOf(text)).toEqual([]);
});
