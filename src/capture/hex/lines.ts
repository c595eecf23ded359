/** Lines of `--input-hex` that hold no bytes, or would give the wrong ones. */
import { HexError } from "./dump_row.ts";

const HEADINGS = [
  // Comments, C's #include, Markdown's fence and Excel's "sep=;".
  /^\s*(?:#(?:[\s#]|$|include|define|pragma|if|endif)|\/\/|```\w*\s*$|sep=.\s*$)/,
  // PowerShell's Format-Hex, and HxD.
  /^\s*(?:(?:Label|Path): |Offset(?: +Bytes|\(h\)))/,
  // socat -x.
  /^[<>] [\d/]+ [\d:.]+ +length=\d+ from=\d+ to=\d+\s*$/,
  // Zephyr's log line above a dump, unless it has bytes itself.
  /^\s*(?:\[[\d:.,]+\] )?<(?:err|wrn|inf|dbg)> [\w.]+:(?! (?:[\da-f]{2})+\s*$|.*\b(?:(?:0x)?[\da-f]{2}\b[ ,:]*){2})/i,
];

/** Whether a line is known to hold no bytes. */
export function isHeading(text: string): boolean {
  return HEADINGS.some((heading) => heading.test(text));
}

/** The column numbers of Format-Hex, unless they turn out to be data. */
export const RULER: RegExp =
  /^\s*00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F\s*$/;

const WORDS = "words, whose bytes may be swapped; dump with od -tx1, xxd or " +
  "hexdump -C";
const INTEL_HEX = /^\s*:([\da-f]{2})[\da-f]{4}0[0-5]((?:[\da-f]{2})+)\s*$/i;

/** A frame of Modbus ASCII looks the same, but does not begin with its length. */
function isIntelHex(text: string): boolean {
  const [, count, rest] = INTEL_HEX.exec(text) ?? [];
  return rest?.length === 2 * parseInt(count, 16) + 2;
}

const OTHER_FORMATS: [Pick<RegExp, "test">, string][] = [
  [
    { test: isIntelHex },
    "this is Intel HEX; convert it with objcopy -I ihex -O binary",
  ],
  [
    /^\s*S\d(?:[\da-f]{2}){4,}\s*$/i,
    "this is a Motorola S-record; convert it with objcopy -I srec -O binary",
  ],
  [
    /^\s*[\da-f]{7}(?:\s+(?:[\da-f]{4}|[0-7]{6}|[\da-f]{8}))+\s*$/,
    `od -x and plain hexdump print such ${WORDS}`,
  ],
  [
    // One space before each word; four or more on macOS.
    /^(?:(?: [\da-f]{4}){2,8}|(?: [\da-f]{8}){2,4}|(?: [\da-f]{16}){2}|(?: [0-7]{6}){2,8}|(?: {4,}[\da-f]{4}){2,8})\s*$/,
    `od -An -x prints such ${WORDS}, or remove the space at the start`,
  ],
];

/** Throws for a line that looks like hex, but would give the wrong bytes. */
export function refuseOtherFormats(text: string, line: number): void {
  const found = OTHER_FORMATS.find(([pattern]) => pattern.test(text));
  if (found) throw new HexError(line, 1, found[1]);
}
