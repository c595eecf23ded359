import { checkObject, checkPeriod, refuse } from "../../../util/checks.ts";
import { describe } from "../../../util/describe.ts";
import {
  checkedOf,
  handleDamage,
  ownBytes,
  RECIPE,
  type Recipe,
  recipeOf,
  SKIPPED,
  type Wire,
} from "../../engine/recipe.ts";
import type { FrameError } from "../../frame_error.ts";
import { type Framing, framingFrom } from "../../framing.ts";
import type { FramingOptions } from "../../options.ts";
import { type Found, OneOfScanner } from "./_scanner.ts";
import { oneOfShortcut } from "./_shortcut.ts";
import { withUnopenedRule } from "./_unopened.ts";

/** One of the values in `T`, with its key as the `kind`. */
export type Tagged<T> = {
  [K in keyof T]: { kind: K; message: T[K] };
}[keyof T];

/**
 * Several formats on one line. The frame that starts first wins; of two that
 * start together, the one listed first; an undecided one holds back those that
 * it would beat. A frame inside another's payload is not reported, so beside a
 * framing with no start marker, the others match only between its frames. But
 * `slip`, `hdlc` and `cobs` give up bytes with no opening flag as noise, when
 * another member finds frames with a checksum in them.
 *
 * Each member keeps its conversions, its `idle` and its `frameTimeout`. Its
 * `skipErrors` or `recover` gets its own damaged frames, before those of
 * the whole; noise is only the whole's.
 *
 * After a stray byte, `cobs` delays another member's frames by up to 255 bytes
 * and one frame, or until its `idle`.
 *
 * @example
 * ```ts
 * import { lines, markers, oneOf } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const mixed = oneOf({
 *   reading: markers({ start: "<", end: ">" }).text().map(Number, String),
 *   log: lines(),
 * });
 * assert.deepEqual(mixed.decode(new TextEncoder().encode("<21.5>a<b\n")), [
 *   { kind: "reading", message: 21.5 },
 *   { kind: "log", message: "a<b" },
 * ]);
 * assert.equal(mixed.encode({ kind: "reading", message: 7 }).length, 3);
 * ```
 */
export function oneOf<F extends Record<string, Framing<unknown, never>>>(
  framings: F,
  options: Omit<FramingOptions, "maxLength"> = {},
): Framing<
  Tagged<{ [K in keyof F]: F[K] extends Framing<infer I, never> ? I : never }>,
  Tagged<{ [K in keyof F]: F[K] extends Framing<unknown, infer O> ? O : never }>
> {
  const { idle = Infinity, frameTimeout = Infinity, shareBuffer = false } =
    options;
  const members = membersOf(framings, shareBuffer);
  const handled = [...members.values()].some(({ handlers }) =>
    handlers.length > 0
  );
  /** For each input, the kind of the latest damaged frame. */
  const damagedKinds = new WeakMap<Wire, string>();

  function convert(found: unknown, wire: Wire): Found {
    const tagged = found as Found;
    const { steps } = members.get(tagged.kind)!;
    if (handled) damagedKinds.set(wire, tagged.kind);
    for (let i = 0; i < steps.length; i++) {
      tagged.message = steps[i](tagged.message, wire);
    }
    if (handled) damagedKinds.delete(wire);
    return tagged;
  }

  /** Gives the damage to the handlers of the member whose frame it is. */
  function handle(error: FrameError, wire: Wire): Found | undefined {
    if (error.reason === "noise") return undefined;
    const kind = damagedKinds.get(wire);
    damagedKinds.delete(wire);
    if (kind === undefined) {
      if (error.reason === "undecodable") throw error;
      return undefined;
    }
    const message = handleDamage(members.get(kind)!, error, wire);
    return message === SKIPPED ? undefined : { kind, message };
  }

  return framingFrom({
    scanner(host) {
      const scanner = new OneOfScanner(
        withUnopenedRule(members),
        host,
        ({ kind }) => {
          if (handled) damagedKinds.set(host.wire, kind);
        },
      );
      return (bytes, last) => scanner.scan(bytes, last);
    },
    shortcut: oneOfShortcut(members),
    verified: [...members.values()].every(({ verified, flagged }) =>
      verified && !flagged
    ),
    checked(tagged) {
      const { kind, message } = tagged as Found;
      return members.get(kind)!.checked!(message);
    },
    steps: [convert],
    handlers: handled ? [{ handle, stage: 1 }] : [],
    encode(tagged) {
      const wanted = "an object with a kind and a message";
      const { kind, message } = checkObject(
        "a message",
        tagged as Found,
        wanted,
      );
      const member = members.get(kind);
      if (member) return member.encode(message);
      throw new TypeError(
        `Cannot use ${describe(kind)} as kind: ` +
          `use one of ${[...members.keys()].join(", ")}`,
      );
    },
    resync: true,
    idle: checkPeriod("idle", idle),
    frameTimeout: checkPeriod("frameTimeout", frameTimeout),
    shareBuffer,
  });
}

function membersOf(
  framings: Record<string, Framing<unknown, never>>,
  shareBuffer: boolean,
): Map<string, Recipe> {
  const wanted = "an object such as { line: lines(), packet: slip() }";
  const entries = Object.entries(checkObject("framings", framings, wanted));
  if (entries.length === 0) {
    throw new RangeError(`Cannot use oneOf with no framings: pass ${wanted}`);
  }
  return new Map(entries.map(([kind, framing]) => {
    if (!(RECIPE in Object(framing))) {
      refuse(
        `framings.${kind}`,
        framing,
        "what a call such as lines() returns",
      );
    }
    const recipe = recipeOf(framing);
    const { steps } = recipe;
    return [kind, {
      ...recipe,
      steps: shareBuffer && steps.at(-1) === ownBytes
        ? steps.slice(0, -1)
        : steps,
      checked: checkedOf(recipe),
      resync: true,
      // As `Framing` does it, so that the result is never the caller's array.
      encode: (message) => framing.encode(message as never),
    }];
  }));
}
