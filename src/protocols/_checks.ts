/** Checks of options and messages. `what` names the latter: "a UBX message". */
import { FrameError } from "../framing/mod.ts";
import { describe } from "../util/describe.ts";

/** Throws unless `value` is a `Uint8Array` of at most `max` bytes. */
export function checkBytes(
  what: string,
  name: string,
  value: Uint8Array,
  max: number,
): void {
  if (!(value instanceof Uint8Array)) {
    throw new TypeError(`Cannot encode ${what}: ${name} must be a Uint8Array`);
  }
  if (value.length > max) {
    throw new FrameError(
      `Cannot encode ${what}: ${name} has ${value.length} bytes, and the limit is ${max}`,
      { reason: "too-long" },
    );
  }
}

/** Throws unless `value` is a string in which `forbidden` finds nothing. */
export function checkText(
  what: string,
  name: string,
  value: string,
  forbidden: RegExp,
): void {
  if (typeof value !== "string") {
    throw new TypeError(`Cannot encode ${what}: ${name} must be a string`);
  }
  const found = forbidden.exec(value)?.[0];
  if (found === undefined) return;
  const fault = found === "" ? "be empty" : `hold ${JSON.stringify(found)}`;
  throw new FrameError(`Cannot encode ${what}: ${name} must not ${fault}`, {
    reason: "malformed",
  });
}

/** `checkText` for each string of an array. */
export function checkTexts(
  what: string,
  name: string,
  values: readonly string[],
  forbidden: RegExp,
): void {
  if (!Array.isArray(values)) {
    throw new TypeError(`Cannot encode ${what}: ${name} must be an array`);
  }
  for (const [index, value] of values.entries()) {
    checkText(what, `${name}[${index}]`, value, forbidden);
  }
}

/** Throws unless the option `name` is one of `choices`. */
export function checkChoice(
  name: string,
  value: unknown,
  choices: readonly string[],
): void {
  if (choices.includes(value as string)) return;
  throw new TypeError(
    `Cannot use ${describe(value)} as ${name}: use ${
      choices.map(describe).join(" or ")
    }`,
  );
}
