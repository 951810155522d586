/** The address of a Redis server. No message ever holds its password. */
import type { RedisOptions } from "ioredis";

const FORM = "redis://[user[:password]@]host[:port][/database], or rediss:// for TLS";

/** What is wrong with the address, if anything. */
export function mistakeInUrl(text: string): string | undefined {
  try {
    const { protocol, hostname, pathname, search, hash } = new URL(text);
    connectionOf(text);
    if (/^rediss?:$/.test(protocol) && hostname !== "" && /^(\/\d*)?$/.test(pathname) && search + hash === "")
      return undefined;
  } catch {
    // The error would repeat the text.
  }
  return `the address of Redis must have the form ${FORM}; in a password, percent-encode such signs as / # ? and %`;
}

/** The password may come from the environment, which keeps it out of the list of processes. */
export function connectionOf(
  text: string,
): Pick<RedisOptions, "host" | "port" | "db" | "username" | "password" | "tls"> {
  const { protocol, hostname, port, pathname, username, password } = new URL(text);
  const host = hostname.replace(/^\[|\]$/g, "");
  return {
    host,
    port: Number(port || 6379),
    db: Number(pathname.slice(1)),
    username: decodeURIComponent(username) || undefined,
    password: decodeURIComponent(password) || process.env.MCHECK_REDIS_PASSWORD || undefined,
    ...(protocol === "rediss:" && { tls: /^[\d.]+$|:/.test(host) ? {} : { servername: host } }),
  };
}

/** The address as messages show it. A worker and a search only meet in the same database, so it has that number too. */
export function addressOf(text: string): string {
  const { protocol, host } = new URL(text);
  const { db } = connectionOf(text);
  return `${protocol}//${host}${db ? `/${db}` : ""}`;
}
