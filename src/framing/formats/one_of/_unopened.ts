/**
 * A frame of `slip`, `hdlc` or `cobs` needs no opening flag, so any stray byte
 * looks like the start of one. It would hold back the other members until the
 * next flag. So such a candidate is given up as noise when it holds verified
 * frames of other members.
 *
 * A `cobs` frame never has an opening flag, and may carry any number of those.
 * But its code bytes are not data, and break a frame that they stand in. So it
 * is given up only when one of the frames runs across a code byte.
 */
import type { Flagged, Recipe } from "../../engine/recipe.ts";
import type { ScannerHost } from "../../engine/scanner_host.ts";
import { OneOfScanner } from "./_scanner.ts";

type Recipes = ReadonlyMap<string, Recipe>;

/** A byte that stands just before or in a line end may break no checksum. */
const UNCHECKED_TAIL = 3;

/** The members, with that rule added. They have state, so serve one input. */
export function withUnopenedRule(members: Recipes): Recipes {
  const changed = new Map(members);
  for (const [kind, recipe] of members) {
    if (!recipe.flagged) continue;
    const others = verifiedOthers(members, kind);
    if (others.size === 0) continue;
    changed.set(kind, { ...recipe, scanner: guard(recipe.flagged, others) });
  }
  return changed;
}

/** They go by the bytes alone, and find only frames with a marked start. */
function verifiedOthers(members: Recipes, except: string): Recipes {
  const others = new Map<string, Recipe>();
  for (const [kind, recipe] of members) {
    const { verified, flagged, scanner } = recipe;
    if (kind === except || !verified) continue;
    others.set(kind, {
      ...recipe,
      scanner: flagged ? () => flagged.scanner((_, end) => end) : scanner,
      idle: Infinity,
      frameTimeout: Infinity,
    });
  }
  return others;
}

function guard(flagged: Flagged, others: Recipes): Recipe["scanner"] {
  /**
   * The member is known to be synchronised, so a candidate may well be its
   * frame, and may carry one frame of another member as its payload.
   */
  let synchronised = !flagged.hasOpeningFlag;
  return (host) => {
    let search: FrameSearch | undefined;
    const scan = flagged.scanner((bytes, end) => {
      search ??= new FrameSearch(others, host, flagged.nextCode);
      if (!search.finds(synchronised ? 2 : 1, bytes, end)) return 0;
      synchronised = false;
      return search.firstEnd;
    });
    return (bytes, last) => {
      const answer = scan(bytes, last);
      if (answer) search = undefined;
      if (answer?.message) synchronised = true;
      return answer;
    };
  };
}

/** Looks for frames inside one candidate, as its bytes arrive. */
class FrameSearch {
  /** Where the first frame ends. */
  firstEnd = 0;
  #found = 0;
  #searched = 0;
  #scanner: OneOfScanner;
  /** Set until a frame runs across the code byte at `#code`. */
  #nextCode: Flagged["nextCode"];
  #code = 0;

  constructor(
    recipes: Recipes,
    host: ScannerHost,
    nextCode: Flagged["nextCode"],
  ) {
    this.#nextCode = nextCode;
    const offset = () => host.offset + this.#searched;
    const inside: ScannerHost = {
      input: host.input,
      wire: host.wire,
      get offset() {
        return offset();
      },
      // Time does not pass here: the members of a nested `oneOf` have timers.
      now: () => -Infinity,
      wakeBy() {},
    };
    this.#scanner = new OneOfScanner(recipes, inside, () => {});
  }

  /** Whether the first `end` of `bytes` hold `count` frames. */
  finds(count: number, bytes: Uint8Array, end: number): boolean {
    while (this.#found < count || this.#nextCode) {
      const from = this.#searched;
      const answer = from < end &&
        this.#scanner.scan(bytes.subarray(from, end), false);
      if (!answer) return false;
      const to = this.#searched += answer.length;
      if (!answer.message) continue;
      if (this.#found++ === 0) this.firstEnd = to;
      if (!this.#nextCode) continue;
      while (this.#code < from) this.#code = this.#nextCode(bytes, this.#code);
      if (this.#code < to - UNCHECKED_TAIL) this.#nextCode = undefined;
    }
    return true;
  }
}
