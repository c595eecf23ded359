import { escapeText } from "../../output/escape.ts";

/** A number, perhaps with a unit such as "°C", "%" or "m/s". */
const VALUE =
  /^([-+]?(?:(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?|(?:nan|inf|ovf)$))[\p{L}°%²³/]*\.?$/iu;
const WORD = /\p{L}/u;
const TOKEN = /[:=]|[^\s,;:=|"'(){}[\]<>]+/g;
const MAX_LINE = 1024;
const MAX_LABEL = 24;

/** Rewrites what would mislead the split into names and numbers. */
function normalize(line: string): string {
  const text = line.slice(0, MAX_LINE)
    // deno-lint-ignore no-control-regex
    .replace(/\x1b(\[[0-?]*[@-~]|\][^\x07\x1b]*(\x07|\x1b\\)?)/g, "")
    .replaceAll("\u2212", "-")
    // A time of day or a MAC address.
    .replace(/\b[\da-f]{1,2}(:[\da-f]{2}){2,}([.,]\d+)?/gi, " ")
    // An empty field keeps its place.
    .replace(/(?<=[\d,;])([,;])(?=\1)/g, "$1nan");
  // A comma is a decimal point if something else parts the values.
  const hasDecimalCommas = /\d;\s*\S|[:=]\s*-?\d+,\d+\S*\s+\S/.test(text) &&
    !/\d\.\d|,\d+,/.test(text);
  return hasDecimalCommas ? text.replace(/(?<=\d),(?=\d)/g, ".") : text;
}

/**
 * The numbers in a line, by the name of their series. "temp:21.5", "temp=21.5"
 * and "temp 21.5" name their own; the others are named after their place. NaN
 * marks a failed reading, and a line with nothing else gives no readings.
 */
export function parseReadings(line: string): Map<string, number> {
  const tokens = normalize(line).match(TOKEN) ?? [];
  const isMark = (token?: string) => token === ":" || token === "=";
  // Otherwise a word after a number is its unit, and not the next one's name.
  const wordsAreNames = !tokens.some(isMark) && WORD.test(tokens[0] ?? "") &&
    !VALUE.test(tokens[0]!);
  const readings = new Map<string, number>();
  let label = "";
  /** How many numbers have followed `label`. */
  let place = 0;
  for (const [i, token] of tokens.entries()) {
    if (isMark(tokens[i + 1])) {
      // "Sensor 1:" and "Temp (C):" are one name each.
      const before = tokens[i - 1] ?? "";
      const joins = token.length <= 2 && before.length > 2 &&
        WORD.test(before) && !VALUE.test(before);
      [label, place] = [joins ? `${before} ${token}` : token, 0];
      continue;
    }
    const number = VALUE.exec(token)?.[1];
    if (number === undefined) {
      if (wordsAreNames && WORD.test(token)) [label, place] = [token, 0];
      continue;
    }
    const base = [...escapeText(label)].slice(0, MAX_LABEL).join("");
    let name;
    do {
      place++;
      name = base === "" ? `#${place}` : place > 1 ? `${base} ${place}` : base;
    } while (readings.has(name));
    readings.set(name, Number.isFinite(+number) ? +number : NaN);
  }
  return [...readings.values()].some(Number.isFinite) ? readings : new Map();
}
