import type { PortOptions } from "../port/options.ts";
import {
  type InputSignals,
  type OutputSignals,
  type SerialOptions,
  type SerialSettings,
  SETTING_CHOICES,
} from "../port/serial_settings.ts";

// How values cross to the native library; native/src/settings.rs has the
// other half.

const FORMAT = ["dataBits", "stopBits", "parity", "flowControl"] as const;
const OUTPUTS = ["dataTerminalReady", "requestToSend", "break"] as const;
const INPUTS = [
  "clearToSend",
  "dataSetReady",
  "dataCarrierDetect",
  "ringIndicator",
] as const;

/** The count of a line's changes wraps around at this. */
export const CHANGES_MODULUS = 4096;

/** One input line at one moment. */
export interface LineSample {
  name: keyof InputSignals;
  level: boolean;
  changes: number;
}

/** The most that a port's native ring holds, on top of the port's own buffer. */
export function ringCapacity({ bufferSize = 1 << 20 }: PortOptions): number {
  return Math.min(Math.max(bufferSize, 4096), 1 << 30);
}

/** All settings but the baud rate, in one integer. */
export function encodeFormat(settings: SerialSettings): number {
  return FORMAT.reduce((format, name, digit) => {
    const choices: readonly unknown[] = SETTING_CHOICES[name];
    return format | choices.indexOf(settings[name]) << 4 * digit;
  }, 0);
}

/** The text that a native function writes; empty if it fails. */
export function readText(write: (out: Uint8Array) => number): string {
  const bytes = new Uint8Array(4096);
  return new TextDecoder().decode(bytes.subarray(0, Math.max(write(bytes), 0)));
}

/** The result of `port_peer_settings`. */
export function decodeSettings(value: number): SerialSettings {
  const format = FORMAT.map((
    name,
    digit,
  ) => [name, SETTING_CHOICES[name][value % 65536 >> 4 * digit & 15]]);
  return { baudRate: Math.floor(value / 65536), ...Object.fromEntries(format) };
}

/** The signals to change, in one integer. */
export function encodeSignals(signals: OutputSignals): number {
  return OUTPUTS.reduce((bits, name, line) => {
    const level = signals[name];
    return level === undefined ? bits : bits | (level ? 3 : 2) << 2 * line;
  }, 0);
}

/** The `options` of `port_open`. */
export function encodeOptions(
  settings: SerialSettings,
  options: SerialOptions,
): Uint8Array {
  const { rs485 } = options;
  const flags = [
    options.exclusive ?? true,
    options.hangUpOnClose ?? true,
    options.lowLatency ?? true,
    rs485 !== undefined,
    rs485?.rtsOnSend ?? true,
  ];
  // Every system that Deno runs on is little-endian.
  const words = Uint32Array.of(
    ringCapacity(options),
    settings.baudRate,
    encodeFormat(settings),
    encodeSignals(options.initialSignals ?? {}),
    flags.reduce((bits, flag, bit) => bits | Number(flag) << bit, 0),
    rs485?.delayBefore ?? 0,
    rs485?.delayAfter ?? 0,
  );
  return new Uint8Array(words.buffer);
}

/** The result of `port_signals`. */
export function decodeSample(sample: number): LineSample[] {
  return INPUTS.map((name, line) => {
    const bits = Math.floor(sample / 2 ** (13 * line)) % 2 ** 13;
    return { name, level: (bits & 1) === 1, changes: bits >> 1 };
  });
}
