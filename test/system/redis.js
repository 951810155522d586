import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";

export const HOST = "127.0.0.1";

export async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts a real server on loopback, which saves nothing. `flags` may override its port. */
export async function launchRedis(port, flags = []) {
  const command = ["redis-server", "valkey-server"].find((name) => !spawnSync(name, ["--version"]).error);
  if (!command) throw new Error("This needs Redis. On Debian or Ubuntu: sudo apt-get install redis-server");
  const child = spawn(command, ["--bind", HOST, "--port", String(port), "--save", "", ...flags], {
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = once(child, "close");
  let log = "";
  await new Promise((resolve, reject) => {
    child.stdout.on("data", (text) => /ready to accept/i.test((log += text)) && resolve());
    ended.then(() => reject(new Error(`${command} did not start:\n${log}`)));
  });
  return { child, kill: () => (child.kill("SIGKILL"), ended) };
}
