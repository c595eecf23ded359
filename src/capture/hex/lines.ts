/** What a single line of `--input-hex` is, apart from a dump's row. */
import { HexError } from "./dump_row.ts";

const DATE = String
  .raw`(?:\d{4}[-/]\d\d[-/]\d\d[T ]|\d\d?[./]\d\d?[./]\d{4},? )`;
const CLOCK = String.raw`\+?\d+:[0-5]\d:[0-6]\d`;
/** Without a date or a fraction, more digits before the colon are bytes. */
const SHORT_CLOCK = String.raw`\+?\d\d?:[0-5]\d:[0-6]\d`;
const FRACTION = String.raw`(?:\.\d+(?:,\d{3})?|,\d{3})`;
const ZONE = String.raw`(?:Z|[+-]\d\d:?\d\d| [AP]M)?`;
const ZEPHYR = String.raw`(?:\[[\d:.,]+\] )?<(?:err|wrn|inf|dbg)> [\w.]+:`;
const ONLY_BYTES = String.raw`(?: [\dA-Fa-f]{2})+\s*$`;
/** What a logger puts before a line. None of these could be hex. */
const TIME = new RegExp(
  String.raw`^\s*(?:${
    [
      `${ZEPHYR}(?=${ONLY_BYTES})`,
      // Arduino, tio, and our own monitor and log.
      `[[(]?(?:${DATE}${CLOCK}${FRACTION}?|${CLOCK}${FRACTION})${ZONE}[\\])]?`,
      // Seconds, as the Linux kernel has them.
      String.raw`[[(] *\d+\.\d+[\])]`,
      // ESP-IDF.
      String.raw`[EWIDV] \(\d+\) [\w.-]+:`,
    ].join("|")
  })(?::| ->)?(?=\s|$)`,
);
/** A time without a date or a fraction could be three bytes. */
const SHORT_TIME = new RegExp(
  String
    .raw`^\s*(?:\[${CLOCK}${ZONE}\]:?|\(${CLOCK}\)|${SHORT_CLOCK}${ZONE}(?::?(?=\s|$)))(?: ->)?`,
);
const TRIPLES = /^(?:\s*\[?[\da-f]{2}:[\da-f]{2}:[\da-f]{2}\]?,?)+\s*$/i;

/**
 * The length of the time that `text` begins with, or 0. `expected` says that
 * the line above had one.
 */
export function timeLength(text: string, expected: boolean): number {
  const match = TIME.exec(text) ??
    (expected || !TRIPLES.test(text) ? SHORT_TIME.exec(text) : null);
  return match?.[0].length ?? 0;
}

const HEADINGS = [
  // Comments, C's #include, Markdown's fence and Excel's "sep=;".
  /^\s*(?:#(?:[\s#]|$|include|define|pragma|if|endif)|\/\/|```\w*\s*$|sep=.\s*$)/,
  // PowerShell's Format-Hex, and HxD.
  /^\s*(?:(?:Label|Path): |Offset(?: +Bytes|\(h\)))/,
  // Zephyr's log line above a dump.
  new RegExp(String.raw`^\s*${ZEPHYR}(?!${ONLY_BYTES})`),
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
