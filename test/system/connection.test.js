import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, mcheck } from "../helpers/cli.js";
import { filesIn, outcomeOfRun } from "../helpers/scale.js";
import { freePort, HOST } from "./redis.js";
import { startCluster } from "./support.js";

const MODEL = ["classics/die-hard"];
const PASSWORD = "hunter2/#%";
const withPassword = () => ["--requirepass", PASSWORD];

/** Runs a search and a worker that must both be refused, and gives what they print. */
async function refusals(url, env) {
  const store = folderWith({});
  const runs = await Promise.all([
    mcheck([...MODEL, "--cluster", url, "--store", store], { env }),
    mcheck(["worker", "--redis", url, "--store", store], { env }),
  ]);
  expect(runs.map(({ code }) => code)).toEqual([2, 2]);
  expect(filesIn(store)).toEqual(["mcheck-store.json"]);
  return runs.map(({ stdout, stderr }) => stdout + stderr);
}

// The tests' time limits are the check that the user is told soon.
test("there is no Redis", { timeout: 15_000 }, async () => {
  const port = await freePort();
  for (const text of await refusals(`redis://:hunter2@${HOST}:${port}`))
    expect(text).toMatch(
      new RegExp(`^error.no-redis.: cannot reach Redis at redis://${HOST}:${port}: nothing listens`),
    );
});

test("Redis does not answer", { timeout: 15_000 }, async () => {
  const { port, redis } = await startCluster();
  redis.child.kill("SIGSTOP");
  for (const text of await refusals(`redis://${HOST}:${port}`)) expect(text).toContain("it does not answer");
});

test("there is no worker, or none for this store", { timeout: 20_000 }, async () => {
  const cluster = await startCluster();
  await cluster.worker();
  const url = `redis://${HOST}:${cluster.port}`;
  const { code, stderr } = await mcheck([...MODEL, "--cluster", url, "--store", folderWith({})]);
  expect(code).toBe(2);
  expect(stderr).toContain(`start one with 'mcheck worker --redis ${url} --store DIR'`);
});

test.each([
  ["in the address", { url: (port) => `redis://:${encodeURIComponent(PASSWORD)}@${HOST}:${port}/3` }],
  ["in the environment", { env: { MCHECK_REDIS_PASSWORD: PASSWORD } }],
])("a password %s works, and is neither printed nor stored", async (_, options) => {
  const cluster = await startCluster({ flags: withPassword, ...options });
  const worker = await cluster.worker();
  const checkpoint = folderWith({});
  const search = cluster.search([...MODEL, "--checkpoint", checkpoint]);
  expect(await search.outcome()).toEqual(await outcomeOfRun(MODEL));
  await worker.stop();
  const stored = [checkpoint, cluster.store].flatMap((folder) =>
    filesIn(folder).map((name) => readFileSync(join(folder, name), "latin1")),
  );
  expect(JSON.stringify([await search.done, await worker.done, stored])).not.toContain("hunter2");
});

test.each(["", ":hunter2@"])("a missing or wrong password is refused: '%s'", async (user) => {
  const { port } = await startCluster({ flags: withPassword });
  for (const text of await refusals(`redis://${user}${HOST}:${port}`)) {
    expect(text).toContain("it needs a password, or another one");
    expect(text).not.toContain("hunter2");
  }
});

test("TLS works, with a certificate that is trusted", async () => {
  const folder = folderWith({});
  const [key, certificate] = ["key.pem", "certificate.pem"].map((name) => join(folder, name));
  const request = `req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=test -addext subjectAltName=IP:${HOST}`;
  execFileSync("openssl", [...request.split(" "), "-keyout", key, "-out", certificate], { stdio: "pipe" });
  const url = (port) => `rediss://${HOST}:${port}`;
  const files = ["--tls-key-file", key, "--tls-cert-file", certificate];
  const cluster = await startCluster({
    flags: (port) => ["--port", "0", "--tls-port", String(port), "--tls-auth-clients", "no", ...files],
    url,
    env: { NODE_EXTRA_CA_CERTS: certificate },
  });
  await cluster.worker();
  expect(await cluster.search(MODEL).outcome()).toEqual(await outcomeOfRun(MODEL));
  for (const text of await refusals(url(cluster.port))) expect(text).toContain("NODE_EXTRA_CA_CERTS");
});
