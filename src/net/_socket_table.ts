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

/** A table takes milliseconds to read, so ports that close together share it. */
const MAX_AGE = 25;
let latest:
  | { table: string; rows: string[]; began: number; ended: number }
  | undefined;

/**
 * The rows of a table that contain `text`, split into fields. They are no older
 * than `since`, on the clock of `performance.now()`.
 */
function rowsWith(
  table: string,
  text: string,
  since = Infinity,
): string[][] | undefined {
  if (!mayReadProc()) return undefined;
  const began = performance.now();
  if (
    latest?.table !== table || latest.began < since ||
    began - latest.ended > MAX_AGE
  ) {
    try {
      const rows = Deno.readTextFileSync(`/proc/net/${table}`).split("\n");
      latest = { table, rows, began, ended: performance.now() };
    } catch {
      return undefined;
    }
  }
  return latest.rows.filter((row) => row.includes(text))
    .map((row) => row.trim().split(/\s+/));
}

/** The one socket with these port numbers. */
function findSocket(
  protocol: "tcp" | "udp",
  local: Endpoint,
  remotePort: number,
  since?: number,
): string[] | undefined {
  const [from, to] = [local.port, remotePort].map((port) =>
    `:${port.toString(16).toUpperCase().padStart(4, "0")}`
  );
  const table = local.hostname.includes(":") ? `${protocol}6` : protocol;
  const rows = rowsWith(table, `${from} `, since)
    ?.filter((row) => row[1].endsWith(from) && row[2].endsWith(to));
  return rows?.length === 1 ? rows[0] : undefined;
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
  return rowsWith("unix", path)?.some((row) =>
    row[3] === ACCEPTS_CONNECTIONS && row.slice(7).join(" ") === path
  ) ?? false;
}
