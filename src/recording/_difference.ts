import { toHex } from "../util/hex.ts";
import { toLatin1 } from "../util/latin1.ts";
import { isText } from "./_format.ts";

/** Bytes that are shown on each side of the first difference. */
const CONTEXT = 24;

/**
 * Both sides, one above the other, and a mark under byte `at`, where they first
 * differ. Each row begins with a line end.
 */
export function showDifference(
  recorded: Uint8Array,
  written: Uint8Array,
  at: number,
): string {
  const from = Math.max(0, at - CONTEXT);
  const to = at + CONTEXT;
  const asText = [recorded, written]
    .every((bytes) => isText(toLatin1(bytes.subarray(from, to))));
  const open = (bytes: Uint8Array, end: number): string => {
    const shown = bytes.subarray(from, end);
    return (from > 0 ? "… " : "") +
      (asText
        ? JSON.stringify(toLatin1(shown)).slice(0, -1)
        : toHex(shown, " "));
  };
  const row = (bytes: Uint8Array): string =>
    bytes.length === 0 ? "nothing" : open(bytes, to) + (asText ? '"' : "") +
      (bytes.length > to ? " …" : "");
  const column = open(written, at).length + (!asText && at > 0 ? 1 : 0);
  const rows = `\n  recorded: ${row(recorded)}\n  written:  ${row(written)}`;
  return recorded.length > 0 && written.length > 0
    ? `${rows}\n${" ".repeat("  recorded: ".length + column)}^`
    : rows;
}
