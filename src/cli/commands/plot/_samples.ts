import { stripAnsi } from "../../../util/ansi.ts";
import { plural } from "../../../util/describe.ts";
import { parseReadings, seriesName } from "./_readings.ts";

const MAX_HEADER = 1024;
/** In the order in which a header is searched for them. */
const SEPARATORS = [/\t/, /;/, /,/, / +/];
/** As "Setup done" or "Starting, please wait..." do. */
const LOOKS_LIKE_PROSE = /[.!?:]$|^\p{Lu}\p{Ll}+,? \p{Ll}{2}[^,;\t]*$/u;

const DATE_OR_TIME = /\d:\d\d|\d{4}-\d\d-/;

/** The names of columns, from a line such as "aX,aY,aZ". */
interface Header {
  separator: RegExp;
  names: string[];
}

/** Turns a device's lines into samples, and counts them. */
export class Samples {
  count = 0;
  skipped = 0;
  lastSkipped = "";
  readonly #wanted: string[];
  /** The lines without numbers that could be a header, by their shape. */
  readonly #candidates = new Map<string, Header>();
  /** Once numbers have fitted a header, no later text replaces it. */
  #header: Header | undefined;

  /** With `wanted`, other series are left out. */
  constructor(wanted: string[] = []) {
    this.#wanted = wanted;
  }

  summary(verb: string): string {
    return `${plural(this.count, "line")} ${verb}, ${this.skipped} skipped`;
  }

  /** The device may have a new program. */
  forgetHeader(): void {
    this.#header = undefined;
    this.#candidates.clear();
  }

  /** The readings of `line`, or undefined if it has none that are wanted. */
  take(line: string): Map<string, number> | undefined {
    const text = stripAnsi(line.slice(0, MAX_HEADER)).replace(/^ +| +$/g, "");
    const all = this.#byHeader(text) ?? parseReadings(line);
    if (all.size === 0 && !this.#header) this.#noteHeader(text);
    const readings = this.#select(all);
    if ([...readings.values()].some(Number.isFinite)) {
      this.count++;
      return readings;
    }
    this.skipped++;
    this.lastSkipped = line.slice(0, 200) || this.lastSkipped;
  }

  #noteHeader(text: string): void {
    const separator = SEPARATORS.find((separator) => separator.test(text));
    if (!separator || LOOKS_LIKE_PROSE.test(text)) return;
    const names = text.replace(/^#\s*|[\t,;]$/g, "").split(separator)
      .map((field) => seriesName(field.trim().replace(/^"(.*)"$/, "$1")));
    const isUsable = names.length > 1 &&
      names.every((name) => /\p{L}/u.test(name)) &&
      new Set(names).size === names.length;
    if (isUsable) {
      this.#candidates.set(`${separator}${names.length}`, { separator, names });
    }
  }

  #byHeader(text: string): Map<string, number> | undefined {
    for (
      const header of this.#header ? [this.#header] : this.#candidates.values()
    ) {
      const readings = fit(text, header);
      if (!readings) continue;
      this.#header = header;
      return readings;
    }
  }

  /** Letter case does not matter, and "2" stands for "#2". */
  #select(readings: Map<string, number>): Map<string, number> {
    if (this.#wanted.length === 0) return readings;
    const plain = (name: string) => name.toLowerCase().replace(/^#/, "");
    const names = [...readings.keys()];
    return new Map(this.#wanted.flatMap((wanted) => {
      const name = readings.has(wanted)
        ? wanted
        : names.find((name) => plain(name) === plain(wanted));
      return name === undefined ? [] : [[wanted, readings.get(name)!]];
    }));
  }
}

/** The fields of `text` under the header's names, if each is at most one bare number. */
function fit(
  text: string,
  { separator, names }: Header,
): Map<string, number> | undefined {
  const fields = text.split(separator);
  // A separator may also follow the last field.
  if (fields.length > names.length && fields.at(-1) === "") fields.pop();
  if (fields.length !== names.length) return undefined;
  const readings = new Map<string, number>();
  for (const [i, field] of fields.entries()) {
    const found = parseReadings(field.replace(/^(\W*\d+),(\d+\W*)$/, "$1.$2"));
    if (found.size > (found.has("#1") ? 1 : 0)) return undefined;
    if (!DATE_OR_TIME.test(field)) {
      readings.set(names[i], found.get("#1") ?? NaN);
    }
  }
  return [...readings.values()].some(Number.isFinite) ? readings : undefined;
}
