/**
 * What turns a raw number into a device's value, and back. Register maps and
 * the messages of device files share these keys, which apply in this order:
 * `missing`; `bit` or `bits`; `names`; a power of ten; `scale` and `add`.
 */
import { checkInteger, checkObject, checkString, refuse } from "./checks.ts";
import { describe } from "./describe.ts";
import { scaler } from "./scale.ts";
import { shortestFloat32 } from "./shortest_float32.ts";

/** What was sent: a bigint for an integer of 64 bits, a string for text. */
export type Raw = number | bigint | string;
/** `null` is the device's "no value". */
export type DeviceValue = Raw | boolean | null;

export interface ValueRules {
  /** For display. */
  readonly unit: string | undefined;
  /** Whether the value is only some bits of the raw number. */
  readonly isPartial: boolean;
  /** `exponent` is a power of ten that the device sent with the number. */
  toValue(raw: Raw, exponent?: number): DeviceValue;
  /**
   * The inverse, rounded to the nearest step. It throws unless `value` fits. A
   * partial value replaces its bits in `old`.
   */
  toRaw(value: unknown, exponent?: number, old?: Raw): Raw;
}

/** The keys as a caller without types may give them. */
type Keys = Readonly<Record<string, unknown>>;

interface Integer {
  width: number;
  signed: boolean;
}

/** The widest integer that is a number, and not a bigint. */
const SAFE_WIDTH = 53;

function integerOf(type: string): Integer | undefined {
  if (type === "hex") return { width: SAFE_WIDTH, signed: false };
  if (!/^[ui]\d/.test(type)) return undefined;
  return { width: parseInt(type.slice(1)), signed: type[0] === "i" };
}

/** The keys that a value of this type may have. Its reader applies `encoding`. */
export function valueKeys(type: string): string[] {
  if (type === "text") return ["missing", "unit", "encoding"];
  const bits = integerOf(type) ? ["bit", "bits"] : [];
  return ["missing", ...bits, "names", "scale", "add", "unit"];
}

/**
 * Checks the keys of the value `name`, and ignores those that it does not know.
 * `type` is a valid one such as "u11", "i64be" or "f32", or else "decimal",
 * "hex" or "text". Make the rules once for each value, and keep them.
 */
export function valueRules(name: string, type: string, keys: Keys): ValueRules {
  const missing = keys.missing === undefined
    ? []
    : [keys.missing].flat().flatMap((given) =>
      rawsOf(`${name}.missing`, given, type)
    );
  const integer = integerOf(type);
  const part = integer && partOf(name, keys, integer);
  const rules = type === "text"
    ? {
      toValue: (raw: Raw) => raw,
      toRaw: (v: unknown) => checkString(name, v),
    }
    : part
    ? partialRules(name, keys, integer, part)
    : numberRules(name, type, keys);
  return {
    unit: keys.unit === undefined
      ? undefined
      : checkString(`${name}.unit`, keys.unit),
    isPartial: part !== undefined,
    toValue: missing.length === 0
      ? rules.toValue
      : (raw, exponent) =>
        missing.some((none) => Object.is(none, raw))
          ? null
          : rules.toValue(raw, exponent),
    toRaw: (value, exponent, old) =>
      value === null && missing.length > 0
        ? missing[0]
        : rules.toRaw(value, exponent, old),
  };
}

type Conversions = Pick<ValueRules, "toValue" | "toRaw">;

/** The raw values that `given` stands for, as a value or as a bit pattern. */
function rawsOf(name: string, given: unknown, type: string): Raw[] {
  if (type === "text") return [checkString(name, given)];
  const whole = wholeOf(given);
  const integer = integerOf(type);
  if (integer) {
    const { width } = integer;
    const end = 1n << BigInt(width);
    if (whole !== undefined && whole >= -end / 2n && whole < end) {
      return [wrap(whole, integer)];
    }
    const hint = width > SAFE_WIDTH ? ", as a bigint or in quotes" : "";
    refuse(name, given, `a whole number of ${width} bits${hint}`);
  }
  const number = whole === undefined ? given : Number(whole);
  if (typeof number !== "number") refuse(name, given, "a number");
  if (number === 0) return [0, -0];
  const width = parseInt(type.slice(1));
  const value = width === 32 ? Math.fround(number) : number;
  if (!width || whole === undefined || whole !== BigInt.asUintN(width, whole)) {
    return [value];
  }
  const view = new DataView(new ArrayBuffer(8));
  view.setBigUint64(0, whole);
  const pattern = width === 32 ? view.getFloat32(4) : view.getFloat64(0);
  // The first is the one that is written. 9999 means a value, and 0x7FC00000,
  // which has the bits of an exponent, a pattern.
  return whole >> BigInt(width - 8) ? [pattern, value] : [value, pattern];
}

/** A whole number that has all its digits. JSON can only quote a long one. */
function wholeOf(given: unknown): bigint | undefined {
  const isWhole = typeof given === "bigint" || Number.isSafeInteger(given) ||
    (typeof given === "string" &&
      /^(-?\d{1,20}|0x[\da-f]{1,16})$/i.test(given));
  return isWhole ? BigInt(given as bigint) : undefined;
}

/** The raw integer that has the low bits of `whole`. */
function wrap(whole: bigint, { width, signed }: Integer): number | bigint {
  const raw = (signed ? BigInt.asIntN : BigInt.asUintN)(width, whole);
  return width > SAFE_WIDTH ? raw : Number(raw);
}

