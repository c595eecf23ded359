import type { PortInfo } from "../port/port_info.ts";
import { failure } from "./_failure.ts";
import { list_result, list_scan } from "./library/bindings.ts";
import { loadLibrary } from "./library/load.ts";

/** Matches the ports that have all of these values. */
export type PortFilter = Partial<PortInfo>;

/** A port as one scan saw it. */
export interface ScannedPort {
  port: PortInfo;
  /** The same in every scan, until the device is unplugged. */
  identity: string;
  /** Higher for a port that appeared later; 0 where the system does not tell. */
  instance: number;
}

const TYPES = ["usb", "pci", "bluetooth", "unknown"];

/** In the order in which the native library sends them. */
const FIELDS: Record<keyof PortInfo, "string" | "number"> = {
  path: "string",
  type: "string",
  usbVendorId: "number",
  usbProductId: "number",
  usbInterface: "number",
  serialNumber: "string",
  manufacturer: "string",
  product: "string",
};
const NAMES = Object.keys(FIELDS) as (keyof PortInfo)[];

/**
 * The serial ports of this machine that match `filter`, in natural order (COM2
 * before COM10). It opens no device to find out. Pseudo-terminals, and `ttyS`
 * entries without a UART, are left out.
 *
 * @example
 * ```ts
 * import { listPorts } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * for (const port of await listPorts({ usbVendorId: 0x0403 })) {
 *   console.log(port.path, port.serialNumber);
 * }
 * assert.deepEqual(await listPorts({ serialNumber: "no such one" }), []);
 * ```
 */
export async function listPorts(filter: PortFilter = {}): Promise<PortInfo[]> {
  const action = "Cannot list ports";
  const scanned = await scanPorts(action, checkFilter(action, filter));
  return scanned.map(({ port }) => port);
}

/**
 * A copy of `filter` without its undefined values. A mistake in it is refused,
 * since it would match no port or, worse, the wrong one. `action` begins the
 * message of an error.
 */
export function checkFilter(action: string, filter: PortFilter): PortFilter {
  if (Object.prototype.toString.call(filter) !== "[object Object]") {
    throw new TypeError(
      `${action}: the filter is ${Deno.inspect(filter)}; ` +
        "use an object such as { usbVendorId: 0x0403 }",
    );
  }
  const misspelt = Object.keys(filter).find((k) => !Object.hasOwn(FIELDS, k));
  if (misspelt !== undefined) {
    throw new TypeError(
      `${action}: a filter has no ${Deno.inspect(misspelt)}; ` +
        `use ${NAMES.join(", ")}`,
    );
  }
  const given = NAMES.filter((name) => filter[name] !== undefined);
  for (const name of given) checkValue(action, name, filter[name]);
  return Object.fromEntries(given.map((name) => [name, filter[name]]));
}

function checkValue(
  action: string,
  name: keyof PortInfo,
  value: unknown,
): void {
  const problem = `${action}: ${name} is ${Deno.inspect(value)}`;
  const isNumeric = FIELDS[name] === "number";
  if (isNumeric ? typeof value !== "number" : typeof value !== "string") {
    const advice = isNumeric ? "a number, such as 0x0403" : "a string";
    throw new TypeError(`${problem}; use ${advice}`);
  }
  if (typeof value === "number" && (value & 0xffff) !== value) {
    throw new RangeError(`${problem}; use a whole number from 0 to 0xffff`);
  }
  if (name === "type" && !TYPES.includes(value as string)) {
    throw new RangeError(`${problem}; use one of "${TYPES.join('", "')}"`);
  }
}

/** One look at the ports that match a checked `filter`. */
export async function scanPorts(
  action: string,
  filter: PortFilter,
): Promise<ScannedPort[]> {
  using _library = await loadLibrary();
  let length = await list_scan();
  let bytes = new Uint8Array();
  // Another thread's scan may lengthen the result between two calls.
  while (length >= 0 && (length = list_result(bytes)) > bytes.length) {
    bytes = new Uint8Array(length);
  }
  if (length < 0) throw failure(length, action, "");
  return parseScan(new TextDecoder().decode(bytes.subarray(0, length)), filter);
}

/** Each port is its instance number, then `FIELDS`; NUL ends each value. */
export function parseScan(text: string, filter: PortFilter): ScannedPort[] {
  const values = text.split("\0").slice(0, -1);
  const scanned: ScannedPort[] = [];
  while (values.length > 0) {
    const record = values.splice(0, 1 + NAMES.length);
    const port = Object.fromEntries(NAMES.flatMap((name, index) => {
      const value = record[1 + index];
      if (value === "") return [];
      return [[name, FIELDS[name] === "number" ? Number(value) : value]];
    })) as unknown as PortInfo;
    if (NAMES.every((name) => (filter[name] ?? port[name]) === port[name])) {
      scanned.push({
        port,
        identity: record.join("\0"),
        instance: Number(record[0]),
      });
    }
  }
  return scanned;
}
