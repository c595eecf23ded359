/** An event as a line of JSON, and back. docs/recordings.md has the format. */
import { checkSignals, resolveSettings } from "../port/serial_settings.ts";
import { describe } from "../util/describe.ts";
import { fromHexPairs, toHex } from "../util/hex.ts";
import { toLatin1 } from "../util/latin1.ts";
import type { RecordedEvent } from "./recorded_event.ts";

const VERSION = 1;
const ISO_DATE =
  /^\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?)?$/;
/** About 300 years, so that every time has a date. */
const MAX_TIME = 1e13;
const encoder = new TextEncoder();

type Fields = Record<string, unknown>;

/** Whether bytes, read as Latin-1, are stored as "text". */
export function isText(text: string): boolean {
  return !/[^\t\n\r -~]/.test(text);
}

/** The event's line, with its end. */
export function formatEvent(event: RecordedEvent): string {
  let fields: object = event;
  if ("started" in event) {
    const { address, started, settings } = event;
    fields = { baudwire: VERSION, address, started, settings };
  } else if ("bytes" in event) {
    const { time, direction, bytes } = event;
    const text = toLatin1(bytes);
    fields = isText(text)
      ? { time, direction, text }
      : { time, direction, hex: toHex(bytes) };
  }
  return `${JSON.stringify(fields)}\n`;
}

/** Reads the first line. `Parser` adds the file and the line to each error. */
export function parseHeader(fields: Fields): RecordedEvent {
  const { baudwire, address = "", started, settings } = fields;
  if (baudwire === undefined) {
    throw new Error(`a recording must begin with {"baudwire":${VERSION}}`);
  }
  if (baudwire !== VERSION) {
    const isNewer = typeof baudwire === "number" && baudwire > VERSION;
    throw new Error(
      `its version is ${describe(baudwire)}, and this baudwire reads version ` +
        `${VERSION}${isNewer ? "; update baudwire" : ""}`,
    );
  }
  if (typeof address !== "string") wrong("address", address, "a string");
  return {
    time: 0,
    started: started === undefined ? new Date(0) : parseDate(started),
    address,
    ...settings !== undefined &&
      { settings: resolveSettings("settings", objectOf("settings", settings)) },
  };
}

export function parseTime(time: unknown): number {
  return typeof time === "number" && time >= 0 && time <= MAX_TIME
    ? time
    : wrong("time", time, "a number of milliseconds since the start");
}

/** Reads a later line; `undefined` for an event of an unknown kind. */
export function parseEvent(
  fields: Fields,
  time: number,
): RecordedEvent | undefined {
  if ("baudwire" in fields) {
    throw new Error("a second recording begins here; give each its own file");
  }
  if ("direction" in fields || "text" in fields || "hex" in fields) {
    const { direction } = fields;
    if (direction !== "in" && direction !== "out") {
      wrong("direction", direction, '"in" or "out"');
    }
    return { time, direction, bytes: bytesOf(fields) };
  }
  if ("signals" in fields) {
    const signals = objectOf("signals", fields.signals);
    checkSignals("signals", signals);
    return { time, signals };
  }
  if ("settings" in fields) {
    const settings = objectOf("settings", fields.settings);
    resolveSettings("settings", { baudRate: 1, ...settings });
    return { time, settings };
  }
  if ("disconnected" in fields) {
    const { disconnected } = fields;
    if (disconnected !== true) wrong("disconnected", disconnected, "true");
    return { time, disconnected };
  }
  const { comment: _, ...rest } = fields;
  const mistyped = (word: unknown): boolean =>
    typeof word === "string" && /^(in|out|rx|tx)$/i.test(word);
  if (Object.entries(rest).flat().some(mistyped)) {
    wrong("direction", undefined, '"in" or "out", with "text" or "hex"');
  }
}

/** A line's fields. People who type a recording may write "Text" for "text". */
export function fieldsOf(line: unknown): Fields {
  const fields = objectOf("the line", line);
  for (const key in fields) {
    const name = key.trim().toLowerCase();
    if (name === key) continue;
    if (Object.hasOwn(fields, name)) throw new Error(`it has ${name} twice`);
    Object.defineProperty(fields, name, {
      value: fields[key],
      enumerable: true,
    });
    delete fields[key];
  }
  return fields;
}

function objectOf(name: string, value: unknown): Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value)
    ? value as Fields
    : wrong(name, value, "an object in braces");
}

function parseDate(started: unknown): Date {
  // `Date` would guess at other forms, such as 01/02/2026.
  const isIso = typeof started === "string" && ISO_DATE.test(started);
  const date = new Date(isIso ? started : NaN);
  return Number.isNaN(date.getTime())
    ? wrong("started", started, 'a date such as "2026-01-02T03:04:05Z"')
    : date;
}

function bytesOf({ text, hex }: Fields): Uint8Array<ArrayBuffer> {
  if ((text === undefined) === (hex === undefined)) {
    throw new Error('give the bytes as either "text" or "hex"');
  }
  if (text !== undefined) {
    if (typeof text !== "string") wrong("text", text, "a string");
    // U+FFFD is what is left of a character that was saved in another encoding.
    if (/[\ufffd\p{Cs}]/u.test(text)) wrong("text", text, 'UTF-8, or "hex"');
    return encoder.encode(text);
  }
  const groups = typeof hex === "string" ? hex.split(/\s+/) : ["?"];
  const isWhole = groups.every((group) => group.length % 2 === 0);
  return isWhole && fromHexPairs(groups.join("")) ||
    wrong("hex", hex, 'two digits for each byte, as in "b562" or "B5 62"');
}

function wrong(name: string, value: unknown, wanted: string): never {
  const shown = value === undefined ? "missing" : describe(value);
  throw new Error(`${name} is ${shown}; use ${wanted}`);
}
