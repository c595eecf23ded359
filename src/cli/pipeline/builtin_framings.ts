import { Framing } from "../../framing/framing.ts";
import { textShare } from "../../util/text_share.ts";

const LF = 0x0a;
const CR = 0x0d;
/** A longer line is shown in pieces. */
const MAX_LINE = 1024 * 1024;
const MAX_ROW = 256;
const decoder = new TextDecoder();

/**
 * Lines from a device whose line end is unknown. Unlike `lines({ newline:
 * "any" })`, which must deliver at the CR, it keeps a CRLF whole in the wire
 * bytes that --hex and --json show: once lines end in LF, a CR waits for the
 * byte after it.
 */
export function anyLines(): Framing<string, never> {
  return new Framing<string, never>({
    maxLength: 2 * MAX_LINE,
    scanner() {
      let searched = 0;
      let expectsLf = false;
      /** The latest line was delivered at a CR, and its end may yet go on. */
      let endedEarly = false;
      return (bytes, last) => {
        if (bytes.length === 0) return;
        if (endedEarly) {
          const at = bytes[0] === CR ? 1 : 0;
          if (at === bytes.length && !last) return;
          endedEarly = false;
          expectsLf = bytes[at] === LF;
          if (expectsLf) return { length: at + 1 };
        }
        const limit = Math.min(bytes.length, MAX_LINE);
        let end = searched;
        while (end < limit && bytes[end] !== LF && bytes[end] !== CR) end++;
        searched = end;
        // Modems and twice-converted logs end a line with CR CR LF.
        let next = end;
        while (bytes[next] === CR && next < end + 2) next++;
        let length = end + 1;
        if (bytes[next] === LF) {
          length = next + 1;
          expectsLf = true;
        } else if (next === end) {
          if (end < MAX_LINE && last !== "clean") return;
          length = end;
        } else if (next < bytes.length) expectsLf = false;
        else if (expectsLf && !last) return;
        else endedEarly = true;
        searched = 0;
        return { length, message: decoder.decode(bytes.subarray(0, end)) };
      };
    },
  });
}

/**
 * Every byte, in rows that are easy to read: a row ends with a line of text, with
 * a silence, or when it is full.
 */
export function rawRows(): Framing<Uint8Array, never> {
  return new Framing<Uint8Array, never>({
    idle: 50,
    scanner: () => (bytes, last) => {
      const row = bytes.subarray(0, MAX_ROW);
      const line = row.subarray(0, row.indexOf(LF) + 1);
      const taken = line.length > 1 && textShare(line) === 1
        ? line
        : (last || row.length === MAX_ROW) && row;
      if (!taken || taken.length === 0) return;
      return { length: taken.length, message: taken.slice() };
    },
  });
}
