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

/** Brackets before a message, or what ESP-IDF and Zephyr put there, with its module. */
const LOG_PREFIX =
  /^(?:(?:\[(?:[^\],]*|[^\]:]*:[^\]]*)\]|\w+:~\$|(?:[A-Z] \([\d:.]+\)|<\w+>)(?: \S+:(?= \D))?|\w+\(\):) *)+(?=[\p{L}\d{>-])/u;
const DATE_OR_TIME =
  /\b(?:\d{4}[-/]\d\d[-/]\d\d(?:T|\b)|\d\d?[./]\d\d?[./]\d{4}\b)(?: ?\d\d?:\d\d(?::\d\d(?:\.\d+|,\d{3} )?)?(?:Z|[-+]\d\d:?\d\d)?)?[,;]?|\b\d\d?:\d\d:\d\d(?:\.\d+)?[,;]?/g;
/** Scales put the sign in a column of its own. Between single spaces it may be a dash. */
const LOOSE_SIGN = /(?<![\d-]|[^\s:=,;] (?=- \S))- +(?=\.?\d)/g;
/** A comma or an apostrophe between numbers stays in its word at first. */
const TOKEN = /[:=,;]|(?:\d[,'](?=[-+.\d])|[^\s:=,;|"'(){}[\]<>])+/g;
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
  const text = line.replace(LOOSE_SIGN, " -").replace(DATE_OR_TIME, " ~ ")
    // Serial Studio puts a frame between these.
    .replace(/\/\*|\*\//g, " ");
  const chain = /:\w+:\w+|[:=] *\d+:\d+/.exec(text);
  if (chain) return notANumber(chain[0]);
  const hasDecimalComma = /;\s*\S/.test(text);
  const tokens = partAtCommas(text.match(TOKEN) ?? [], hasDecimalComma);
  if (typeof tokens === "string") return tokens;
  if (/ - \.?\d/.test(line) && /(^|\s)- \.?\d/.test(text)) {
    return '"-" may be a dash or a sign';
  }
  // In "temp 21.5" a word is a name, but not in "21.5 ok 40" or "temp: 21.5 ok 40".
  const namesNeedMark = tokens.some(isMark) || !!parseQuantity(tokens[0] ?? "");
  const namer = new Namer();
  const withHeading = headings();
  /** The latest run of words, and whether it names the next number. */
  let words: string[] = [];
  let isName = false;
  for (let i = 0; i < tokens.length; i++) {
    const [before, token, after = ""] = [
      tokens[i - 1],
      tokens[i],
      tokens[i + 1],
    ];
    const quantity = isMark(after) ? undefined : parseQuantity(token);
    if (quantity) {
      if (isName && !words.some((word) => LETTER.test(word))) {
        return notANumber(`${words.join(" ")}:${token}`);
      }
      if (isName) namer.label(withHeading(words));
      const isNextName = isMark(tokens[i + 2]) ||
        !namesNeedMark && parseQuantity(tokens[i + 2] ?? "");
      if (!quantity.unit && !isNextName && isUnit(after)) {
        quantity.unit = tokens[++i];
      }
      quantity.hasDecimalComma = hasDecimalComma;
      namer.add(quantity);
      [words, isName] = [[], false];
    } else if (isMark(token)) isName = words.length > 0;
    else if (isSeparator(token)) {
      // An empty field keeps its place.
      if (token === before && namer.readings.size > 0) namer.add(BLANK);
    } else if (!isMark(after) && /^\P{L}*\d|[.*]\d/u.test(token)) {
      return notANumber(token);
    } else if (isMark(before) && !/^[:=\d]/.test(after)) {
      // The value is a word, as in "state: idle".
      [words, isName] = [[], false];
    } else if (/[\p{L}\d]/u.test(token)) {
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
  for (const [i, token] of tokens.entries()) {
    if (token === "," || !token.includes(",")) {
      parted.push(token);
      continue;
    }
    const quantity = parseQuantity(token);
    const { groups, decimal } = commaMeanings(quantity?.digits ?? "");
    const isOne = (groups || decimal) &&
      (hasDecimalComma || quantity!.unit || isUnit(tokens[i + 1] ?? "") ||
        isMark(tokens[i - 1]) && groups && token.includes("."));
    if (isOne) parted.push(token);
    else if (decimal && isMark(tokens[i - 1])) {
      return `"${token}" may be one number or two`;
    } else parted.push(...token.split(/(,)/));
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
