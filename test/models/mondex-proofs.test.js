// The proofs of docs/guides/mondex.md beyond `mcheck prove mondex`. Every param is left open.
import { expect, test } from "vitest";
import { mcheck } from "../helpers/cli.js";

const BINV = ["PurseOk", "EtherOk", "ExLogOk"];
const MONEY = ["NoValueCreated", "AllValueAccounted"];
const CERTIFIED = ["KeysAreSecret", "CertificatesAreTrue", "KeyIsPartners"];

/** The properties of one machine by name. If none is named, all are proved. */
async function prove(model, machine, properties = []) {
  const chosen = properties.flatMap((name) => ["--property", name]);
  const { stdout } = await mcheck(["prove", model, "--only", machine, "--unbounded", "--json", ...chosen]);
  const { params, checks } = JSON.parse(stdout);
  expect(params).toEqual({});
  return Object.fromEntries(checks[0].properties.map((property) => [property.name, property]));
}

const withVerdict = (verdict, properties) =>
  Object.keys(properties).filter((name) => properties[name].verdict === verdict);

/** The rules at which some clause of the property has a counterexample. */
function breakers({ rows }) {
  const broken = rows.flatMap(({ cells }) => cells).filter(({ verdict }) => verdict === "violated");
  return [...new Set(broken.map(({ rule }) => rule))];
}

test.each([
  ["mondex/paper", "AASM", MONEY],
  ["mondex/paper", "BASM", [...MONEY, ...BINV, "ABINV"]],
  ["mondex/paper", "CASM", [...MONEY, "ABINV"]],
  ["mondex/operations", "Operations", [...MONEY, ...BINV, "ACINV"]],
  ["mondex/certificates", "Certified", [...MONEY, "RefinesAbstract", "KeysAreSecret"]],
  ["mondex/archive", "Archiving", [...MONEY, "RefinesAbstract"]],
])("%s: %s is proved", { timeout: 600_000 }, async (model, machine, claims) => {
  const properties = await prove(model, machine);
  expect(withVerdict("holds", properties)).toEqual(Object.keys(properties));
  expect(Object.keys(properties)).toEqual(expect.arrayContaining([...claims, "WellDefined"]));
});

test.each([
  ["mondex/paper", "BASM", BINV],
  ["mondex/faults/unauthentic-reply", "Undetermined", [...BINV, "RepliesAreAuthentic"]],
])("%s: %s needs no invariants but %j", async (model, machine, invariants) => {
  const properties = await prove(model, machine, invariants);
  expect(withVerdict("holds", properties)).toEqual(expect.arrayContaining(invariants));
});

test.each([
  ["unauthentic-reply", "UnauthenticReply", "EtherOk", "fake", BINV],
  ["early-clear", "EarlyClear", "ClearsAreArchived", "authoriseClear", ["ClearsAreArchived"]],
  ["unchecked-certificate", "AnyName", "KeyIsPartners", "receiveCertificate", CERTIFIED],
  ["unchecked-certificate", "AnySigner", "KeyIsPartners", "receiveCertificate", CERTIFIED],
])("%s: in %s, %s is broken by %s alone", async (fault, machine, invariant, rule, assumed) => {
  const properties = await prove(`mondex/faults/${fault}`, machine, assumed);
  expect(breakers(properties[invariant])).toEqual([rule]);
});
