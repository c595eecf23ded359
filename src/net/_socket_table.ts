// Deno has no call that tells what the kernel holds for a socket, or dropped.
// Linux lists both under /proc/net, which Deno opens only with all permissions.
// So each answer here may be `undefined`, and its caller needs a fallback.

import type { Endpoint } from "./endpoint.ts";

function mayReadProc(): boolean {
  const names = ["read", "write", "net", "env", "run", "ffi", "sys"] as const;
  // Asking first keeps Deno from prompting the user.
  return Deno.build.os === "linux" &&
    names.every((name) =>
      Deno.permissions.querySync({ name }).state === "granted"
    );
}

/**
 * Ports that close together share a table for this many milliseconds. A large
 * one is slow to read, and is shared for `AGE_FACTOR` times as long as that took.
 */
const MIN_AGE = 25;
const MAX_AGE = 400;
const AGE_FACTOR = 4;

interface SocketTable {
  /** By local and remote port number; `undefined` where two sockets share them. */
  rows: Map<string, string | undefined>;
  began: number;
  expires: number;
}

const tables = new Map<string, SocketTable>();

function readRows(name: string): string[] | undefined {
  try {
    if (!mayReadProc()) return undefined;
    return Deno.readTextFileSync(`/proc/net/${name}`).split("\n");
  } catch {
    return undefined;
  }
}

function fields(row: string): string[] {
  return row.trim().split(/\s+/);
}

/** A table that is no older than `since`, on the clock of `performance.now()`. */
function socketTable(name: string, since: number): SocketTable | undefined {
  const began = performance.now();
  const kept = tables.get(name);
  if (kept && kept.began >= since && began <= kept.expires) return kept;
  const lines = readRows(name);
  if (lines === undefined) return undefined;
  const rows: SocketTable["rows"] = new Map();
  for (const line of lines) {
    const ports = /: \w+:(\w+) \w+:(\w+) /.exec(line);
    if (ports === null) continue;
    const key = `${parseInt(ports[1], 16)} ${parseInt(ports[2], 16)}`;
    rows.set(key, rows.has(key) ? undefined : line);
  }
  const ended = performance.now();
  const age = Math.min(
    Math.max(AGE_FACTOR * (ended - began), MIN_AGE),
    MAX_AGE,
  );
  const table = { rows, began, expires: ended + age };
  tables.set(name, table);
  return table;
}

/** The fields of the one socket with these port numbers. */
function findSocket(
  protocol: "tcp" | "udp",
  local: Endpoint,
  remotePort: number,
  since = Infinity,
): string[] | undefined {
  const name = local.hostname.includes(":") ? `${protocol}6` : protocol;
  const row = socketTable(name, since)?.rows.get(`${local.port} ${remotePort}`);
  return row === undefined ? undefined : fields(row);
}

/** Bytes of a TCP connection that the other side has not acknowledged. */
export function unacknowledgedBytes(
  local: Endpoint,
  remotePort: number,
  since: number,
): number | undefined {
  const row = findSocket("tcp", local, remotePort, since);
  return row && parseInt(row[4], 16);
}

/** Datagrams that the kernel dropped before this program could take them. */
export function kernelDrops(
  local: Endpoint,
): number | undefined {
  const row = findSocket("udp", local, 0);
  return row && Number(row[12]);
}

const ACCEPTS_CONNECTIONS = "00010000";

/** Whether a Unix socket is known to listen at this absolute path. */
export function isListening(path: string): boolean {
  return readRows("unix")?.filter((row) => row.includes(path)).map(fields).some(
    (row) => row[3] === ACCEPTS_CONNECTIONS && row.slice(7).join(" ") === path,
  ) ?? false;
}
