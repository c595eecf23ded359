import type { DsmrTelegram } from "./dsmr.ts";
import {
  decimal,
  fullYear,
  present,
  secondsOfDay,
  utcDate,
} from "../_fields.ts";

/** One line of a smart meter's telegram. */
export interface DsmrReading {
  /** A number where it has a unit; the text of the last brackets otherwise. */
  value: number | string;
  /** As the meter gave it, such as "kWh". */
  unit?: string;
  /** For a clock, and for a gas or water reading. W is UTC+1, and S is UTC+2. */
  date?: Date;
  /** What each pair of brackets held. */
  fields: string[];
}

/** A pair of brackets, after its OBIS code if it is a reading's first. */
const BRACKETS = /\s*([\dA-Z][\w.:*&-]*)?\(([^()]*)\)/gy;
const TIMESTAMP = /^(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)([SW])?$/;
/** Gas before DSMR 4: (time)(status)(period)(1)(code)(unit)(value). */
const OLD_GAS = /:24\.3\.0$/;
const HOUR = 3_600_000;

/**
 * A telegram's readings by OBIS code, such as "1-0:1.8.1". A line that is
 * malformed is left out. It never throws for what a device sent.
 *
 * @example
 * ```ts
 * import { parseDsmr } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const lines = ["0-1:24.2.1(240701120000S)(00185.250*m3)"];
 * const gas = parseDsmr({ header: "ISK5", lines })["0-1:24.2.1"];
 * assert.deepEqual([gas.value, gas.unit], [185.25, "m3"]);
 * assert.equal(gas.date?.toISOString(), "2024-07-01T10:00:00.000Z");
 * ```
 */
export function parseDsmr(telegram: DsmrTelegram): Record<string, DsmrReading> {
  const fieldsByCode = new Map<string, string[]>();
  let fields: string[] = [];
  for (const line of telegram.lines) {
    // A line that starts with a bracket continues the line above.
    if (!/^\s*\(/.test(line)) fields = [];
    for (const [, code, field] of line.matchAll(BRACKETS)) {
      if (code) fieldsByCode.set(code, fields = []);
      fields.push(field);
    }
  }
  const readings: Record<string, DsmrReading> = {};
  for (const [code, fields] of fieldsByCode) {
    readings[code] = toReading(code, fields);
  }
  return readings;
}

function toReading(code: string, fields: string[]): DsmrReading {
  const last = fields.at(-1)!;
  const isOldGas = OLD_GAS.test(code) && fields.length === 7;
  const [digits, unit] = isOldGas ? [last, fields[5]] : last.split("*");
  const number = unit ? decimal(digits) : undefined;
  // A log has more fields, and a date for each entry. Twelve digits alone could
  // be a serial number.
  const isDated = isOldGas || fields.length <= 2 && /[SW]$/.test(fields[0]);
  return present({
    value: number ?? last,
    unit: number === undefined ? undefined : unit,
    date: isDated ? toDate(fields[0]) : undefined,
    fields,
  });
}

function toDate(text: string): Date | undefined {
  const match = TIMESTAMP.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour, minute, second] = match.map(Number);
  const seconds = secondsOfDay(hour, minute, second);
  const local = utcDate(fullYear(year), month, day, seconds);
  if (!local) return undefined;
  const isSummer = match[7] ? match[7] === "S" : isDutchSummer(local);
  return new Date(local.getTime() - (isSummer ? 2 : 1) * HOUR);
}

/**
 * Old meters send local time without S or W. The hour that comes twice in
 * October is taken as the first.
 */
function isDutchSummer(local: Date): boolean {
  const changeIn = (month: number): number => {
    const end = new Date(Date.UTC(local.getUTCFullYear(), month - 1, 31, 3));
    return end.setUTCDate(31 - end.getUTCDay());
  };
  return local.getTime() >= changeIn(3) && local.getTime() < changeIn(10);
}
