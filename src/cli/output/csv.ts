import { toHex } from "../../util/hex.ts";
import { escapeText } from "../../util/escape.ts";

/** `undefined`, `null` and a number that is not finite leave the cell empty. */
export type Cell =
  | string
  | number
  | bigint
  | boolean
  | Date
  | Uint8Array
  | null
  | undefined;

/** What a spreadsheet would run. Some also accept the full-width signs. */
const FORMULA = /^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]/;
/** It begins like a formula, but a spreadsheet reads it as a number. */
const NUMBER = /^ *[+-](?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)? *$/i;
/** A semicolon separates cells where the comma is the decimal sign. */
const NEEDS_QUOTES = /[",;]|^\s|\s$/;

/**
 * One record of RFC 4180, with its CRLF; the header is a record too. Numbers
 * stay numbers, a date is ISO 8601, and bytes are hex. Text stays text: control
 * characters are escaped, and what begins like a formula gets a leading `'`.
 */
export function csvRow(cells: readonly Cell[]): string {
  let row = csvCell(cells[0]);
  for (let i = 1; i < cells.length; i++) row += "," + csvCell(cells[i]);
  // Readers skip an empty line, so a lone empty cell is quoted.
  return (row || '""') + "\r\n";
}

function csvCell(cell: Cell): string {
  if (cell === undefined || cell === null) return "";
  if (typeof cell === "number") return Number.isFinite(cell) ? `${cell}` : "";
  if (cell instanceof Date) return cell.toJSON() ?? "";
  // Without spaces, a spreadsheet would read 0012 or 12e3 as a number.
  if (cell instanceof Uint8Array) return toHex(cell, " ");
  if (typeof cell !== "string") return String(cell);
  const text = (FORMULA.test(cell) && !NUMBER.test(cell) ? "'" : "") +
    escapeText(cell);
  return NEEDS_QUOTES.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}
