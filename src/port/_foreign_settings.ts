import { describe } from "../util/describe.ts";
import type { SerialSettings } from "./serial_settings.ts";

/** Whether `value`, under another library's name, asks for `ours`. */
type Agrees = (value: unknown, ours: unknown) => boolean;

/** pyserial writes "even" as "E". */
const same: Agrees = (value, ours) =>
  String(value).toLowerCase() === String(ours) ||
  typeof ours === "string" && value === ours[0].toUpperCase();

const enables = (kind: string): Agrees => (value, ours) =>
  Boolean(value) === (ours === kind);

/** We have no such flow control. */
const isOff: Agrees = (value) => !value;

const sameFlow: Agrees = (value, ours) => same(value || "none", ours);

/** A program may use this word for a greeting of its own, which passes. */
const sameHandshake: Agrees = (value, ours) => {
  const text = typeof value === "string" ? value : "";
  if (/^(rts|requesttosend|hardware)/i.test(text)) return ours === "hardware";
  if (/^(xon|software)/i.test(text)) return ours === "software";
  return !/^none$/i.test(text) || ours === "none";
};

/**
 * The names that npm serialport, pyserial, stty and .NET use, in lower case and
 * without "_" or "-". Each has our setting, and the value to suggest.
 */
const NAMES = new Map<string, [keyof SerialSettings, Agrees, string?]>([
  ["baud", ["baudRate", same]],
  ["baudrate", ["baudRate", same]],
  ["bytesize", ["dataBits", same]],
  ["databit", ["dataBits", same]],
  ["databits", ["dataBits", same]],
  ["stopbit", ["stopBits", same]],
  ["stopbits", ["stopBits", same]],
  ["parity", ["parity", same]],
  ["paritybit", ["parity", same]],
  ["flowcontrol", ["flowControl", sameFlow]],
  ["handshake", ["flowControl", sameHandshake]],
  ["rtscts", ["flowControl", enables("hardware"), "hardware"]],
  ["crtscts", ["flowControl", enables("hardware"), "hardware"]],
  ["xon", ["flowControl", enables("software"), "software"]],
  ["xoff", ["flowControl", enables("software"), "software"]],
  ["xonxoff", ["flowControl", enables("software"), "software"]],
  ["xany", ["flowControl", isOff]],
  ["dsrdtr", ["flowControl", isOff]],
]);

/**
 * Refuses a key of `options`, such as `rtscts` or `stopbits`, that asks for
 * other settings than `settings`. Ignoring it would garble the line. Any other
 * key is allowed, since programs pass their whole configuration.
 */
export function checkForeignSettings(
  action: string,
  options: object,
  settings: Partial<SerialSettings>,
): void {
  const faults = Object.entries(options).flatMap(([key, value]) => {
    const row = NAMES.get(key.toLowerCase().replace(/[-_]/g, ""));
    if (row === undefined || value === undefined || value === null) return [];
    const [name, agrees, suggestion] = row;
    if (key === name || agrees(value, settings[name])) return [];
    const use = suggestion && value ? `${name}: "${suggestion}"` : name;
    return [`there is no option ${key} (it is ${describe(value)}); use ${use}`];
  });
  if (faults.length > 0) throw new TypeError(`${action}: ${faults.join("; ")}`);
}
