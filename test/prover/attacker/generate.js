// Random machines that give the attacker terms of every kind, and receive with patterns of every kind.
const KEYS = ["k0", "k1", "k2"];
const AGENTS = ["ann", "bob"];
const NOTES = ["ping(0)", "ping(1)", "grant(k0)", "grant(k1)", "grant(k2)"];

export function randomProtocol(dice) {
  const atom = (names) =>
    dice.pick([...KEYS, ...KEYS, ...AGENTS, "box(k1)", "box(k2)", "1", ...names, ...names]);
  const key = (names) =>
    dice.pick([
      () => dice.pick([...KEYS, ...names]),
      () => dice.pick([...KEYS, ...names]),
      () => `${dice.pick(["pk", "sk"])}(${dice.pick([...AGENTS, "k0"])})`,
      () => term(1, names),
    ])();
  const term = (depth, names = []) => {
    const inner = () => term(depth - 1, names);
    if (depth === 0 || dice.chance(0.15)) return atom(names);
    return dice.pick([
      () => `(${inner()}, ${inner()})`,
      () => `enc(${key(names)}, ${inner()})`,
      () => `enc(${key(names)}, ${inner()})`,
      () => `${dice.pick(["sign", "mac"])}(${key(names)}, ${inner()})`,
      () => `hash(${inner()})`,
      () => `${dice.pick(["pk", "sk"])}(${dice.pick([...AGENTS, "k0"])})`,
    ])();
  };
  const sent = [];
  const given = (names) => {
    sent.push(term(dice.between(0, 3), names));
    return sent.at(-1);
  };

  // An `Enc` of `none` or of an empty set is one term under several types.
  const sealed = () =>
    dice.pick([
      ["Enc<Key, Key?>", dice.pick(["none", "k1", "k2"])],
      ["Enc<Key, Agent?>", dice.pick(["none", "ann"])],
      ["Enc<Key, Set<Key>>", dice.pick(["{}", "{k1}", "{k0, k2}"])],
      ["Enc<Key, Seq<Key, 2>>", dice.pick(["[]", "[k1]", "[k2, k0]"])],
      ["Enc<Key, (Agent, Key)>", `(ann, ${dice.pick(KEYS)})`],
    ]);
  const output = (names = []) =>
    dice.pick([
      () => `send ${given(names)} on net`,
      () => `send ${given(names)} on net`,
      () => `send ${given(names)} on net`,
      () => `leak ${dice.pick(KEYS)}`,
      () => `send ${dice.pick(NOTES)} on radio`,
      () => `forall each in Key with each != ${dice.pick(KEYS)} { send ${given(["each"])} on net }`,
      () => `if phase { send ${given(names)} on net }`,
      () => {
        const [type, content] = sealed();
        return `if true { let e: ${type} = enc(${dice.pick(KEYS)}, ${content}); leak e }`;
      },
    ])();

  /** A pattern is made from a term that is sent, so that it has a chance to match. */
  const input = () => {
    const parts = /\b(k\d|ann|bob)\b|hash\(\w+\)|\(\w+, \w+\)/g;
    const source = dice.pick(sent.filter((one) => !/\b(each|p|x)\b/.test(one))) ?? "hash(k0)";
    const places = [...source.matchAll(parts)].filter(
      ({ index }) => !/(box\(|\w)$/.test(source.slice(0, index)),
    );
    const place = dice.pick(places);
    if (place === undefined) return `receive ${source} on net`;
    const hole = dice.pick([
      "?x: Key",
      "?x: Key",
      "?x: Agent",
      "?x upto 1",
      "?x: Agent upto 2",
      "?x: Key upto 0",
      "?x",
      "?x",
    ]);
    const pattern = source.slice(0, place.index) + hole + source.slice(place.index + place[0].length);
    const isGuarded = /^(enc|mac|sign)\(k\d, /.test(pattern);
    const safe = hole === "?x" && !isGuarded ? pattern.replace("?x", "?x: Key") : pattern;
    const whole = dice.pick([safe, safe, safe, `(${safe}, x)`, `(${safe}, hash(x))`]);
    return `receive ${whole} on net; got := x${dice.chance(0.3) ? `; ${output(["x"])}` : ""}`;
  };

  const via = dice.pick([
    "enc(k0, m)",
    "enc(if phase then k0 else k1, m)",
    "(k1, enc(k2, m))",
    "enc(k0, enc(k1, m))",
    "(if m is ping(_) then enc(k1, m) else enc(k2, m))",
  ]);
  const knows = dice.several(1, 2, () => given([]));
  const rules = [
    ...dice.several(2, 3, (i) => `rule say${i} { ${dice.several(1, 2, () => output()).join("; ")} }`),
    `rule tell(p: Key) { phase := not phase; ${output(["p"])} }`,
    ...dice.several(1, 2, (i) => `rule hear${i} { ${input()} }`),
    `rule tune { receive ${dice.pick(["?n", "?n", "grant(?k)", "ping(_) | grant(k1)"])} on radio; phase := true }`,
  ];
  const [type, content] = sealed();
  return `
    type Agent = ann | bob
    type Key = private k0 | k1 | k2
    type Box = private box(Key)
    type Note = ping(0..1) | grant(Key)
    type Message = term Agent, Key, Box, 0..1
    def sealed(k: Key): ${type} = enc(k, ${content})
    machine M {
      var phase: Bool = false
      var got: Message? = none
      channel net: Hostile<Message>
      channel radio: Hostile<Note> via m => ${via}
      ${knows.map((one, i) => `def given${i}: Message = ${one}\nknows Given${i}: {given${i}}`).join("\n")}
      ${rules.join("\n")}
      ${dice.several(4, 4, (i) => `invariant Offered${i}: ${term(3)} in net`).join("\n")}
      invariant Sealed: any(derivable(sealed(k)) and not derivable(k) for k in Key)
      invariant Notes: size({m for m in radio}) == ${dice.between(0, 2)}
      invariant Grants: all(k != k1 for grant(?k) in radio)
    }`;
}
