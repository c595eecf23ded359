import type { NmeaValues, UbxValues } from "../../protocols/mod.ts";
import type { FramingChoice } from "../input/framings.ts";
import { type Cell, csvRow } from "./csv.ts";
import { toJson } from "../../util/escape.ts";
import type { Message } from "./messages.ts";
import { flatValues, toCell } from "./values.ts";

type Place = "time" | "direction" | "kind" | "offset";
type KeysOf<T> = T extends unknown ? keyof T : never;

/** A receiver's messages share one table, with the most wanted columns first. */
// deno-fmt-ignore
const RECEIVER_COLUMNS: KeysOf<NmeaValues | UbxValues>[] = [
  "type", "talker", "date", "timeOfDay", "valid", "latitude", "longitude",
  "altitude", "speed", "course", "heading", "fix", "quality", "mode", "rtk",
  "satellitesUsed", "satellitesInView", "pdop", "hdop", "vdop",
  "horizontalAccuracy", "verticalAccuracy", "ellipsoidHeight",
  "geoidSeparation", "velocityNorth", "velocityEast", "velocityDown",
  "timeOfWeek", "satelliteIds", "satellites",
];

/**
 * Messages as CSV. Rows are printed as they come, so with values, the first
 * message decides the columns. A value that has none goes into "other", as JSON.
 */
export class MessageTable {
  readonly #choice: FramingChoice;
  readonly #withValues: boolean;
  /** The columns that say when and where a message came. */
  readonly #place: Place[];
  #columns: string[] | undefined;

  /** Messages may have a time, and with it a direction. */
  constructor(
    choice: FramingChoice,
    withValues: boolean,
    timed: { isTwoWay?: boolean } | undefined,
  ) {
    this.#choice = choice;
    this.#withValues = withValues;
    this.#place = ["kind", "offset"];
    if (timed?.isTwoWay) this.#place.unshift("direction");
    if (timed) this.#place.unshift("time");
  }

  /** The message's row, after the header if it is the first. */
  row(message: Message, text: () => Cell, time?: Date): string {
    const start = this.#place.map((name) =>
      name === "time" ? time : message[name]
    );
    if (!this.#withValues) {
      return this.header() + csvRow([...start, message.bytes, text()]);
    }
    const values = flatValues(this.#choice, message);
    if (!values) return "";
    const isOwn = this.#choice.kind === "module" || message.kind === "dsmr";
    const header = this.header(isOwn ? [...values.keys()] : undefined);
    const cells = this.#columns!.map((name) => toCell(values.get(name)));
    for (const name of this.#columns!) values.delete(name);
    const other = values.size > 0 ? toJson(values) : undefined;
    return header + csvRow([...start, ...cells, other]);
  }

  /** The header, or "" if it has been given already. */
  header(columns: string[] = RECEIVER_COLUMNS): string {
    if (this.#columns) return "";
    this.#columns = columns;
    const start: string[] = this.#place;
    if (!this.#withValues) return csvRow([...start, "hex", "message"]);
    const names = columns.map((name) =>
      start.includes(name) || name === "other" ? `values.${name}` : name
    );
    return csvRow([...start, ...names, "other"]);
  }
}
