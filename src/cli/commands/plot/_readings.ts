import { stripAnsi } from "../../../util/ansi.ts";
import { escapeText } from "../../../util/escape.ts";
import { shorten } from "../../../util/words.ts";

/** A number, perhaps with a unit such as "°C", "%" or "m/s". */
const VALUE =
  /^([-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|(?:nan|inf|ovf)$))[\p{L}°%²³/]*\.?$/iu;
const WORD = /\p{L}/u;
const TOKEN = /[:=]|[^\s,;:=|"'(){}[\]<>]+/g;
const MAX_LINE = 1024;
const MAX_LABEL = 24;

const AXIS = /^[xyzw]$/i;

/** What loggers put before a message: times, levels and the names of modules. */
const LOG_PREFIXES = [
  // The prompt of Zephyr's shell, which is erased before each line of the log.
  /^\w+:~\$ /,
  // A date, and a time of day or since the start, as in "[00:00:01.234,000]".
  /^\s*\[(?:\d{4}-\d\d-\d\d[T ])?\d+:\d\d:[\d.,:]+Z?\]/,
  /^\s*\[ *\d+(\.\d+)?\](?=\s*[^\s,[]|\[[A-Z]\])/,
  /^\s*\d{4}-\d\d-\d\d([T ]\d\d:[\d:.]+(,\d{3} )?(Z|[-+]\d\d:?\d\d)?)?[,;]?/,
  // ESP-IDF, Zephyr, and Arduino on an ESP32.
  /^\s*[EWIDV] \([\d:.]+\) [^:]*:/,
  /^\s*<(err|wrn|inf|dbg)> [^\s:]+:/,
  /^\s*\[[EWIDV]\]\[[^\]]*\] *[\w:~]+\(\):/,
  /^\s*\[?(TRACE|DEBUG|INFO|WARN|WARNING|ERROR)\b\]?/,
];

/** Teleplot's ">name:TIME:VALUE", perhaps with more points, a unit and flags. */
const TELEPLOT =
  /^>([^:]+):(?:[^:;]+:[^:;]+;)*(?:[\d.]+:)?([^\s:;§|]+)([§|].*)?\s*$/;

/** Scales put STX and ETX around a reading. */
const FRAME_MARKS = /^\p{Cc}+|\p{Cc}+$/gu;
const UNIT = String.raw`(?= ?[\p{L}°%]+(?:[\s,;]|$))`;
/**
 * Numbers whose digits are in groups. "1,234.5" and "1.234,5" could each be two
 * values, so they count only with a unit, and the first also after a name.
 */
const GROUPED = new RegExp(
  String.raw`(?<![\d.,])(?:${
    [
      String.raw`\d{1,3}(?:'\d{3})+(?!\d)`,
      String.raw`\d{1,3}(?:,\d{3})+(?=\.\d+${UNIT})`,
      String.raw`(?<=[:=]\s*[-+]?)\d{1,3}(?:,\d{3})+(?=\.\d+(?!,?\d))`,
      String.raw`\d{1,3}(?:\.\d{3})+(?=,\d+${UNIT})`,
    ].join("|")
  })`,
  "gu",
);
/** A comma is a decimal point if something else parts the values, or a unit follows. */
const DECIMAL_COMMA = new RegExp(
  String.raw`\d;\s*\S|[:=]\s*-?\d+,\d+\S*\s+\S|^\D*\d+,\d+${UNIT}\D*$`,
  "u",
);

/** Rewrites what would mislead the split into names and numbers. */
function normalize(line: string): string {
  const text = LOG_PREFIXES
    .reduce(
      (text, prefix) => text.replace(prefix, ""),
      stripAnsi(line.slice(0, MAX_LINE)).replace(FRAME_MARKS, ""),
    )
    .replace(TELEPLOT, "$1:$2")
    .replaceAll("\u2212", "-")
    // Scales put the sign in a column of its own. After a word, one space makes a dash.
    .replace(
      /(?<=(?:^|[,;:=(])\s*)- +(?=\.?\d)|(?<=\p{L} *)- {2,}(?=\.?\d)|(?<=\p{L} {2,})- (?=\.?\d)/gu,
      " -",
    )
    .replace(GROUPED, (digits) => digits.replace(/\D/g, ""))
    // Others put it after the number.
    .replace(
      /(?<=^|[\s,;:=(])(\d+(?:\.\d+)?)-(?=[\s,;]|\p{L}{1,2}\s*$|$)/gu,
      "-$1",
    )
    // A time of day or a MAC address.
    .replace(/\b[\da-f]{1,2}(:[\da-f]{2}){2,}(\.\d+|,\d{3}\b)?/gi, " ")
    // An empty field keeps its place.
    .replace(/(?<=[\d,;])([,;])(?=\1)/g, "$1nan");
  const hasDecimalCommas = DECIMAL_COMMA.test(text) &&
    !/\d\.\d|,\d+,/.test(text);
  return hasDecimalCommas ? text.replace(/(?<=\d),(?=\d)/g, ".") : text;
}

/** A device's text as the name of a series. */
export function seriesName(text: string): string {
  return shorten(escapeText(text), MAX_LABEL);
}

function isMark(token?: string): boolean {
  return token === ":" || token === "=";
}

/**
 * Gives the whole name for the label at an index of `tokens`; call it in order.
 * A heading also applies to the labels after it, so that lines such as "Accel X:
 * 1, Y: 2" and "Gyro X: 1, Y: 2" do not share a Y.
 */
function namer(tokens: string[]): (index: number) => string {
  let heading = "";
  /** Otherwise the heading is only for X, Y and Z. */
  let headsAll = false;
  return (i) => {
    const label = tokens[i];
    const afterMark = isMark(tokens[i - 1]);
    const before = tokens[afterMark ? i - 2 : i - 1] ?? "";
    const afterWord = before.length > 2 && WORD.test(before) &&
      !VALUE.test(before);
    if (AXIS.test(label)) {
      // Between a value and a Y or a Z, a word is that value's unit.
      if (afterWord && (/x/i.test(label) || !VALUE.test(tokens[i - 2] ?? ""))) {
        heading = before;
      }
      return `${heading} ${label}`.trim();
    }
    if (afterWord && !afterMark && isMark(tokens[i + 1])) {
      // "Sensor 1:" and "Temp (C):" are one name each.
      if (label.length <= 2) return `${before} ${label}`;
      // "Inside temp: 1, rh: 2", perhaps with "Outside temp: 3" after it.
      if (i === 1 || headsAll && label === tokens[1]) {
        [heading, headsAll] = [before, true];
      }
    }
    return headsAll ? `${heading} ${label}` : label;
  };
}

/**
 * The numbers in a line, by the name of their series. "temp:21.5", "temp=21.5"
 * and "temp 21.5" name their own; the others are named after their place. NaN
 * marks a failed reading, and a line with nothing else gives no readings.
 */
export function parseReadings(line: string): Map<string, number> {
  const tokens = normalize(line).match(TOKEN) ?? [];
  // Otherwise a word after a number is its unit, and not the next one's name.
  const wordsAreNames = !tokens.some(isMark) && WORD.test(tokens[0] ?? "") &&
    !VALUE.test(tokens[0]!);
  const readings = new Map<string, number>();
  let label = "";
  /** How many numbers have followed `label`. */
  let place = 0;
  const nameAt = namer(tokens);
  for (const [i, token] of tokens.entries()) {
    if (isMark(tokens[i + 1])) {
      [label, place] = [nameAt(i), 0];
      continue;
    }
    const number = VALUE.exec(token)?.[1];
    if (number === undefined) {
      if (wordsAreNames && WORD.test(token)) [label, place] = [nameAt(i), 0];
      continue;
    }
    const base = seriesName(label);
    let name;
    do {
      place++;
      name = base === "" ? `#${place}` : place > 1 ? `${base} ${place}` : base;
    } while (readings.has(name));
    readings.set(name, Number.isFinite(+number) ? +number : NaN);
  }
  return [...readings.values()].some(Number.isFinite) ? readings : new Map();
}
