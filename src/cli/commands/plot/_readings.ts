/**
 * The numbers in a line of text. There is one rule: after a log's prefix, a line
 * is a list of `name: number unit`, in which the name and the unit may be left
 * out. A line with a digit that is not clearly part of a name or a number is
 * refused whole, since a chart with a wrong value is worse than one with a gap.
 */
import { escapeText } from "../../../util/escape.ts";
import { shorten } from "../../../util/words.ts";
import {
  BLANK,
  commaMeanings,
  isUnit,
  parseQuantity,
  type Quantity,
} from "./_quantity.ts";

/** Quantities by the names of their series. */
export type Readings = Map<string, Quantity>;

const MAX_LINE = 4096;
const MAX_NAME = 64;

/** A regular expression that matches any of `parts`. */
const anyOf = (...parts: RegExp[]) =>
  `(?:${parts.map(({ source }) => source).join("|")})`;

/** The parts overlap, so with no limit on their number the time would be exponential. */
const LOG_PREFIX = new RegExp(
  `^(?:${
    anyOf(
      /\[(?:[^\],]*|[^\]:]*:[^\]]*)\](?:: (?=\D))?/,
      // A shell's prompt, a function's name, and ESP-IDF's or Zephyr's level and module.
      /\w+:~\$|\w+\(\):|(?:[A-Z] \([\d:.]+\)|<\w+>)(?: \S+:(?= \D))?/,
      // A level, with the time and the module. "ERROR: 5" is a value.
      /(?:\d[-\d:.T ]*(?:,\d{3})? (?:- \S+ - |- )?)?(?:TRACE|DEBUG|INFO|WARN|WARNING|ERROR)(?::\w+:|[- :]+)(?=[a-zA-Z])/,
    )
  } *){1,6}(?=[\\p{L}\\d{>'-])`,
  "u",
);
/** Digits that are no measurement: a date, a time, or a named address or version. */
const NO_QUANTITY = new RegExp(
  anyOf(
    /\b(?:\d{4}[-/]\d\d[-/]\d\d(?:T|\b)|\d\d?[./]\d\d?[./]\d{4}\b)(?: ?\d\d?:\d\d(?::\d\d(?:\.\d+|,\d{3} )?)?(?:Z|[-+]\d\d:?\d\d)?)?[,;]?/,
    /(?<=[:=] ?)(?:0x[\da-fA-F]+|\d+(?:\.\d+){3}|v?\d+\.\d\d?\.\d+|\w\w(?::\w\w){5,})\b/,
    /\b\d\d?:\d\d:\d\d(?:\.\d+)?[,;]?/,
  ),
  "g",
);
/** Scales put the sign in a column of its own. Between single spaces it may be a dash. */
const LOOSE_SIGN = /(?<![\d-]|[^\s:=,;] (?=- \S))- +(?=\.?\d)/g;
/** What only parts numbers, as in "/*1,2*\/", "$1 2;", "T:20 /210" and "(1,2)". */
const PUNCTUATION =
  /\/\*|\*\/|^\$(?=[-\d])| \/(?=\d)|,(?<=[([][-\d.]+,)(?=[-\d.]+[)\]])/g;
/** A comma or an apostrophe between numbers stays in its word at first. */
const TOKEN = /[:=,;]|(?:\d[,'](?=[-+.\d])|[^\s:=,;|&"'(){}[\]<>])+/g;
/** A colon that may not end a name, and a "-" that may be a dash. */
const UNCLEAR = /:\w+:\w+|(?:^|[:=]|\d[ ,;]) *\d+:\d+| - \.?\d\S*/;
const LETTER = /\p{L}/u;

/** A device's text as the name of a series. */
export function seriesName(text: string): string {
  const name = escapeText(text);
  return name.length > MAX_NAME ? shorten(name, MAX_NAME) : name;
}

/** Gives each quantity the name of its label, and then that of its place after it. */
class Namer {
  readonly readings: Readings = new Map();
  #label = "";
  /** How many quantities each label has had. */
  readonly #places = new Map<string, number>();

  label(text: string): void {
    this.#label = seriesName(text);
  }