/** The lowest bit and the width that `bit` or `bits` picks. */
function partOf(
  name: string,
  { bit, bits, scale, add }: Keys,
  { width }: Integer,
): [number, number] | undefined {
  if (bit !== undefined) {
    if ((bits ?? scale ?? add) !== undefined) {
      throw new TypeError(
        `Cannot use ${name}.bit with bits, scale or add: it is true or false`,
      );
    }
    return [checkInteger(`${name}.bit`, bit, 0, width - 1), 1];
  }
  if (bits === undefined) return undefined;
  if (!Array.isArray(bits) || bits.length !== 2) {
    refuse(`${name}.bits`, bits, "[lowest, width], as in [4, 3]");
  }
  const lowest = checkInteger(`${name}.bits[0]`, bits[0], 0, width - 1);
  const most = Math.min(width - lowest, SAFE_WIDTH);
  return [lowest, checkInteger(`${name}.bits[1]`, bits[1], 1, most)];
}

function partialRules(
  name: string,
  keys: Keys,
  integer: Integer,
  [lowest, width]: [number, number],
): Conversions {
  const rules = numberRules(name, `u${width}`, keys);
  const isFlag = keys.bit !== undefined;
  const [low, size] = [2 ** lowest, 2 ** width];
  const shift = BigInt(lowest);
  const pick = (raw: Raw): number =>
    typeof raw === "bigint"
      ? Number(BigInt.asUintN(width, raw >> shift))
      : Math.floor(+raw / low) - Math.floor(+raw / low / size) * size;
  return {
    toValue(raw, exponent) {
      const value = rules.toValue(pick(raw), exponent);
      return isFlag && typeof value === "number" ? value === 1 : value;
    },
    toRaw(value, exponent, old = 0) {
      const isBoolean = typeof value === "boolean";
      if (isFlag && !isBoolean && !(typeof value === "string" && keys.names)) {
        refuse(name, value, "true or false");
      }
      const part = isFlag && isBoolean ? +value : rules.toRaw(value, exponent);
      const change = BigInt(Number(part) - pick(old)) << shift;
      return wrap(BigInt(old) + change, integer);
    },
  };
}

function numberRules(name: string, type: string, keys: Keys): Conversions {
  const integer = integerOf(type);
  const isFloat32 = type.startsWith("f32");
  const { nameOf, rawOf } = namesOf(`${name}.names`, keys.names, type);
  const { scale: factor = 1, add } = keys;
  const scaling = scaler(factor as number, add as number, `${name}.`);
  const isScaled = (exponent: number | undefined): boolean =>
    (keys.scale ?? keys.add ?? exponent) !== undefined;

  function scale(raw: Raw, exponent = 0): number {
    const number = isFloat32 ? shortestFloat32(raw as number) : Number(raw);
    return scaling.toValue(exponent ? timesTen(number, exponent) : number);
  }

  function toInteger(
    value: unknown,
    exponent: number | undefined,
    integer: Integer,
  ): Raw {
    const end = 1n << BigInt(integer.width - (integer.signed ? 1 : 0));
    const [min, max] = [integer.signed ? -end : 0n, end - 1n];
    if (isScaled(exponent)) {
      const raw = Math.round(unscale(value, exponent));
      if (raw >= min && raw <= max) return wrap(BigInt(raw), integer);
      const [low, high] = [scale(min, exponent), scale(max, exponent)]
        .sort((a, b) => a - b);
      refuse(name, value, `a number from ${low} to ${high}`);
    }
    if (integer.width <= SAFE_WIDTH) {
      return checkInteger(name, unscale(value), Number(min), Number(max));
    }
    if (typeof value !== "bigint") refuse(name, value, "a bigint");
    if (value >= min && value <= max) return value;
    throw new RangeError(
      `Cannot use ${value}n as ${name}: use a bigint from ${min} to ${max}`,
    );
  }

  function unscale(value: unknown, exponent = 0): number {
    if (typeof value === "number") {
      return timesTen(scaling.toRaw(value), -exponent);
    }
    const names = [...rawOf.keys()].map(describe).join(", ");
    refuse(name, value, names ? `${names} or a number` : "a number");
  }

  return {
    toValue: (raw, exponent) =>
      (nameOf.size > 0 ? nameOf.get(raw) : undefined) ??
        (typeof raw === "bigint" && !isScaled(exponent)
          ? raw
          : scale(raw, exponent)),
    toRaw(value, exponent) {
      if (rawOf.has(value)) return rawOf.get(value)!;
      if (integer) return toInteger(value, exponent, integer);
      const exact = unscale(value, exponent);
      const raw = isFloat32 ? Math.fround(exact) : exact;
      if (Number.isFinite(raw) || !Number.isFinite(value)) return raw;
      refuse(name, value, `a number that fits in ${type}`);
    },
  };
}

/** A whole `number` rounds only once: 2301 and -1 give 230.1. */
function timesTen(number: number, exponent: number): number {
  return exponent < 0 ? number / 10 ** -exponent : number * 10 ** exponent;
}

/** A name that several numbers share is written as the first of them. */
function namesOf(
  name: string,
  names: unknown = {},
  type: string,
): { nameOf: Map<Raw, string>; rawOf: Map<unknown, Raw> } {
  checkObject(name, names, 'an object such as { 0: "off" }');
  const nameOf = new Map<Raw, string>();
  const rawOf = new Map<unknown, Raw>();
  for (const [key, given] of Object.entries(names as object)) {
    const number = /^-?\d+\.\d+$/.test(key) ? Number(key) : key;
    const [raw] = rawsOf(`a key of ${name}`, number, type);
    const text = checkString(`${name}.${key}`, given);
    nameOf.set(raw, text);
    if (!rawOf.has(text)) rawOf.set(text, raw);
  }
  return { nameOf, rawOf };
}
