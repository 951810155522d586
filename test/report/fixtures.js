/** Results written by hand, so that the reports are tested without a search. */

export const T = {
  int: 0,
  purse: 1,
  status: 2,
  details: 3,
  maybeDetails: 4,
  log: 5,
  message: 6,
  key: 7,
  wire: 8,
};

export const types = [
  { kind: "int" },
  { kind: "symmetric", name: "Purse", size: 2 },
  {
    kind: "union",
    name: "Status",
    variants: ["idle", "epr", "epv", "epa"].map((name) => ({ name, fields: [] })),
  },
  {
    kind: "record",
    name: "Details",
    fields: [
      { name: "from", type: T.purse },
      { name: "to", type: T.purse },
      { name: "value", type: T.int },
    ],
  },
  { kind: "option", element: T.details },
  { kind: "set", element: T.details },
  { kind: "union", name: "Message", variants: ["req", "val"].map((name) => ({ name, fields: [T.details] })) },
  { kind: "union", name: "Key", variants: [{ name: "cardKey", fields: [] }] },
  { kind: "enc", key: T.key, content: T.message },
];

export const pd = { from: "Purse1", to: "Purse2", value: 1 };
export const message = (tag, extra) => ({
  channel: "ether",
  args: [],
  message: { tag, args: [pd] },
  ...extra,
});
export const change = (name, purse, from, to) => ({ var: name, args: [purse], from, to });

export function step(rule, by, parts = {}) {
  const { args = {}, choices = {} } = parts;
  const typed = (values) =>
    Object.fromEntries(
      Object.entries(values).map(([name, v]) => [name, typeof v === "number" ? T.int : T.purse]),
    );
  const empty = { received: [], lost: [], sent: [], changes: [] };
  return {
    rule,
    by,
    args,
    choices,
    ...empty,
    types: { args: typed(args), choices: typed(choices) },
    ...parts,
  };
}

export function trace(steps, { channel = "replay", ...extra } = {}) {
  const start = { balance: 2, status: "idle", pdAuth: null, exLog: [] };
  return {
    initial: Object.entries(start).flatMap(([name, value]) =>
      ["Purse1", "Purse2"].map((purse) => ({ var: name, args: [purse], value })),
    ),
    steps,
    variables: [
      { name: "balance", args: [T.purse], type: T.int },
      { name: "status", args: [T.purse], type: T.status },
      { name: "pdAuth", args: [T.purse], type: T.maybeDetails },
      { name: "exLog", args: [T.purse], type: T.log },
      { name: "ether", args: [], type: T.message, channel },
    ],
    types,
    ...extra,
  };
}

export const payment = [
  step("startFrom", "Purse1", {
    args: { p: "Purse1", to: "Purse2", value: 1 },
    choices: { n: 1 },
    changes: [change("status", "Purse1", "idle", "epr"), change("pdAuth", "Purse1", null, pd)],
  }),
  step("startTo", "Purse2", {
    args: { p: "Purse2", value: 1 },
    sent: [message("req")],
    changes: [change("status", "Purse2", "idle", "epv")],
  }),
  step("receiveReq", "Purse1", {
    args: { p: "Purse1" },
    received: [message("req")],
    sent: [message("val")],
    changes: [change("balance", "Purse1", 2, 1), change("status", "Purse1", "epr", "epa")],
  }),
  step("abort", "Purse2", {
    args: { p: "Purse2" },
    changes: [change("status", "Purse2", "epv", "idle"), change("exLog", "Purse2", [], [pd])],
  }),
];

const amounts = (heading, values) => ({ heading, values: values.map((value) => ({ value, type: T.int })) });

export const money = {
  name: "money",
  conserved: true,
  parts: [
    amounts("in purses", [4, 4, 4, 3, 3]),
    amounts("maybe lost", [0, 0, 0, 1, 0]),
    amounts("definitely lost", [0, 0, 0, 0, 0]),
  ],
};

export function excerpt(sourceLine, column, endColumn, extra) {
  return { file: "m.mcheck", line: 8, column, endLine: 8, endColumn, sourceLine, sourceColumn: 1, ...extra };
}

export const failure = {
  message: "3 + 0 is not 4",
  clause: "cash + lost == total",
  position: excerpt("  invariant Kept: cash + lost == total", 19, 39),
  values: [
    { text: "cash", value: 3, type: T.int },
    { text: "lost", value: 0, type: T.int },
  ],
};

export function property(name, verdict, extra) {
  return { name, kind: "invariant", verdict, position: excerpt("", 1, 2), ...extra };
}

export function result(properties, machine = {}, extra = {}) {
  const verdict = ["violated", "inconclusive", "holds"].find((v) => properties.some((p) => p.verdict === v));
  const search = { states: 8729, depth: 4, complete: true, levels: [], cuts: [], neverFired: [] };
  const checks = [{ name: "Purses", verdict, ...search, properties, ...machine }];
  return { version: 1, verdict, params: { purses: 2 }, checks, warnings: [], errors: [], ...extra };
}

export function violation(theTrace, extra) {
  return result([property("Kept", "violated", { trace: theTrace, failure, ...extra })]);
}

export function terminal(columns = 100, extra = {}) {
  return { columns, measured: true, color: false, interactive: false, ...extra };
}
