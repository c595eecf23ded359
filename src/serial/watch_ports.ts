import type { PortInfo } from "../port/port_info.ts";
import { stoppable } from "../util/stoppable.ts";
import { checkWait, sleep } from "../util/wait.ts";
import { loadLibrary } from "./library/load.ts";
import {
  checkFilter,
  type PortFilter,
  type ScannedPort,
  scanPorts,
} from "./list_ports.ts";

/** A change that `watchPorts` reports. */
export interface PortChange {
  /** Whether the port came or went. */
  type: "added" | "removed";
  /** For "removed", the port as it was. */
  port: PortInfo;
}

/**
 * Milliseconds between scans. Notifications would save little, and need a
 * mechanism for each system; Linux's do not reach into most containers.
 */
const SCAN_INTERVAL = 200;

/**
 * "added" for each port present, then every change, within half a second. It
 * opens no device. As in every loop, an abort throws `signal.reason`.
 *
 * On Linux and macOS, a device that is unplugged and plugged in again gives
 * "removed" and "added" however quick that was. One that comes and goes between
 * two looks, or while the loop's body runs, is not reported.
 *
 * @example
 * ```ts
 * import { watchPorts } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * const filter = { usbVendorId: 0x2e8a };
 * const signal = AbortSignal.timeout(50);
 * await assert.rejects(async () => {
 *   for await (const { type, port } of watchPorts({ filter, signal })) {
 *     console.log(type, port.path);
 *   }
 * }, { name: "TimeoutError" });
 * ```
 */
export function watchPorts(
  options: { filter?: PortFilter; signal?: AbortSignal } = {},
): AsyncIterableIterator<PortChange> {
  const action = "Cannot watch ports";
  const { filter = {}, signal, ...others } = options;
  // A filter passed in place of the options would match every port.
  const [name] = Object.keys(others);
  if (name !== undefined) {
    throw new TypeError(
      `${action}: there is no option ${Deno.inspect(name)}; ` +
        "use filter and signal, as in { filter: { usbVendorId: 0x0403 } }",
    );
  }
  const checked = checkFilter(action, filter);
  return watchScans(() => scanPorts(action, checked), signal);
}

/** The differences between one `scan` and the next. It scans only if pulled. */
export function watchScans(
  scan: () => Promise<ScannedPort[]>,
  signal?: AbortSignal,
): AsyncIterableIterator<PortChange> {
  return stoppable((returned) => differences(scan, signal, returned));
}

async function* differences(
  scan: () => Promise<ScannedPort[]>,
  signal: AbortSignal | undefined,
  returned: AbortSignal,
): AsyncGenerator<PortChange, void> {
  checkWait({ signal });
  const stop = AbortSignal.any(signal ? [signal, returned] : [returned]);
  let before: ScannedPort[] = [];

  const nextChanges = async (): Promise<PortChange[]> => {
    // Loading costs more than a scan, but an abandoned iterator must hold nothing.
    using _library = await loadLibrary();
    while (!stop.aborted) {
      const now = await scan();
      const changes = [
        ...missing(before, now, "removed"),
        ...missing(now, before, "added"),
      ];
      before = now;
      if (changes.length > 0) return changes;
      await sleep(SCAN_INTERVAL, stop).catch(() => {});
    }
    return [];
  };

  while (!stop.aborted) {
    for (const change of await nextChanges()) if (!stop.aborted) yield change;
  }
  if (!returned.aborted) throw stop.reason;
}

/** A change of `type` for each of `these` that is not among `those`. */
function missing(
  these: ScannedPort[],
  those: ScannedPort[],
  type: PortChange["type"],
): PortChange[] {
  const identities = new Set(those.map(({ identity }) => identity));
  return these
    .filter(({ identity }) => !identities.has(identity))
    .map(({ port }) => ({ type, port: { ...port } }));
}
