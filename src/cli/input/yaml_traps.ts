/** The ways in which YAML reads a device file's values other than they were meant. */
import type { Path } from "../../device/internal.ts";
import { describe } from "../../util/describe.ts";
import { upperHexDigits } from "../../util/hex.ts";

/** One value of the file. The key of a table of numbers is its item 0. */
export interface Scalar {
  path: Path;
  /** What YAML made of it. A whole number is a bigint. */
  value: unknown;
  /** As it stands in the file, with any quotes. */
  typed: string;
  style: "PLAIN" | "QUOTE_DOUBLE" | "other";
  /** The characters that follow it. */
  after: string;
  /** JSON has no hex numbers, so its decimal bytes are meant as such. */
  isJson: boolean;
}

/** Keys whose values are hex digits, or a list of bytes. */
const BYTES = ["hex", "sync", "start", "end", "also"];
/** Keys whose value is one byte. */
const BYTE = ["byte", "xor"];
/** Keys whose text is sent or searched for, so that each character counts. */
const EXACT_TEXT = ["text", "after", "separator", "newline"];
const TEXT = [...EXACT_TEXT, "name", "unit"];
const MAX_DIGITS = 64;
const FRACTIONS = ["scale", "add", "missing"];

/** What editors and web pages leave in a file. The parser would not name it. */
export const STRAYS: [RegExp, string][] = [
  [/[\0\uFFFD]/, "this is not UTF-8; save the file as UTF-8"],
  [/^ *```/m, "remove this line, which belongs to Markdown"],
  [/^[ \t]*\/\//m, "a comment begins with #"],
  [/(^ *|:)\u00A0/m, "this line has a no-break space; type a plain one"],
];

/** What is wrong with the value and what to write, if anything is. */
export function misreading(scalar: Scalar): string | undefined {
  const { path, value, typed, style } = scalar;
  const key = String(path.findLast((step) => typeof step === "string"));
  if (value === null || path.includes("comment")) return undefined;
  if (typeof value === "string") {
    if (EXACT_TEXT.includes(key) && /[\u00A0\u202F\p{Cf}]/u.test(typed)) {
      return "this text has a no-break space or a hidden character; type it again";
    }
    return style === "QUOTE_DOUBLE"
      ? misreadQuoted(key, typed)
      : misreadText(key, value, scalar);
  }
  if (typed.length > MAX_DIGITS) return "this number is too long";
  const isName = path.at(-2) === "names" && path.at(-3) !== "values" &&
    typeof path.at(-1) === "string";
  // Outside of a value, `unit` is an attempt to give the Modbus id.
  const isId = key === "unit" && !path.includes("values");
  if (isName || TEXT.includes(key) && !isId) {
    return `YAML does not take ${typed} for text; write "${typed}"`;
  }
  return typeof value === "boolean" ? undefined : misreadNumber(key, scalar);
}

function misreadQuoted(key: string, typed: string): string | undefined {
  if (!EXACT_TEXT.includes(key)) return undefined;
  if (typed.includes("\n")) {
    return "YAML turns this line break into a space; write \\n, on one line";
  }
  if (key === "text" && /(?<!\\)(\\\\)*\\x[89a-f]/i.test(typed)) {
    return "text is UTF-8, where \\x80 and above are two bytes; use hex";
  }
}

function misreadText(
  key: string,
  value: string,
  { typed, style, after }: Scalar,
): string | undefined {
  const quoted = describe(value).replaceAll("\\\\", "\\");
  if (style === "PLAIN" && /^[“”„‘’«]/.test(typed)) {
    return 'these quotes are curly; use straight ones: "';
  }
  if (style === "PLAIN" && typed.includes("\n") && !BYTES.includes(key)) {
    return "the next line is read as part of this value; check its indentation";
  }
  if (!EXACT_TEXT.includes(key)) return undefined;
  if (/\\[nrtex0u]/.test(value)) {
    return `a backslash escapes only in double quotes; write ${quoted}`;
  }
  if (style === "PLAIN" && /^ #\S/.test(after)) {
    return "YAML takes # for a comment; put the text in double quotes";
  }
}

function misreadNumber(
  key: string,
  { path, value, typed, isJson }: Scalar,
): string | undefined {
  const isItem = typeof path.at(-1) === "number";
  const isHex = typed.startsWith("0x");
  if (BYTES.includes(key) && !isItem) {
    return `YAML takes ${typed} for a number; write "${typed}"`;
  }
  if (isJson) return undefined;
  if (BYTES.includes(key) && !isHex) {
    return `YAML takes ${typed} for a decimal number; ` +
      'write the bytes as hex in double quotes, such as "55 51"';
  }
  if (/^[-+]?0\d/.test(typed)) {
    const digits = typed.replace(/0+(?=\d)/, "");
    return `${typed} has a leading zero, so it may be hex; write ${digits}` +
      (/^\d+$/.test(typed) ? ` or 0x${typed}` : "");
  }
  if (/^\d+e\d+$/i.test(typed) && !FRACTIONS.includes(key)) {
    return `YAML takes ${typed} for a power of ten; for hex, write 0x${typed}`;
  }
  const isByte = BYTE.includes(key) || path.at(-2) === "codes";
  if (isByte && /^\d\d$/.test(typed)) {
    return `YAML takes ${typed} for a decimal number; write 0x${typed} if it ` +
      `is hex, or else 0x${upperHexDigits(Number(value), 2)}`;
  }
}
