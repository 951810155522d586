/** What people who know TLA+ or Quint write, and what to write instead. `habit-advice.ts` adds it to their errors. */

export interface Habit {
  readonly language: "TLA+" | "Quint" | "TLA+ or Quint";
  /**
   * How the habit shows: a `module` header opens the file, `syntax` does not parse, a `name` is unknown, and an
   * `operand` has the wrong type.
   */
  readonly kind: "module" | "syntax" | "name" | "operand";
  /** Matches the text at which the error is reported, and at which any errors that follow from it are. */
  readonly pattern: RegExp;
  /** An example in the other language, and the same in this one. */
  readonly theirs: string;
  readonly ours: string;
  readonly remark?: string;
}

type Row = readonly [pattern: RegExp, theirs: string, ours: string, remark?: string];

const IN_A_RULE = "a rule is a list of statements, such as 'require p' and 'x := e'";
const KEEPS_ITS_VALUE =
  "a var that a rule does not update keeps its value; as a property, write 'step Same: x == old(x)'";

// Of the rows that match at an error, the first is taken.
// prettier-ignore
const TLA_SYNTAX: readonly Row[] = [
  [/\\\*.*/, "\\* comment", "// comment"],
  [/\(\*/, "(* comment *)", "/* comment */"],

  // The parts of a module
  [/^\s*(={4,}|-{4,})\s*$/, "====", "machine M { }", "a machine ends at its brace, and needs no rulers"],
  [/\b(EXTENDS|INSTANCE)\b.*/, "EXTENDS Other", 'import "./other.mcheck"', "numbers, sets, sequences and bags need no import"],
  [/\bVARIABLES?\b.*/, "VARIABLE y", "var y: 0..3 = 0", "each var has a type and an initial value, and stands in a machine"],
  [/\bCONSTANTS?\b.*/, "CONSTANT N", "param N = 3", "for a set of model values, write 'type Node = symmetric 3'"],
  [/\bASSUME\b/, "ASSUME N > 0", "assume Positive: N > 0"],
  [/\b(THEOREM|INVARIANTS?)\b.*/, "THEOREM Spec => []p", "invariant Safe: p"],
  [/\bRECURSIVE\b.*/, "RECURSIVE F(_)", "def F(n: Int): Int = if n == 0 then 0 else F(n - 1)"],
  [/(?<=^\s*)Init(?=\s*==)/, "Init == y = 0", "var y: 0..3 = 0", "for several start states, write 'init { choose v in S; x := v }'"],
  [/(?<=^\s*)Next\s*==.*/, "Next == A \\/ B", "rule A { skip }; rule B { skip }", "any rule may take the next step"],
  [/(?<=^\s*)Spec\s*==.*|\[\]\[\w+\]_\w*/, "Spec == Init /\\ [][Next]_vars", "stuttering", "the vars and rules are the rest of it"],
  [/(?<=^\s*)([A-Z]\w*|vars)(?=(\([\w, ]*\))?\s*==)/, "Op(v) == v + 1", "def Op(v: Int) = v + 1", "for an action, write 'rule A(v: 0..3) { x := v }', and for an invariant 'invariant Safe: p'"],

  // Actions
  [/\w+'\s*=\s*\[\w+\s+EXCEPT\s+!\.[^\]]*/, "r' = [r EXCEPT !.a = e]", "r.a := e"],
  [/\w+'\s*=\s*\[\w+\s+EXCEPT\b.*/, "f' = [f EXCEPT ![k] = e]", "f(k) := e"],
  [/\[\w+\s+EXCEPT\s+!\.[^\]]*/, "[r EXCEPT !.a = e]", "R { ...r, a: e }", "to update a var, write 'r.a := e'"],
  [/\bEXCEPT\b.*/, "[m EXCEPT ![k] = e]", "m + {k: e}", "to update a var, write 'f(k) := e'"],
  [/\w+'\s*\\in\b/, "x' \\in S", "choose v in S; x := v"],
  [/\bUNCHANGED\b(\s*<<.*?>>|\s*\w+)?|\bunchanged\s+(?!(and|or|implies|iff)\b)\w+/, "UNCHANGED x", "skip", KEEPS_ITS_VALUE],
  [/(?<=(^|[{;])\s*)either\s+\w.*/, "either x := 1 or x := 2 end either", "either { x := 1 } or { x := 2 }"],
  [/\bENABLED\s+\w+/, "ENABLED act", "temporal Ready: always enabled act"],

  // Temporal formulas
  [/\bWF_\w*(<<.*?>>)?/, "WF_vars(act)", "fair Fair: weak act"],
  [/\bSF_\w*(<<.*?>>)?/, "SF_vars(act)", "fair Fair: strong act"],
  [/\[\]\s*<>\s*\S?/, "[]<>p", "temporal Live: always eventually p"],
  [/<>\s*\[\]\s*\S?/, "<>[]p", "temporal Live: eventually always p"],
  [/\bCASE\b.*|(?<=^\s*)\[\] .*->.*/, "CASE p -> 1 [] OTHER -> 2", "if p then 1 else 2", "for a union, write 'match o { some(?v) => v, none => 0 }'"],
  [/(?<![\w)\]])\[\]\s*[\w(~]/, "[]p", "temporal Safe: always p", "for a condition on each state, write 'invariant Safe: p'"],
  [/(?<=(^|[:(=>]|\b(and|or|not|implies|always))\s*)<>/, "<>p", "temporal Live: eventually p"],
  [/~>/, "p ~> q", "temporal Live: p ~> q"],

  // Binders
  [/\\(A|forall)\b[^:]*:?/, "\\A v \\in S : v > 0", "all(v > 0 for v in S)"],
  [/\\(E|exists)\b[^:]*:?/, "\\E v \\in S : v > 0", "any(v > 0 for v in S)", "in a rule, write 'choose v in S with v > 0'"],
  [/\bCHOOSE\b[^:]*:?|(?<=\bchoose\s+\w+\s+in\s[^:;{}]*):(?!=)/, "CHOOSE v \\in S : v > 0", "choose v in S with v > 0", "as a value it needs exactly one that fits, so for any fixed one write 'min(S)'"],
  [/\[\s*\w+\s+\\?in\b[^|]*\|->/, "[v \\in S |-> e]", "{v: e for v in S}", "for a var, write 'var g(v: 0..3): Int = v'"],
  [/\[\s*\w+\s*\|->[^\]]*/, "[a |-> 1, b |-> 2]", "R { a: 1, b: 2 }", "its type is 'type Pair = { a: Int, b: Int }'"],
  [/\{\s*\w+\s+\\?in\b[^:{}]*:/, "{v \\in S : v > 0}", "{v for v in S if v > 0}"],
  [/(?<=\{[^{}]*):\s*\w+\s+\\in\b/, "{v + 1 : v \\in S}", "{v + 1 for v in S}"],
  [/\[\s*[\w. ]+->[^\]]*/, "[K -> V]", "Map<K, V>", "for a var with a value for every key, write 'var g(K): V = 0'"],
  [/\bIF\b.*/, "IF p THEN 1 ELSE 2", "if p then 1 else 2", "in a rule, write 'if p { x := 1 } else { x := 2 }'"],
  [/\bLET\b.*/, "LET v == 1 IN v + x", "(let v = 1; v + x)"],

  // Operators
  [/(?<=^\s*|==\s*)\/\\/, "/\\ p /\\ q", "p and q", IN_A_RULE],
  [/(?<=^\s*|==\s*)\\\//, "\\/ p \\/ q", "p or q", "in a rule, write 'either { x := 1 } or { x := 2 }'"],
  [/(?<=[\w)\]]\s*|^\s*)(?<!\.\w+\([\w\s(),]*)=>/, "p => q", "p implies q"],
  [/\\land\b/, "p \\land q", "p and q"],
  [/\\lor\b/, "p \\lor q", "p or q"],
  [/\\(lnot|neg)\b/, "\\lnot p", "not p"],
  [/\\equiv\b/, "p \\equiv q", "p iff q"],
  [/(?<=[\w)\]}]\s+)#(?=\s+[\w({<"])|(?<=\w)#(?=\w)/, "x # e", "x != e", "a comment is '// comment'"],
  [/\/=/, "x /= e", "x != e"],
  [/=<|\\leq\b/, "x =< e", "x <= e"],
  [/\\geq\b/, "x \\geq e", "x >= e"],
  [/\\div\b/, "x \\div 2", "x div 2"],
  [/\\in\b/, "x \\in S", "x in S"],
  [/\\notin\b/, "x \\notin S", "x not in S"],
  [/\\(cup|union)\b/, "S \\cup T", "S + T"],
  [/\\(cap|intersect)\b/, "S \\cap T", "S * T"],
  [/\\subseteq\b/, "S \\subseteq T", "S <= T"],
  [/\\(X|times)\b/, "S \\X T", "{(v, w) for v in S, w in T}", "the type is '(K, V)'"],
  [/\\(o|circ)\b/, "s \\o s", "s + s"],
  [/(?<!\/)\\(?=[\s{])/, "S \\ T", "S - T"],
  [/\bSUBSET\s+\S/, "SUBSET S", "subsets(S)", "the type is 'Set<K>'"],
  [/\bUNION\s+\S/, "UNION {S, T}", "{v for part in {S, T} for v in part}"],
  [/\bDOMAIN\s+\S/, "DOMAIN m", "keys(m)", "the indices of a sequence are '0..size(s) - 1'"],
  [/:>|@@/, "(k :> e) @@ m", "m + {k: e}"],
  [/<<[^<>]*,.*?>>|(?<![\w)\]]\s*)<</, "<<x, e>>", "(x, e)", "a sequence is '[x, e]', and counts from 0"],
];

// prettier-ignore
const TLA_NAMES: readonly Row[] = [
  [/\bNat\b/, "Nat", "0..9", "any integer is 'Int'"],
  [/\bBOOLEAN\b/, "BOOLEAN", "Bool"],
  [/\bTRUE\b/, "TRUE", "true"],
  [/\bFALSE\b/, "FALSE", "false"],
  [/\bSTRING\b/, "STRING", "type Color = red | green", "there are no strings"],
  [/\bSeq\([^)]*\)/, "Seq(V)", "Seq<V, 3>", "the number is its capacity"],
  [/\bCardinality\(/, "Cardinality(S)", "size(S)"],
  [/\bLen\(/, "Len(s)", "size(s)"],
  [/\bAppend\(/, "Append(s, e)", "s + [e]"],
  [/\bSubSeq\(/, "SubSeq(s, 1, 2)", "s[0..1]", "a sequence counts from 0"],
  [/\bSelectSeq\(/, "SelectSeq(s, Test)", "[v for v in s if v > 0]"],
  [/\bSUBSET\(/, "SUBSET(S)", "subsets(S)"],
  [/\bUNCHANGED\(/, "UNCHANGED(x)", "skip", KEEPS_ITS_VALUE],
  [/\bWF_\w*\(/, "WF_x(act)", "fair Fair: weak act"],
  [/\bSF_\w*\(/, "SF_x(act)", "fair Fair: strong act"],
];

// prettier-ignore
const QUINT_SYNTAX: readonly Row[] = [
  // Declarations
  [/(?<=^\s*)action\s+init\b/, "action init = y' = 0", "var y: 0..3 = 0", "for several start states, write 'init { choose v in S; x := v }'"],
  [/(?<=^\s*)action\s+step\b/, "action step = any { A, B }", "rule A { skip }; rule B { skip }", "any rule may take the next step"],
  [/\baction\s+\w+/, "action A(v: int) = x' = v", "rule A(v: 0..3) { x := v }"],
  [/\bpure\s+def\b/, "pure def F(v: int): int = v + 1", "def F(v: Int): Int = v + 1"],
  [/\bpure\s+val\b/, "pure val Top = 3", "const Top = 3"],
  [/\bval\s+\w+\s*[=:]/, "val v = x + 1", "def v = x + 1", "in a rule, write 'let v = x + 1', and for an invariant 'invariant Safe: p'"],
  [/(?<=^\s*)run\s+\w+/, "run Test = init.then(act)", "scenario Test of Model { act }"],
  [/(?<=^\s*)import\s+\w.*/, 'import other.* from "./other"', 'import "./other.mcheck"'],
  [/(?<=^\s*)temporal\s+\w+\s*=/, "temporal Live = eventually(p)", "temporal Live: eventually p"],
  [/(?<=^\s*)assume\s+\w+\s*=/, "assume Positive = N > 0", "assume Positive: N > 0"],
  [/(?<=\b(var|static|const|param|def|type)\s+\w+\s*[:=][\w.\s()[\]<>,]*|[(,]\s*\w+\s*:[\w.\s]*)->/, "K -> V", "Map<K, V>", "for a var with a value for every key, write 'var g(K): V = 0'"],
  [/(?<=^\s*)const\s+\w+\s*:[^=]*$/, "const Top: int", "param Top = 3"],

  // Actions
  [/\bnondet\b.*/, "nondet v = oneOf(S)", "choose v in S"],
  [/\ball\s*\{([^{}]*:=)?/, "all { p, x' = e }", "require p; x := e", "as a condition, write 'p and q'"],
  [/\bany\s*\{([^{}]*:=)?/, "any { x' = 1, x' = 2 }", "either { x := 1 } or { x := 2 }", "as a condition, write 'p or q'"],
  [/\w+'\s*=\s*\w+\.(set|put|setBy)\(.*/, "f' = f.set(k, e)", "f(k) := e"],
  [/(?<=(^|[=:(,])\s*)and\s*\{/, "and { p, q }", "p and q"],
  [/(?<=[=:(,]\s*)or\s*\{/, "or { p, q }", "p or q"],

  // Operators that take a function, and so do not parse
  [/\.forall\(.*?=>/, "S.forall(v => v > 0)", "all(v > 0 for v in S)"],
  [/\.exists\(.*?=>/, "S.exists(v => v > 0)", "any(v > 0 for v in S)"],
  [/\.filter\(.*?=>/, "S.filter(v => v > 0)", "{v for v in S if v > 0}"],
  [/\.select\(.*?=>/, "s.select(v => v > 0)", "[v for v in s if v > 0]"],
  [/\.map\(.*?=>/, "S.map(v => v + 1)", "{v + 1 for v in S}"],
  [/\.mapBy\(.*?=>/, "S.mapBy(v => e)", "{v: e for v in S}", "for a var, write 'var g(v: 0..3): Int = v'"],
  [/\.foldl?\(.*?=>/, "S.fold(0, (total, v) => total + v)", "sum(v for v in S)", "in a rule, write 'for v in S { x += v }'"],
  [/\.setBy\(.*?=>/, "m.setBy(k, v => v + 1)", "m + {k: m[k]! + 1}", "to update a var, write 'f(k) += 1'"],
  [/\bMap\([^()]*->[^()]*/, "Map(k -> e)", "{k: e}"],
  [/\d+\.to\(/, "1.to(N)", "1..N"],
  [/(?<=\bif\s*\(.*\)\s*)(?<!\bthen\b.*)(?!.*\bthen\b)[^\s{](?=.*\belse\b)/, "if (p) 1 else 2", "if p then 1 else 2"],
];

// prettier-ignore
const QUINT_NAMES: readonly Row[] = [
  [/\bList\[[^\]]*\]/, "List[int]", "Seq<Int, 3>", "the number is its capacity"],
  [/\bSet\[[^\]]*\]/, "Set[K]", "Set<K>"],
  [/\bOption\[[^\]]*\]/, "Option[V]", "V?", "its values are 'none' and 'some(e)'"],
  [/\bint\b(?!\()/, "int", "Int", "a range such as '0..3' packs better, and can be enumerated"],
  [/\bbool\b/, "bool", "Bool"],
  [/\bstr\b/, "str", "type Color = red | green", "there are no strings"],
  [/\bSet\(/, "Set(1, 2)", "{1, 2}"],
  [/\bList\(/, "List(1, 2)", "[1, 2]"],
  [/\bMap\(/, "Map()", "{}"],
  [/\.?\boneOf\(/, "S.oneOf()", "choose v in S"],
  [/\.to\(/, "x.to(N)", "x..N"],
  [/\.contains\(/, "S.contains(x)", "x in S"],
  [/\.in\(/, "x.in(S)", "x in S"],
  [/\.union\(/, "S.union(T)", "S + T"],
  [/\.intersect\(/, "S.intersect(T)", "S * T"],
  [/\.exclude\(/, "S.exclude(T)", "S - T"],
  [/\.subseteq\(/, "S.subseteq(T)", "S <= T"],
  [/\.?\bpowerset\(/, "S.powerset()", "subsets(S)"],
  [/\.flatten\(/, "{S, T}.flatten()", "{v for part in {S, T} for v in part}"],
  [/\.(size|length)\(/, "S.size()", "size(S)"],
  [/\.get\(/, "m.get(k)", "m[k]!", "a var with arguments is read as 'f(k)'"],
  [/\.(set|put)\(/, "m.put(k, e)", "m + {k: e}", "to update a var, write 'f(k) := e'"],
  [/\.keys\(/, "m.keys()", "keys(m)"],
  [/\.(append|concat)\(/, "s.append(e)", "s + [e]"],
  [/\.head\(/, "s.head()", "head(s)"],
  [/\.tail\(/, "s.tail()", "tail(s)"],
  [/\.nth\(/, "s.nth(0)", "s[0]"],
  [/\.slice\(/, "s.slice(0, 2)", "s[0..1]", "both ends are included"],
  [/\.with\(/, "r.with(a, e)", "R { ...r, a: e }"],
  [/\._\d\b/, "t._1", "t.0", "the parts of a tuple count from 0"],
  [/\bnext\(/, "next(x) >= x", "step Grows: x >= old(x)"],
  [/\.?\bweakFair\(/, "weakFair(act, x)", "fair Fair: weak act"],
  [/\.?\bstrongFair\(/, "strongFair(act, x)", "fair Fair: strong act"],
];

// prettier-ignore
const TLA_OPERANDS: readonly Row[] = [
  [/~\s*\(*\s*\w/, "~p", "not p", "here '~x' flips the bits of a number"],
];

/** This would hide the more telling rows of either language, so it comes after them. */
// prettier-ignore
const SHARED_SYNTAX: readonly Row[] = [
  [/(?<!\blet\s+)\b\w+'\s*=(?!=)/, "x' = e", "x := e", "in a step property, the value before is 'old(x)'"],
];

const MODULE_REMARK = "mcheck does not read this language; docs/guides/tla-and-quint.md has each construct";

function habits(language: Habit["language"], kind: Habit["kind"], rows: readonly Row[]): Habit[] {
  return rows.map(([pattern, theirs, ours, remark]) => ({ language, kind, pattern, theirs, ours, remark }));
}

export const HABITS: readonly Habit[] = [
  ...habits("TLA+", "module", [[/-{4,}\s*MODULE\b.*/, "---- MODULE M ----", "machine M { }", MODULE_REMARK]]),
  ...habits("Quint", "module", [[/\bmodule\s+\w+(?=\s*\{)/, "module M { }", "machine M { }", MODULE_REMARK]]),
  ...habits("TLA+", "syntax", TLA_SYNTAX),
  ...habits("Quint", "syntax", QUINT_SYNTAX),
  ...habits("TLA+ or Quint", "syntax", SHARED_SYNTAX),
  ...habits("TLA+", "operand", TLA_OPERANDS),
  ...habits("TLA+", "name", TLA_NAMES),
  ...habits("Quint", "name", QUINT_NAMES),
];
