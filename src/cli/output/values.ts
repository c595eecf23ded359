import {
  type DsmrReading,
  parseDsmr,
  parseNmea,
  parseUbx,
} from "../../protocols/mod.ts";
import { toHex } from "../../util/hex.ts";
import type { FramingChoice } from "../input/framings.ts";
import type { Cell } from "./csv.ts";
import { toJson } from "../../util/escape.ts";
import type { Message } from "./messages.ts";

const PARSERS: Record<string, (message: never) => object | undefined> = {
  nmea: parseNmea,
  ubx: parseUbx,
  dsmr: parseDsmr,
};

/** Whether any message of this framing can have values. */
export function hasValues({ kind }: FramingChoice): boolean {
  return kind === "auto" || kind === "module" || kind in PARSERS;
}

/** What --values shows. A module's messages are its values already. */
export function valuesOf(
  choice: FramingChoice,
  { kind, message }: Message,
): object | undefined {
  if (choice.kind !== "module") return PARSERS[kind]?.(message as never);
  if (message instanceof Uint8Array || message === undefined) return undefined;
  return isRecord(message) ? message : { value: message };
}

function isRecord(value: unknown): value is object {
  return Object.prototype.toString.call(value) === "[object Object]";
}

function isTelegram(choice: FramingChoice, { kind }: Message): boolean {
  return choice.kind !== "module" && kind === "dsmr";
}

/** A message's values under flat names, such as "status.ready". */
export function flatValues(
  choice: FramingChoice,
  message: Message,
): Map<string, unknown> | undefined {
  const values = valuesOf(choice, message);
  if (!values) return undefined;
  const flat = new Map<string, unknown>();
  if (!isTelegram(choice, message)) return addFlat(flat, "", values);
  const readings = Object.entries<DsmrReading>(values as never);
  for (const [code, { value }] of readings) flat.set(code, value);
  for (const key of ["date", "unit"] as const) {
    for (const [code, reading] of readings) {
      if (key in reading) flat.set(`${code} ${key}`, reading[key]);
    }
  }
  return flat;
}

function addFlat(
  flat: Map<string, unknown>,
  prefix: string,
  values: object,
): Map<string, unknown> {
  for (const [key, value] of Object.entries(values)) {
    if (isRecord(value)) addFlat(flat, `${prefix}${key}.`, value);
    else if (value !== undefined) flat.set(prefix + key, value);
  }
  return flat;
}

/** A list becomes JSON. */
export function toCell(value: unknown): Cell {
  const isCell = Object(value) !== value || value instanceof Date ||
    value instanceof Uint8Array;
  return isCell ? value as Cell : toJson(value);
}

/**
 * "name=value" for each value, not escaped yet. A telegram's readings are
 * joined by `separator`, since they are many.
 */
export function describeValues(
  choice: FramingChoice,
  message: Message,
  separator: string,
): string | undefined {
  const values = valuesOf(choice, message);
  if (!values) return undefined;
  if (!isTelegram(choice, message)) {
    return Array.from(
      addFlat(new Map(), "", values),
      ([name, value]) => `${name}=${show(value)}`,
    ).join(" ");
  }
  return Object.entries<DsmrReading>(values as never)
    .map(([code, { value, unit, date }]) => {
      if (!unit) return `${code}=${show(date ?? value)}`;
      return `${code}=${value}${unit}${date ? `@${show(date)}` : ""}`;
    }).join(separator);
}

function show(value: unknown): string {
  if (value instanceof Uint8Array) return toHex(value);
  if (value instanceof Date) return String(value.toJSON());
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number") {
    // Twelve digits place a longitude to a tenth of a millimetre.
    return String(Number.isInteger(value) ? value : +value.toPrecision(12));
  }
  const isWord = typeof value === "string" && /^[\w.:+-]+$/.test(value);
  return isWord ? value : toJson(value);
}
