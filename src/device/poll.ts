import type { Port } from "../port/mod.ts";
import { checkObject } from "../util/checks.ts";
import { pollSite } from "./_site.ts";
import type { Device, Reading } from "./device.ts";

/**
 * Reads devices until the loop is left, or until `signal` aborts, which throws
 * its reason. It waits for ports that are missing, and reconnects.
 *
 * A device that is asked gives a reading for each round, every `every`
 * milliseconds (default 1000). One that only sends by itself gives a reading for
 * each message, or with `every`, the latest values of each interval. A failure
 * costs only its own values, and the reading has `error`.
 *
 * Targets with the same `address`, or the same function, share one port. If
 * their settings differ, this throws a `TypeError`. `unit` is for Modbus, and
 * defaults to 1.
 *
 * @example
 * ```ts
 * import { parseDevice, poll } from "@baudwire/serial/device";
 * import { portPair } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const device = parseDevice({
 *   baudwireDevice: 1,
 *   framing: { type: "lines" },
 *   messages: [{ ask: { text: "VOLT?\n" }, values: { volts: { field: 1 } } }],
 * });
 * const pair = portPair();
 * await using meter = pair.device;
 * meter.readLine().then(() => meter.writeLine("+1.25E+01"));
 *
 * const address = () => Promise.resolve(pair.host);
 * for await (const { name, values } of poll({ bench: { address, device } })) {
 *   assert.deepEqual([name, values], ["bench", { volts: 12.5 }]);
 *   break;
 * }
 * ```
 */
export function poll(
  targets: Record<string, {
    address: string | ((signal: AbortSignal) => Promise<Port>);
    device: Device;
    unit?: number;
    every?: number;
  }>,
  options: { every?: number; signal?: AbortSignal } = {},
): AsyncIterableIterator<Reading> {
  checkObject("targets", targets, "an object of targets, by name");
  const site = Object.entries(targets).map(([name, target]) => {
    const { address, device, unit, every = options.every } = checkObject(
      name,
      target,
      "an object with an address and a device",
    );
    return { name, address, device, unit, every };
  });
  return pollSite(site, { signal: options.signal });
}
