import { showValue } from "../../util/show_value.ts";
import type { Protocol } from "../protocol.ts";
import { dsmr, type DsmrOptions, type DsmrTelegram } from "./dsmr.ts";
import { type DsmrReading, parseDsmr } from "./parse_dsmr.ts";

export const DSMR: Protocol<DsmrTelegram> = {
  name: "dsmr",
  type: "dsmr",
  aliases: ["p1"],
  title: "DSMR",
  summary: "smart meters with a P1 port",
  framing: (options) => dsmr(options as DsmrOptions),
  checksumModes: ["required", "optional", "ignore"],
  inAuto: true,
  isText: true,
  contentEnd: (wire) => wire.lastIndexOf("!".charCodeAt(0)),
  describe: ({ header, lines }) => [`/${header}`, ...lines].join(" "),
  values: parseDsmr,
  flatValues,
  units: (telegram) =>
    Object.fromEntries(
      readingsOf(telegram).flatMap(([code, { unit }]) =>
        unit ? [[code, unit]] : []
      ),
    ),
  describeValues: (telegram) =>
    readingsOf(telegram).map(([code, { value, unit, date }]) =>
      unit
        ? `${code}=${value}${unit}${date ? `@${showValue(date)}` : ""}`
        : `${code}=${showValue(date ?? value)}`
    ),
};

function readingsOf(telegram: DsmrTelegram): [string, DsmrReading][] {
  return Object.entries(parseDsmr(telegram));
}

/** Each reading's value, then the dates, then the units. */
function flatValues(telegram: DsmrTelegram): Map<string, unknown> {
  const readings = readingsOf(telegram);
  const flat = new Map<string, unknown>();
  for (const [code, { value }] of readings) flat.set(code, value);
  for (const key of ["date", "unit"] as const) {
    for (const [code, reading] of readings) {
      if (key in reading) flat.set(`${code} ${key}`, reading[key]);
    }
  }
  return flat;
}
