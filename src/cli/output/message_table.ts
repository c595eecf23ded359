import { toJson } from "../../util/escape.ts";
import type { Format, Message, SourceInfo } from "../pipeline/mod.ts";
import { type Cell, csvRow } from "./csv.ts";

type Place = "time" | "direction" | "kind" | "offset";

/**
 * Messages as CSV. Rows are printed as they come, so with values, the first
 * message decides the columns. A value that has none goes into "other", as JSON.
 */
export class MessageTable {
  readonly #format: Format;
  readonly #withValues: boolean;
  /** The columns that say when and where a message came. */
  readonly #place: Place[] = ["kind", "offset"];
  #columns: readonly string[] | undefined;

  constructor(format: Format, withValues: boolean) {
    this.#format = format;
    this.#withValues = withValues;
  }

  start({ started, isTwoWay }: Pick<SourceInfo, "started" | "isTwoWay">): void {
    if (isTwoWay) this.#place.unshift("direction");
    if (started) this.#place.unshift("time");
  }

  /** The message's row, after the header if it is the first. */
  row(message: Message, escape: (text: string) => string): string {
    const start = this.#place.map((name) =>
      name === "time" ? new Date(message.time!) : message[name]
    );
    if (!this.#withValues) {
      const text = escape(message.text());
      return this.header() + csvRow([...start, message.bytes, text]);
    }
    const values = message.flatValues();
    if (!values) return "";
    const header = this.#columns
      ? ""
      : this.header(message.meaning.columns ?? [...values.keys()]);
    const cells = this.#columns!.map((name) => toCell(values.get(name)));
    for (const name of this.#columns!) values.delete(name);
    const other = values.size > 0 ? toJson(values) : undefined;
    return header + csvRow([...start, ...cells, other]);
  }

  /** The header, or "" if it has been given already. */
  header(columns?: readonly string[]): string {
    if (this.#columns) return "";
    const { meaning, members } = this.#format;
    const [first = meaning] = members?.values() ?? [];
    this.#columns = columns ?? first.columns ?? [];
    const start: string[] = this.#place;
    if (!this.#withValues) return csvRow([...start, "hex", "message"]);
    const names = this.#columns.map((name) =>
      start.includes(name) || name === "other" ? `values.${name}` : name
    );
    return csvRow([...start, ...names, "other"]);
  }
}

/** A list becomes JSON. */
function toCell(value: unknown): Cell {
  const isCell = Object(value) !== value || value instanceof Date ||
    value instanceof Uint8Array;
  return isCell ? value as Cell : toJson(value);
}
