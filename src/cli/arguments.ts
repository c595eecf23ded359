import { parseArgs } from "node:util";
import { messageOf, UsageError } from "./errors.ts";
import { adviceForOperand, ownSpelling } from "./other_tools.ts";
import { either, nearest } from "../util/words.ts";

export interface Option {
  help: string;
  /**
   * The value's name in the help; without one, the option is a switch. Shells
   * offer file names where `takesPath` says so.
   */
  value?: string;
  short?: string;
  /** The values that shells offer. */
  choices?: readonly string[];
  /** Each use adds a value, for `texts`. Otherwise two values are refused. */
  repeats?: boolean;
}

export interface Syntax {
  name: string;
  /**
   * Names of the operands. One in brackets may be left out, and the last may
   * end in "…" to take any number, as in "FILE…" or "[VALUE…]".
   */
  operands: string[];
  /** The values that shells offer for an operand, by its bare name. */
  operandChoices?: Record<string, readonly string[]>;
  options: Record<string, Option>;
}

/** Whether an operand or a value of this name is a path. */
export function takesPath(name: string): boolean {
  return /FILE|FOLDER|PATH|FRAMING/.test(name);
}

/** Whether `text` is a number such as 12, -1.5 or 2e3. */
export function isDecimal(text: string): boolean {
  return /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text);
}

/** `text` as a number in a range; `name` is what the error calls it. */
export function wholeNumber(
  name: string,
  text: string,
  min: number,
  max: number,
): number {
  const value = /^\d+$/.test(text) ? Number(text) : NaN;
  if (value >= min && value <= max) return value;
  const range = value > max ? `from ${min} to ${max}` : `of ${min} or more`;
  throw new UsageError(`${name} is "${text}"; use a whole number ${range}`);
}

const MILLISECONDS: Record<string, number> = {
  ms: 1,
  s: 1e3,
  m: 6e4,
  min: 6e4,
  h: 3.6e6,
  d: 8.64e7,
};
/** A timer holds 2 ** 31 milliseconds. */
const MAX_DAYS = 24;

/** Reads a bare number of milliseconds, or a time such as "10s". */
export function milliseconds(name: string, text: string, min = 1): number {
  const [, number, unit = "ms"] =
    /^(\d+(?:\.\d*)?|\.\d+) ?(ms|s|m|min|h|d)?$/.exec(text) ?? [];
  const value = Math.round(Number(number) * MILLISECONDS[unit]);
  if (value >= min && value <= MAX_DAYS * MILLISECONDS.d) return value;
  const range = min > 0 ? `from ${min}ms to` : "up to";
  throw new UsageError(
    `${name} is "${text}"; use milliseconds, or a time such as 30s or ` +
      `5m, ${range} ${MAX_DAYS}d`,
  );
}

/** Keeps `parseArgs` from reading a negative number as options. */
const hideSign = (arg: string) => arg.replace(/^(?=-\.?\d)/, "\0");
const showSign = (arg: string) => arg.replace("\0", "");

function adviceForOption(
  name: string,
  { options, operands }: Syntax,
): string | undefined {
  const ours = ownSpelling(name);
  const word = ours?.split(" ")[0] ?? "";
  if (word.slice(2) in options || operands.includes(word)) {
    return `did you mean ${ours}?`;
  }
  const near = nearest(name, Object.keys(options));
  return near && `did you mean --${near}?`;
}

/** One subcommand's command line. Whatever is wrong throws `UsageError`. */
export class Arguments {
  readonly operands: string[] = [];
  #values = new Map<string, string[]>();

