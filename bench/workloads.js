/** What the benchmark searches. `peer` names the files in `peers/`; `extra` is the states that only SPIN counts. */

const mondex = (maxSeq, states, hashBits) => ({
  name: `Mondex (2,2,2,${maxSeq})`,
  states,
  mcheck: ["mondex", "--only", "Between", "--property", "NoValueCreated", "--set", `maxSeq=${maxSeq}`],
  peer: "mondex",
  sizes: { MAXSEQ: maxSeq },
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
  mondex: mondex(3, 16_379_512, 25),
  commit: twoPhaseCommit(9, 10_340_352),
  window: {
    name: "sliding window",
    states: 9_133_072,
    mcheck: ["bench/sliding-window.mcheck"],
    peer: "sliding-window",
    sizes: {},
    spin: { run: ["-w25", "-m2000000"], extra: 0 },
  },
};

export const SMALL_MONDEX = mondex(2, 61_319, 18);

export const GROWTH = [twoPhaseCommit(8, 1_745_408), WORKLOADS.commit, twoPhaseCommit(10, 61_515_776)];

export const SPILLS = [
  { ...WORKLOADS.mondex, budget: "256M" },
  { ...twoPhaseCommit(10, 61_515_776), budget: "512M" },
];

const between = (machine, ...properties) => [
  ...[
    "mondex/refinements",
    "--only",
    machine,
    "--set",
    "funds=1",
    "--set",
    "maxValue=1",
    "--set",
    "maxSeq=3",
  ],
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
export const LIVENESS = {
  name: "token ring",
  states: 2_097_152,
  product: 3_370_760,
  mcheck: ["bench/token-ring.mcheck"],
  peer: "token-ring",
  sizes: {},
  spin: { run: ["-w23"], extra: 1 },
};

/** The count of the first machine of `mcheck mondex`. */
export const ABSTRACT_STATES = 35;
