/** Finds patterns in a text that grows, in time proportional to its length. */
import { stripControls } from "../../util/ansi.ts";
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

export interface Target {
  kind: string;
  pattern: Pattern;
  matcher: Matcher;
}

/** A compiled pattern. Calls share it, so each use sets `lastIndex` first. */
interface Matcher {
  /** Has the flag g, so that it starts at its `lastIndex`. */
  regExp: RegExp;
  /** Whether a match begins at `lastIndex`, or at most `STARTS` after it. */
  probe: RegExp;
  /** The same for what follows a leading run, which is much quicker to find. */
  restProbe: RegExp | undefined;
  /** The text, if the pattern is plain text. */
  literal: string | undefined;
  /** The most characters that it can match. */
  span: number;
  namesControl: boolean;
}

/** Compiling costs more than finding a line, so recent patterns are kept. */
const matchers = new Map<
  string,
  { flags?: string; atEnd: boolean; matcher: Matcher }[]
>();
const MAX_MATCHERS = 256;

/** Checks the patterns. With `atEnd`, they match only at the end of the text. */
export function targetsOf(patterns: unknown, atEnd: boolean): Target[] {
  const isRecord = typeof patterns === "object" && patterns !== null &&
    !(patterns instanceof RegExp || Symbol.iterator in patterns);
  const kinds = isRecord ? Object.keys(patterns) : ["match"];
  if (kinds.length === 0 || Array.isArray(patterns)) {
    refuse("patterns", patterns, 'named patterns, as in { ok: "OK" }');
  }
  return kinds.map((kind) => {
    const pattern = isRecord
      ? checkPattern(`pattern ${kind}`, Reflect.get(patterns, kind))
      : checkPattern("pattern", patterns);
    return { kind, pattern, matcher: matcherOf(pattern, atEnd) };
  });
}

/** A RegExp literal is a new object each time, so it is known by its text. */
function matcherOf(pattern: Pattern, atEnd: boolean): Matcher {
  const isLiteral = typeof pattern === "string";
  const text = isLiteral ? pattern : pattern.source;
  const flags = isLiteral ? undefined : pattern.flags;
  const known = matchers.get(text) ?? [];
  for (const entry of known) {
    if (entry.flags === flags && entry.atEnd === atEnd) return entry.matcher;
  }
  const matcher = compile(pattern, atEnd);
  if (matchers.size === MAX_MATCHERS) matchers.clear();
  matchers.set(text, [...known, { flags, atEnd, matcher }]);
  return matcher;
}

function compile(pattern: Pattern, atEnd: boolean): Matcher {
  const span = typeof pattern === "string" ? pattern.length : SPAN;
  if (span > SPAN) refuse("pattern", pattern, `at most ${SPAN} characters`);
  const { source, flags, sticky } = toRegExp(pattern);
  // The flag y ties a pattern to the start of the unread text.
  const [start, end] = [sticky ? "(?<![^])" : "", atEnd ? "(?![^])" : ""];
  const build = (skip: string, source: string, flag: string): RegExp =>
    new RegExp(
      `${skip}${start}(?:${source})${end}`,
      flags.replace(/[gy]/g, "") + flag,
    );
  const skip = String.raw`[\s\S]{0,${STARTS}}?`;
  // A backreference may need the run's group.
  const hasRest = !sticky && LEADING_RUN.test(source) &&
    !/\\[1-9k]/.test(source);
  const isLiteral = !atEnd && !/[iuvy]/.test(flags) &&
    !/[$()*+.?[\\\]^{|}]/.test(source);
  return {
    span,
    literal: isLiteral ? source : undefined,
    namesControl: namesControl(source),
    regExp: build("", source, "g"),
    probe: build(skip, source, "y"),
    restProbe: hasRest
      ? build(skip, source.replace(LEADING_RUN, ""), "y")
      : undefined,
  };
}

