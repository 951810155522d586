/** What the benchmark searches. `peer` names the files in `peers/`; `extra` is the states that only SPIN counts. */

const set = (params) => Object.entries(params).flatMap(([name, value]) => ["--set", `${name}=${value}`]);

const BETWEEN = ["mondex", "--only", "Between", "--property", "NoValueCreated"];
const RAFT = ["classics/raft", ...set({ maxLog: 2, values: 2 })];

const mondex = ({ funds, maxSeq }, states, hashBits) => ({
  name: `Mondex (2,${funds},${funds},${maxSeq})`,
  states,
  mcheck: [...BETWEEN, ...set({ funds, maxValue: funds, maxSeq })],
  peer: "mondex",
  sizes: { FUNDS: funds, MAXVALUE: funds, MAXSEQ: maxSeq },
  spin: { run: [`-w${hashBits}`], extra: 1 },
});

const twoPhaseCommit = (managers, states) => ({
  name: `two-phase commit, ${managers}`,
  states,
  mcheck: ["classics/two-phase-commit", "--property", "Consistent", "--set", `managers=${managers}`],
  peer: "two-phase-commit",
  sizes: { MANAGERS: managers },
  spin: { run: ["-w25"], extra: 0 },
});

export const WORKLOADS = {
  mondex: mondex({ funds: 2, maxSeq: 3 }, 16_379_512, 25),
  wide: mondex({ funds: 8, maxSeq: 2 }, 7_465_553, 24),
  commit: twoPhaseCommit(9, 10_340_352),
  window: {
    name: "sliding window",
    states: 9_133_072,
    mcheck: ["bench/sliding-window.mcheck"],
    peer: "sliding-window",
    sizes: {},
    spin: { run: ["-w25", "-m2000000"], extra: 0 },
  },
  raft: {
    name: "Raft, 3 servers",
    states: 6_824_316,
    mcheck: [...RAFT, "--property", "ElectionSafety"],
    peer: "raft",
    sizes: { VALUES: 2 },
    spin: { run: ["-w24"], extra: 0 },
  },
  cache: {
    name: "German's cache protocol, 5",
    states: 10_977_849,
    mcheck: ["classics/directory-cache", ...set({ nodes: 5, values: 1 })],
    peer: "german",
    sizes: { NODES: 5, VALUES: 1 },
    spin: { run: ["-w25", "-m1000000"], extra: 0 },
  },
};

const form = (name, file, ...flags) => {
  const only = (machine) => [`bench/forms/${file}.mcheck`, "--only", machine, ...flags];
  return { name, natural: only("Natural"), tuned: only("Tuned") };
};

const raftForm = (name, file) => ({
  name,
  natural: [`bench/forms/${file}.mcheck`, ...set({ values: 2 })],
  tuned: RAFT,
});

/** Pairs of models with the same states. */
export const FORMS = [
  form("a `Map` over a finite key", "map", ...set({ n: 5 }), "--depth", "12"),
  raftForm("the same in Raft", "raft-map"),
  form("a parameter that must be in a set", "param", ...set({ n: 8 })),
  raftForm("the same in Raft", "raft-param"),
  form("`choose` inside `forall`", "forall", ...set({ n: 11 })),
  form("`least def`", "closure", ...set({ n: 6 }), "--depth", "7"),
  form("quorums as `subsets`", "quorum", ...set({ n: 14 })),
];

export const THREE_PURSES = {
  all: ["mondex", "--depth", "8", ...set({ purses: 3 })],
  between: [...BETWEEN.slice(0, 3), "--depth", "8", ...set({ purses: 3 })],
  states: 96_526_563,
};

export const INDEPENDENT = {
  states: 7_054_567,
  mcheck: ["bench/independent.mcheck", ...set({ workers: 6 })],
};

export const SMALL_MONDEX = mondex({ funds: 2, maxSeq: 2 }, 61_319, 18);

export const GROWTH = [twoPhaseCommit(8, 1_745_408), WORKLOADS.commit, twoPhaseCommit(10, 61_515_776)];

export const SPILLS = [
  { ...WORKLOADS.mondex, budget: "256M" },
  { ...twoPhaseCommit(10, 61_515_776), budget: "512M" },
];

const between = (machine, ...properties) => [
  ...["mondex/refinements", "--only", machine, ...set({ funds: 1, maxValue: 1, maxSeq: 3 })],
  ...["NoValueCreated", ...properties].flatMap((name) => ["--property", name]),
];

export const SIMULATION = {
  name: "Mondex (2,1,1,3)",
  states: 630_732,
  searches: {
    "plain search": between("Between"),
    "with the backward simulation": between("Between", "RefinesAbstract"),
    "with a forward simulation": between("SettledLate", "Forward"),
  },
};

/** `product` is what SPIN stores when it looks for cycles: pairs of a state and a state of the never claim. */
const TOKEN_RING = {
  name: "token ring",
  states: 2_097_152,
  product: 3_370_760,
  mcheck: ["bench/token-ring.mcheck"],
  peer: "token-ring",
  sizes: {},
  spin: { run: ["-w23"], extra: 1 },
};

const philosophers = (property) => ({
  states: 1_136_689,
  mcheck: ["bench/philosophers.mcheck", "--property", property],
});

export const LIVENESS = [
  TOKEN_RING,
  {
    name: "philosophers, someone eats",
    ...philosophers("SomeoneEats"),
    product: 1_394_736,
    peer: "philosophers",
    sizes: {},
    spin: { run: ["-w22", "-m2500000"], extra: 0 },
  },
  // SPIN has no strong fairness.
  { name: "philosophers, each eats", ...philosophers("Eats") },
];

/** The count of the first machine of `mcheck mondex`. */
export const ABSTRACT_STATES = 35;
