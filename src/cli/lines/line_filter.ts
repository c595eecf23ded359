import { stripAnsi, stripControls } from "../../util/ansi.ts";
import type { Arguments } from "../arguments.ts";
import { isScreen } from "../output/output.ts";

const REVERSE_ON = "\x1b[7m";
const REVERSE_OFF = "\x1b[27m";
// deno-lint-ignore no-control-regex
const COLOR = /\x1b\[[\d;:]{0,64}m/g;

export type Verdict = "hide" | "mark" | "show";

/** Applies --hide, --only and --highlight. */
export class LineFilter {
  readonly #hide: RegExp[];
  readonly #only: RegExp[];
  readonly #highlight: RegExp[];

  private constructor(args: Arguments) {
    this.#hide = args.patterns("hide");
    this.#only = args.patterns("only");
    const highlight = args.patterns("highlight");
    const canMark = isScreen(Deno.stdout) || args.text("colors") === "keep";
    this.#highlight = canMark ? highlight : [];
  }

  /** Undefined if none of the three is given. */
  static of(args: Arguments): LineFilter | undefined {
    const isWanted = ["hide", "only", "highlight"].some((o) => args.has(o));
    return isWanted ? new LineFilter(args) : undefined;
  }

  /** What to do with `line`, which is judged without its colours. */
  judge(line: string): Verdict {
    const plain = stripControls(stripAnsi(line)).replaceAll("\r", "");
    const matches = (patterns: RegExp[]): boolean =>
      patterns.some((pattern) => pattern.test(plain));
    if (matches(this.#hide)) return "hide";
    if (this.#only.length > 0 && !matches(this.#only)) return "hide";
    return matches(this.#highlight) ? "mark" : "show";
  }

  /** `text` in reverse video, which outlasts the device's own colours. */
  static mark(text: string): string {
    return REVERSE_ON + text.replace(COLOR, `$&${REVERSE_ON}`) + REVERSE_OFF;
  }
}