/** Whether a RegExp's source has a character that `stripControls` removes. */
function namesControl(source: string): boolean {
  const text = source.replace(
    /\\(?:x|u00)([\da-f]{2})/gi,
    (_, hex: string) => String.fromCharCode(parseInt(hex, 16)),
  );
  return stripControls(text) !== text;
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

  /** How many characters at the end of the text no search has covered. */
  get unsearched(): number {
    return this.#window.length - this.#searched;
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
   * As `find`, but only in the first `STARTS` characters, so it needs no pause.
   * A call for each line ends here, and generators would double its cost.
   */
  findEarly(more: boolean): Expected | undefined {
    const text = this.#window;
    if (this.#searched > 0) return undefined;
    let best: RegExpExecArray | undefined;
    let bestKind = "";
    let bestEnd = Math.min(text.length - (more ? SPAN : 0) + 1, STARTS);
    for (const { kind, matcher } of this.#targets) {
      const { literal, probe, regExp, restProbe } = matcher;
      if (restProbe) return undefined;
      regExp.lastIndex = probe.lastIndex = 0;
      const isNear = literal === undefined
        ? probe.test(text)
        : text.slice(0, STARTS).includes(literal);
      if (!isNear) continue;
      const match = regExp.exec(text)!;
      if (match[0].length > SPAN) return undefined;
      if (match.index + match[0].length >= bestEnd) continue;
      best = match;
      bestKind = kind;
      bestEnd = match.index + match[0].length;
    }
    return best && this.#result(bestKind, best);
  }

  /**
   * The match that ends first. If `more` text has arrived than was appended, a
   * match near the end is left for later, since that text may change it.
   */
  *find(more: boolean): Steps<Expected | undefined> {
    const end = this.#window.length - (more ? SPAN : 0);
    // The limit grows, so that a pattern that is absent does not make an early
    // match of another one pay for all of the text.
    for (let limit = -Infinity; limit < end;) {
      limit = Math.min(end, 8 * this.#searched + STARTS - 1);
      let best: { kind: string; match: RegExpExecArray } | undefined;
      let bestEnd = limit + 1;
      for (const { kind, matcher } of this.#targets) {
        const match = yield* this.#firstMatch(matcher, limit);
        if (!match || match.index + match[0].length >= bestEnd) continue;
        best = { kind, match };
        bestEnd = match.index + match[0].length;
      }
      if (best) return this.#result(best.kind, best.match);
      this.#searched = Math.max(this.#searched, limit);
    }
  }

  /** It may miss a match that begins after `limit`. */
  *#firstMatch(matcher: Matcher, limit: number): Steps<RegExpExecArray | null> {
    const { regExp, probe, restProbe, span } = matcher;
    let from = Math.max(0, this.#searched - span);
    if (restProbe) {
      from = Math.max(from, (yield* this.#skip(restProbe, from, limit)) - SPAN);
    }
    while ((from = yield* this.#skip(probe, from, limit)) !== Infinity) {
      regExp.lastIndex = from;
      const match = regExp.exec(this.#window);
      if (match === null || match[0].length <= SPAN) return match;
      // A longer one would be found or not, depending on the chunks.
      from = match.index + (match[0].codePointAt(0)! > 0xffff ? 2 : 1);
    }
    return null;
  }

  /** An index shortly before the first match of `probe`, or Infinity. */
  *#skip(probe: RegExp, from: number, limit: number): Steps<number> {
    for (let at = from; at <= limit; at += STARTS) {
      probe.lastIndex = at;
      const found = probe.test(this.#window);
      // Most searches end here, and a pause costs a look at the clock.
      if (at > 0) yield;
      if (found) return at;
    }
    return Infinity;
  }

  /** The text that follows `found`, which `find` returned. */
  after({ match }: Expected): string {
    return this.#window.slice(match.input.length - this.#passed.length);
  }

  /** Makes the match's indices count from the start of the text. */
  #result(kind: string, match: RegExpExecArray): Expected {
    const shift = this.#passed.length;
    const before = this.#passed + this.#window.slice(0, match.index);
    match.index += shift;
    match.input = before + match[0];
    const { indices } = match;
    if (indices) {
      const pairs = [...indices, ...Object.values(indices.groups ?? {})];
      for (const pair of new Set(pairs)) {
        if (pair) [pair[0], pair[1]] = [pair[0] + shift, pair[1] + shift];
      }
    }
    return { kind, before, match };
  }
}
