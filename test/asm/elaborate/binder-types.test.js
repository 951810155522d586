import { expect, test } from "vitest";
import { checkText, verdictsOf } from "../../helpers/engine.js";

const model = (members) => `
  type Small = 1..2
  type Large = 1..4
  type Either = a(Small) | b(Large)
  type Box<T> = box(T)
  def isSmall(x: Small) = x is ?y: Small
  machine M {
    var small: Set<Small> = {1}
    var large: Set<Large> = {4}
    var one: Either = b(4)
    var boxed: Box<Large> = box(4)
    var short: Seq<Bool, 1> = [true]
    ${members}
  }`;
const verdictOf = (members) => verdictsOf(checkText(model(members), { keepGoing: true }).checks[0]).P;

test.each([
  ["{x for (?x: Small) in small + large} == {1}"],
  ["all((x is ?y: Small) == (x == 1) for x in small + large)"],
  ["small + large is not ?s: Set<Small>"],
  ["short + short is not ?s: Seq<Bool, 1>"],
  ["isSmall(2) and not isSmall(3)"],
  ["(let x: Small = 3; x is not ?y: Small)"],
  ["match a(3) { a(?x: Small) => false, _ => true }"],
  ["one is not a(?x: Small) | b(?x: Small)"],
  ["one is a(?x) | b(?x) and x is not ?y: Small"],
  ["boxed is not Box<Small>.box(?x: Small)"],
])("a typed binder tests a value that lies outside its own type: %s", (condition) => {
  expect(verdictOf(`invariant P: ${condition}`)).toBe("holds");
});

test("a typed binder tests an exception", () => {
  const members = `
    var caught = false
    rule r { try { throw a(3) } catch a(?x: Small) { caught := true } }
    invariant P: not caught`;
  expect(verdictOf(members)).toBe("holds");
});