  add(quantity: Quantity): void {
    const label = this.#label;
    let name;
    do {
      const place = (this.#places.get(label) ?? 0) + 1;
      this.#places.set(label, place);
      name = label === ""
        ? `#${place}`
        : place > 1
        ? `${label} ${place}`
        : label;
    } while (this.readings.has(name));
    this.readings.set(name, quantity);
  }
}

/** The samples in `line`, or else why it is refused. Most lines hold one or none. */
export function parseReadings(line: string): Readings[] | string {
  if (!/\d/.test(line)) return [];
  if (line.length > MAX_LINE) {
    return `the line is longer than ${MAX_LINE} characters`;
  }
  const text = line.replace(LOG_PREFIX, "");
  return fromJson(text) ?? fromTeleplot(text) ?? fromWords(text);
}

function fromJson(text: string): Readings[] | undefined {
  if (text[0] !== "{") return undefined;
  const namer = new Namer();
  const visit = (value: unknown, path: string) => {
    if (Array.isArray(value)) { for (const item of value) visit(item, path); }
    else if (value === null) namer.add(BLANK);
    else if (typeof value === "object") {
      for (const [key, item] of Object.entries(value)) {
        namer.label(`${path} ${key}`.trim());
        visit(item, `${path} ${key}`);
      }
    } else {
      const quantity = parseQuantity(String(value));
      if (quantity) namer.add(quantity);
    }
  };
  try {
    visit(JSON.parse(text), "");
    return [namer.readings];
  } catch {
    // Python prints a dict with other quotes, which the general rule reads.
    return undefined;
  }
}

/** Teleplot's ">name:TIME:VALUE;TIME:VALUE§unit|flags". Its times are not used. */
function fromTeleplot(text: string): Readings[] | string | undefined {
  const match = /^>([^:]+):([-+.\deE:;]+)(?:§([^|]*))?(?:\|(.*))?$/.exec(text);
  if (!match) return undefined;
  const [, name, points, unit, flags = ""] = match;
  const samples: Readings[] = [];
  for (const point of points.split(";").filter(Boolean)) {
    const fields = point.split(":");
    const isPair = flags.split(",").includes("xy");
    const namer = new Namer();
    namer.label(name);
    for (const field of isPair ? fields.slice(0, 2) : fields.slice(-1)) {
      const quantity = parseQuantity(field);
      if (!quantity) return notANumber(field);
      namer.add({ ...quantity, unit });
    }
    samples.push(namer.readings);
  }
  return samples;
}

function fromWords(line: string): Readings[] | string {
  const text = line.replace(LOOSE_SIGN, " -").replace(NO_QUANTITY, " ~ ")
    .replace(PUNCTUATION, " ");
  const unclear = UNCLEAR.exec(text);
  if (unclear) return notANumber(unclear[0].trim());
  const hasDecimalComma = /;\s*\S/.test(text);
  const tokens = partAtCommas(text.match(TOKEN) ?? [], hasDecimalComma);
  if (typeof tokens === "string") return tokens;
  // In "temp 21.5" a word is a name, but not in "21.5 ok 40" or "temp: 21.5 ok 40".
  const hasMarks = tokens.some(isMark);
  const namesNeedMark = hasMarks || !!parseQuantity(tokens[0] ?? "");
  const namer = new Namer();
  const withHeading = headings();
  /** The latest run of words, and whether it names the next number. */
  let words: string[] = [];
  let isName = false;
  for (let i = 0; i < tokens.length; i++) {
    const before = tokens[i - 1],
      token = tokens[i],
      after = tokens[i + 1] ?? "";
    const quantity = isMark(after) ? undefined : parseQuantity(token);
    if (quantity) {
      if (isName) namer.label(withHeading(words));
      const isNextName = isMark(tokens[i + 2]) ||
        !namesNeedMark && parseQuantity(tokens[i + 2] ?? "");
      if (!quantity.unit && !isNextName && isUnit(after)) {
        quantity.unit = tokens[++i];
      }
      quantity.hasDecimalComma = hasDecimalComma;
      namer.add(quantity);
      words = [], isName = false;
    } else if (isMark(token)) isName = words.length > 0;
    else if (isSeparator(token)) {
      // A field that is empty, or a word in a list of numbers, keeps its place.
      const isBlank = token === (before ?? token) ||
        !hasMarks && words.length > 0 && isSeparator(tokens[i - 2]);
      if (isBlank && !isName) namer.add(BLANK);
    } else if (!isMark(after) && /^\P{L}*\d|[.*]\d/u.test(token)) {
      return notANumber(token);
    } else if (isMark(before) && !/^[:=\d]/.test(after)) {
      // The value begins with a word, as in "state: idle" or "fan: speed 5".
      if (LETTER.test(token)) namer.label(words.join(" "));
      words = [], isName = false;
    } else if (isMark(after) || LETTER.test(token)) {
      if (isSeparator(before)) words = [];
      words.push(token);
      isName = !namesNeedMark;
    }
  }
  return [namer.readings];
}

/**
 * A comma between digits parts two values, unless the digits can be one number
 * and a unit, a name or the line's semicolons say that they are.
 */
function partAtCommas(
  tokens: string[],
  hasDecimalComma: boolean,
): string[] | string {
  const parted: string[] = [];
  const firstPoint = tokens.findIndex((token) => /\d\.\d/.test(token));
  for (let i = 0; i < tokens.length; i++) {
    const token = tokens[i];
    if (token === "," || !token.includes(",")) {
      parted.push(token);
      continue;
    }
    const isNamed = isMark(tokens[i - 1]);
    const quantity = parseQuantity(token);
    const { groups, decimal } = commaMeanings(quantity?.digits ?? "");
    const isOne = (groups || decimal) &&
      (hasDecimalComma || quantity!.unit || isUnit(tokens[i + 1] ?? "") ||
        isNamed && groups && token.includes("."));
    if (isOne) parted.push(token);
    else if (decimal && isNamed && (firstPoint < 0 || firstPoint === i)) {
      return `"${token}" may be one number or two`;
    } else parted.push(...token.match(/[^,]+|,/g)!);
  }
  return parted;
}

/**
 * Joins each name's words; call it in order. The words before the first name
 * head the others too, so "Accel X: 1, Y: 2" and "Gyro X: 1, Y: 2" share no Y.
 */
function headings(): (words: string[]) => string {
  let [first, heading] = ["", ""];
  return (words) => {
    const last = words.at(-1)!;
    first ||= last;
    if (words.length === 1) return heading + last;
    // "Sensor 1" and "Temp (C)" have no heading.
    if (last === first && LETTER.test(last) && !isUnit(last)) {
      heading = `${words.slice(0, -1).join(" ")} `;
    }
    return words.join(" ");
  };
}

function isMark(token?: string): boolean {
  return token === ":" || token === "=";
}

function isSeparator(token?: string): boolean {
  return token === "," || token === ";";
}

export function notANumber(text: string): string {
  return `"${shorten(text, 24)}" is not clearly a number`;
}