  constructor(syntax: Syntax, args: string[]) {
    const { name: command, options } = syntax;
    const { tokens } = parseArgs({
      args: args.map(hideSign),
      options: Object.fromEntries(
        Object.entries(options).map(([name, { value, short }]) => [
          name,
          { type: value ? "string" : "boolean", ...short && { short } },
        ]),
      ),
      // Strict mode explains itself in several sentences, meant for programmers.
      strict: false,
      allowPositionals: true,
      tokens: true,
    });
    const help = `see "baudwire ${command} --help"`;
    for (const token of tokens) {
      if (token.kind === "positional") {
        this.operands.push(showSign(token.value));
      }
      if (token.kind !== "option") continue;
      const { name, rawName, value, inlineValue } = token;
      if (!Object.hasOwn(options, name)) {
        const advice = adviceForOption(name, syntax) ?? help;
        throw new UsageError(`${command} has no option ${rawName}; ${advice}`);
      }
      const wanted = options[name].value;
      if (!wanted && value !== undefined) {
        throw new UsageError(`${rawName} takes no value`);
      }
      if (wanted && (!value || !inlineValue && /^--[a-z]/.test(value))) {
        throw new UsageError(
          `${rawName} needs a value, as in --${name} ${wanted}`,
        );
      }
      const text = showSign(value ?? "");
      const earlier = this.texts(name);
      if (options[name].repeats || earlier.length === 0) {
        this.#values.set(name, [...earlier, text]);
      } else if (earlier[0] !== text) {
        throw new UsageError(
          `--${name} is given twice, as "${
            earlier[0]
          }" and "${text}"; give it once`,
        );
      }
    }
    if (this.has("help")) return;
    const missing = syntax.operands[this.operands.length];
    if (missing && !missing.startsWith("[")) {
      const name = missing.replace("…", "");
      throw new UsageError(`${command} needs its ${name}; ${help}`);
    }
    const extra = this.operands[syntax.operands.length];
    if (extra !== undefined && !syntax.operands.at(-1)?.includes("…")) {
      const [address, next] = this.operands;
      const advice = "baud" in options &&
        (adviceForOperand(address, extra) ?? adviceForOperand(address, next));
      throw new UsageError(
        `"${extra}" is one operand too many; ${advice || help}`,
      );
    }
  }

  /** A copy of the options, with one operand. */
  withOperand(operand: string): Arguments {
    const copy = new Arguments({ name: "", operands: [], options: {} }, []);
    copy.operands.push(operand);
    copy.#values = new Map(this.#values);
    return copy;
  }

  has(name: string): boolean {
    return this.texts(name).length > 0;
  }

  /** Whether the option is given, or was turned off by `set`. */
  isSet(name: string): boolean {
    return this.#values.has(name);
  }

  /** Replaces an option's values. With none, the option is off. */
  set(name: string, ...values: string[]): void {
    this.#values.set(name, values);
  }

  text(name: string): string | undefined {
    return this.texts(name).at(-1);
  }

  /** All values of an option that repeats. */
  texts(name: string): string[] {
    return this.#values.get(name) ?? [];
  }

  /** All values of an option that repeats, as regular expressions. */
  patterns(name: string): RegExp[] {
    return this.texts(name).map((source) => {
      try {
        return new RegExp(source);
      } catch (error) {
        const why = messageOf(error).replace(/^.*: /s, "").toLowerCase();
        throw new UsageError(
          `--${name} is "${source}", which is not a regular expression: ${why}`,
        );
      }
    });
  }

  /** A number that may have a fraction. */
  number(name: string, min = -Infinity, max = Infinity): number | undefined {
    const text = this.text(name);
    if (text === undefined) return text;
    const value = isDecimal(text) ? Number(text) : NaN;
    if (Number.isFinite(value) && value >= min && value <= max) return value;
    const range = max < Infinity
      ? ` from ${min} to ${max}`
      : min > -Infinity
      ? ` of ${min} or more`
      : "";
    throw new UsageError(`--${name} is "${text}"; use a number${range}`);
  }

  integer(name: string, min: number, max = 2 ** 31 - 1): number | undefined {
    const text = this.text(name);
    return text === undefined ? text : wholeNumber(`--${name}`, text, min, max);
  }

  /** A time such as "10s", in milliseconds. */
  duration(name: string, min = 1): number | undefined {
    const text = this.text(name);
    return text === undefined ? text : milliseconds(`--${name}`, text, min);
  }

  /** Which of `words` the option's value is, in any case. */
  word<T extends string>(name: string, words: readonly T[]): T | undefined {
    const text = this.text(name);
    if (text === undefined) return undefined;
    const word = words.find((word) => word === text.toLowerCase());
    if (word !== undefined) return word;
    throw new UsageError(`--${name} is "${text}"; use ${either(words)}`);
  }

  /** What the option's value, in any case, stands for in `choices`. */
  choice<T>(name: string, choices: Record<string, T>): T | undefined {
    const word = this.word(name, Object.keys(choices));
    return word === undefined ? word : choices[word];
  }
}
