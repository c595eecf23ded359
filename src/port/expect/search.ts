/** Finds patterns in a text that grows, in time proportional to its length. */
import { refuse } from "../../util/checks.ts";
import {
  checkPattern,
  describePattern,
  type Pattern,
  toRegExp,
} from "../../util/pattern.ts";
import type { Expected } from "../expectation.ts";

/** The most characters in a match, and before it for a lookbehind. */
export const SPAN = 4096;
/**
 * Starts that one call of a RegExp tries. A call cannot be interrupted, and
 * with `.*` each start may cost thousands of steps.
 */
const STARTS = 128;
/** A repeated character at the start of a source, as in `.*` and `(\w+)`. */
const RUN = String.raw`(?:\.|\\[dsw]|\[(?:\\.|[^\\[\]])*\])[*+]\??`;
const LEADING_RUN = new RegExp(`^(?:${RUN}|\\(${RUN}\\)(?![*+?{]))`, "i");

/** Work that yields wherever it may be paused. */
export type Steps<T> = Generator<void, T, void>;

interface Target {
  kind: string;
  pattern: Pattern;
  /** Has the flag g, so that it starts at its `lastIndex`. */
  regExp: RegExp;
  /** Whether a match begins at `lastIndex`, or at most `STARTS` after it. */
  probe: RegExp;
  /** The same for what follows a leading run, which is much quicker to find. */
  restProbe: RegExp | undefined;
  /** The most characters that it can match. */
  span: number;
}

/** Checks the patterns. With `atEnd`, they match only at the end of the text. */
export function targetsOf(patterns: unknown, atEnd: boolean): Target[] {
  const isRecord = typeof patterns === "object" && patterns !== null &&
    !(patterns instanceof RegExp || Symbol.iterator in patterns);
  const entries = Object.entries(isRecord ? patterns : { match: patterns });
  if (entries.length === 0 || Array.isArray(patterns)) {
    refuse("patterns", patterns, 'named patterns, as in { ok: "OK" }');
  }
  return entries.map(([kind, value]) => {
    const pattern = checkPattern(
      isRecord ? `pattern ${kind}` : "pattern",
      value,
    );
    const span = typeof pattern === "string" ? pattern.length : SPAN;
    if (span > SPAN) refuse("pattern", pattern, `at most ${SPAN} characters`);
    const { source, flags, sticky } = toRegExp(pattern);
    // The flag y ties a pattern to the start of the unread text.
    const [start, end] = [sticky ? "(?<![^])" : "", atEnd ? "(?![^])" : ""];
    const compile = (skip: string, source: string, flag: string): RegExp =>
      new RegExp(
        `${skip}${start}(?:${source})${end}`,
        flags.replace(/[gy]/g, "") + flag,
      );
    const skip = String.raw`[\s\S]{0,${STARTS}}?`;
    // A backreference may need the run's group.
    const hasRest = !sticky && LEADING_RUN.test(source) &&
      !/\\[1-9k]/.test(source);
    return {
      kind,
      pattern,
      span,
      regExp: compile("", source, "g"),
      probe: compile(skip, source, "y"),
      restProbe: hasRest
        ? compile(skip, source.replace(LEADING_RUN, ""), "y")
        : undefined,
    };
  });
}

/** As in `"OK" or /ERROR \d+/`. */
export function describeTargets(targets: Target[]): string {
  return targets.map(({ pattern }) => describePattern(pattern)).join(" or ");
}

export class Search {
  #targets: Target[];
  /** The text is `#passed` and then `#window`. Only the window is searched. */
  #passed = "";
  #window = "";
  /** No match ends at or before this index of the window. */
  #searched = 0;

  constructor(targets: Target[]) {
    this.#targets = targets;
  }

  append(text: string): void {
    this.#window += text;
    // What stays before the search also keeps ^ from matching at the cut.
    const spare = this.#searched - 2 * SPAN;
    if (spare < SPAN) return;
    this.#passed += this.#window.slice(0, spare);
    this.#window = this.#window.slice(spare);
    this.#searched -= spare;
  }

  /** Only a match at the end of the text is of interest. */
  skipToEnd(): void {
    this.#searched = this.#window.length;
  }

  /**
   * The match that ends first. If `more` text has arrived than was appended, a
   * match near the end is left for later, since that text may change it.
   */
  *find(more: boolean): Steps<Expected | undefined> {
    const limit = this.#window.length - (more ? SPAN : 0);
    let best: { kind: string; match: RegExpExecArray } | undefined;
    let bestEnd = limit + 1;
    for (const target of this.#targets) {
      const match = yield* this.#firstMatch(target);
      if (match === null || match.index + match[0].length >= bestEnd) continue;
      best = { kind: target.kind, match };
      bestEnd = match.index + match[0].length;
    }
    if (best) return this.#result(best.kind, best.match);
    this.#searched = Math.max(this.#searched, limit);
  }

  *#firstMatch(target: Target): Steps<RegExpExecArray | null> {
    const { regExp, probe, restProbe, span } = target;
    let from = Math.max(0, this.#searched - span);
    if (restProbe) {
      from = Math.max(from, (yield* this.#skip(restProbe, from)) - SPAN);
    }
    while ((from = yield* this.#skip(probe, from)) !== Infinity) {
      regExp.lastIndex = from;
      const match = regExp.exec(this.#window);
      if (match === null || match[0].length <= SPAN) return match;
      // A longer one would be found or not, depending on the chunks.
      from = match.index + (match[0].codePointAt(0)! > 0xffff ? 2 : 1);
    }
    return null;
  }

  /** An index shortly before the first match of `probe`, or Infinity. */
  *#skip(probe: RegExp, from: number): Steps<number> {
    for (let at = from; at <= this.#window.length; at += STARTS) {
      probe.lastIndex = at;
      const found = probe.test(this.#window);
      yield;
      if (found) return at;
    }
    return Infinity;
  }

  /** Makes the match's indices count from the start of the text. */
  #result(kind: string, match: RegExpExecArray): Expected {
    const shift = this.#passed.length;
    const before = this.#passed + this.#window.slice(0, match.index);
    match.index += shift;
    match.input = before + match[0];
    const { indices } = match;
    const pairs = [...indices ?? [], ...Object.values(indices?.groups ?? {})];
    for (const pair of new Set(pairs)) {
      if (pair) [pair[0], pair[1]] = [pair[0] + shift, pair[1] + shift];
    }
    return { kind, before, match };
  }
}
