/** Converts and checks arguments as Web IDL does: each mistake is a TypeError. */
import type { OutputSignals } from "../../port/serial_settings.ts";
import { describe } from "../../util/describe.ts";
import { WEB_SERIAL_CHOICES } from "../../util/web_serial.ts";
import type { WebSerialFilter, WebSerialOptions } from "./types.ts";

/** Chromium's limit. */
const MAX_BUFFER_SIZE = 16 * 1024 * 1024;

function refuse(name: string, value: unknown, wanted: string): never {
  throw new TypeError(
    `Cannot use ${describe(value)} as ${name}: use ${wanted}`,
  );
}

/** A text such as "9600", from a form, is a number here. */
function positive(name: string, value: unknown, max: number): number {
  const number = Math.trunc(Number(value));
  return number >= 1 && number <= max
    ? number
    : refuse(name, value, `a number from 1 to ${max}`);
}

export function toOptions(given: WebSerialOptions): Required<WebSerialOptions> {
  const {
    baudRate,
    dataBits = 8,
    stopBits = 1,
    parity = "none",
    flowControl = "none",
    bufferSize = 255,
  } = given ?? {};
  const options = {
    baudRate: positive("baudRate", baudRate, 2 ** 32 - 1),
    dataBits: Math.trunc(dataBits),
    stopBits: Math.trunc(stopBits),
    parity: String(parity),
    flowControl: String(flowControl),
    bufferSize: positive("bufferSize", bufferSize, MAX_BUFFER_SIZE),
  };
  for (const [name, choices] of Object.entries(WEB_SERIAL_CHOICES)) {
    if (choices.some((choice) => choice === Reflect.get(options, name))) {
      continue;
    }
    refuse(name, Reflect.get(given, name), choices.map(describe).join(" or "));
  }
  return options as Required<WebSerialOptions>;
}

export function toSignals(given: OutputSignals | undefined): OutputSignals {
  const names = ["dataTerminalReady", "requestToSend", "break"] as const;
  const named = names.filter((name) => given?.[name] !== undefined);
  if (named.length === 0) {
    refuse("signals", given, `an object with any of ${names.join(", ")}`);
  }
  return Object.fromEntries(named.map((name) => [name, !!given![name]]));
}

export function toFilters(given: WebSerialFilter[] = []): WebSerialFilter[] {
  if (typeof given !== "object" || !given?.[Symbol.iterator]) {
    refuse("filters", given, "an array");
  }
  return Array.from(given, (filter) => {
    const { usbVendorId, usbProductId, bluetoothServiceClassId } = filter ?? {};
    const valid = bluetoothServiceClassId === undefined
      ? usbVendorId !== undefined
      : usbVendorId === undefined && usbProductId === undefined;
    if (!valid) {
      refuse("a filter", filter, "a usbVendorId or a bluetoothServiceClassId");
    }
    const id = (value?: number): number | undefined =>
      value === undefined ? undefined : value & 0xffff;
    return { usbVendorId: id(usbVendorId), usbProductId: id(usbProductId) };
  });
}

export function toBytes(chunk: unknown): Uint8Array {
  if (chunk instanceof ArrayBuffer) return new Uint8Array(chunk);
  return ArrayBuffer.isView(chunk)
    ? new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength)
    : refuse(
      "a chunk",
      chunk,
      "an ArrayBuffer, or a view such as a Uint8Array",
    );
}
