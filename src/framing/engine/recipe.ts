/**
 * A recipe is all that a `Framing` is. It is kept under a registered symbol, so
 * that a framing from another copy of this package works too, as when the
 * compiled command loads a user's module.
 *
 * Whoever changes a shape that crosses between two copies raises `FORMAT`: the
 * types in this file, `Scanner`, `ScannerHost`, `InputBuffer`, `Arrivals` and
 * `FrameError`. A framing with another number is then refused.
 *
 * Another copy has its own `ownBytes`, `IGNORE`, `SKIPPED` and classes, so no
 * result may depend on their identity.
 */
import { describe, describeError } from "../../util/describe.ts";
import { FrameError } from "../frame_error.ts";
import type { Scanner } from "../scanner.ts";
import type { InputBuffer } from "./input_buffer.ts";
import type { ScannerHost } from "./scanner_host.ts";

/** Where a message came from. It is reused, so valid during a step only. */
export interface Wire {
  /** The frame is `length` of these, from `start` on. */
  bytes: Uint8Array;
  start: number;
  length: number;
  offset: number;
  time: number;
}

/** One conversion on the way from a scanner's message to the caller's. */
export type Step = (message: unknown, wire: Wire) => unknown;

/** A `skipErrors` or `recover`. Its replacement enters the steps at `stage`. */
export interface Handler {
  readonly handle: (error: FrameError, wire: Wire) => unknown;
  readonly stage: number;
}

/**
 * Replaces a scanner that has just found a message and so has no state. It
 * looks at the input in place, which halves the cost of a short frame. For a
 * whole and plain frame it sets `wire.length` and returns the scanner's message;
 * all else it leaves to the scanner.
 */
export type Shortcut = (input: InputBuffer, wire: Wire) => unknown;

/**
 * Judges a candidate that has no opening flag, by its first `end` bytes. Returns
 * how many bytes to give up as noise, or 0 to go on.
 */
export type UnopenedCheck = (bytes: Uint8Array, end: number) => number;

/** What `oneOf` needs of a format whose frames end with a flag. */
export interface Flagged {
  /** Senders usually put a flag before a frame too. */
  readonly hasOpeningFlag: boolean;
  /** For COBS: where the code byte stands that follows the one at `at`. */
  readonly nextCode?: (bytes: Uint8Array, at: number) => number;
  scanner(check: UnopenedCheck): Scanner<unknown>;
}

/** All that a `Framing` is. Times that are not set are `Infinity`. */
export interface Recipe {
  readonly scanner: (host: ScannerHost) => Scanner<unknown>;
  readonly shortcut?: () => Shortcut;
  /** Its frames have a marked start and a checksum, so they are rarely false. */
  readonly verified?: boolean;
  /** Whether a checksum covered this message of the scanner: `checkedOf`. */
  readonly checked?: (message: unknown) => boolean;
  /** The only bytes that can begin a frame. */
  readonly starts?: readonly number[];
  readonly flagged?: Flagged;
  readonly steps: readonly Step[];
  readonly handlers: readonly Handler[];
  readonly encode: (message: unknown) => Uint8Array;
  readonly resync: boolean;
  readonly idle: number;
  readonly frameTimeout: number;
  readonly shareBuffer: boolean;
}

const FORMAT = 1;
const KEY = "baudwire.recipe.";
export const RECIPE: unique symbol = Symbol.for(KEY + FORMAT);

export function recipeOf(framing: unknown): Recipe {
  const recipe = (framing as { [RECIPE]?: Recipe } | undefined)?.[RECIPE];
  if (recipe) return recipe;
  const other = Object.getOwnPropertySymbols(Object(framing))
    .map((symbol) => Symbol.keyFor(symbol))
    .find((key) => key?.startsWith(KEY))?.slice(KEY.length);
  throw new TypeError(
    other === undefined
      ? `Cannot use ${describe(framing)} as a framing: ` +
        "pass what a call such as lines() returns"
      : `Cannot use this framing: ${
        Number(other) < FORMAT ? "an older" : "a newer"
      } ` +
        `baudwire made it, in format ${other}, and this one reads format ${FORMAT}; ` +
        "import the same version of @baudwire/serial everywhere",
  );
}

/** A scanner that does not say is trusted if it resynchronises. */
export function checkedOf(recipe: Recipe): (message: unknown) => boolean {
  return recipe.checked ?? (() => recipe.resync);
}

/** The step that copies a message which is a view on a larger buffer. */
export const ownBytes: Step = (message, wire) =>
  message instanceof Uint8Array &&
    (message.length !== message.buffer.byteLength ||
      message.buffer === wire.bytes.buffer)
    ? new Uint8Array(message)
    : message;

/** Runs the steps from `stage` on. One that throws makes it "undecodable". */
export function convert(
  recipe: Recipe,
  stage: number,
  message: unknown,
  wire: Wire,
): unknown {
  const { steps } = recipe;
  try {
    for (let i = stage; i < steps.length; i++) {
      message = steps[i](message, wire);
    }
    return message;
  } catch (cause) {
    const why = describeError(cause);
    throw new FrameError(
      `Cannot decode the frame at offset ${wire.offset}: ${why}`,
      {
        reason: "undecodable",
        bytes: wire.bytes.subarray(wire.start, wire.start + wire.length),
        cause,
      },
    );
  }
}

/** The handler of a `skipErrors` with no listener. It needs no error made. */
export const IGNORE: Handler = { handle: () => undefined, stage: 0 };

/** Damage that left no message. */
export const SKIPPED: unique symbol = Symbol("skipped");

/**
 * Returns a replacement for the damage or `SKIPPED`, or throws. Each handler is
 * called in turn until one gives a replacement; a `FrameError` that one throws goes
 * to the next.
 */
export function handleDamage(
  recipe: Recipe,
  error: FrameError,
  wire: Wire,
): unknown {
  let skip = recipe.resync && error.reason !== "undecodable";
  for (const { handle, stage } of recipe.handlers) {
    try {
      const replacement = handle(error, wire);
      if (replacement !== undefined) {
        return convert(recipe, stage, replacement, wire);
      }
      skip = true;
    } catch (thrown) {
      if (!(thrown instanceof FrameError)) throw thrown;
      error = thrown;
      skip = false;
    }
  }
  if (skip) return SKIPPED;
  throw error;
}
