/** Turns a point of a register map into its place and its conversions. */
import { LIMITS } from "../../protocols/modbus/_message.ts";
import {
  checkBoolean,
  checkInteger,
  checkObject,
  checkString,
  refuse,
} from "../../util/checks.ts";
import { describe } from "../../util/describe.ts";
import { scaler } from "../../util/scale.ts";
import { ADDRESSES, holdsBits } from "../_data.ts";
import type { Table } from "../tables.ts";

/** What one address holds. */
export type Cell = number | boolean;

/** A run of addresses in one table. */
export interface Span {
  table: Table;
  address: number;
  count: number;
}

export interface Field extends Span {
  name: string;
  decode(cells: Cell[]): unknown;
  /** Throws unless `value` fits. */
  encode(value: unknown): Cell[];
}

/** A type of value, in big-endian bytes. */
interface Codec {
  registers: number;
  /** The keys that a point of this type may have besides the common ones. */
  keys: string[];
  read(view: DataView): unknown;
  write(view: DataView, value: unknown): void;
}

/** A point as a caller without types may give it. */
type Loose = Record<string, unknown>;

const TABLES: Readonly<Record<string, Table>> = {
  coil: "coils",
  discrete: "discreteInputs",
  holding: "holdingRegisters",
  input: "inputRegisters",
};

const NUMBERS = {
  u16: { registers: 1, as: "Uint16", range: [0, 0xFFFF] },
  i16: { registers: 1, as: "Int16", range: [-0x8000, 0x7FFF] },
  u32: { registers: 2, as: "Uint32", range: [0, 2 ** 32 - 1] },
  i32: { registers: 2, as: "Int32", range: [-(2 ** 31), 2 ** 31 - 1] },
  f32: { registers: 2, as: "Float32", range: undefined },
  f64: { registers: 4, as: "Float64", range: undefined },
} as const;

export function fieldOf(name: string, given: unknown): Field {
  const wanted = "a point such as { holding: 0 }";
  const point = checkObject(name, given as Loose, wanted);
  const tables = Object.keys(TABLES).filter((key) => point[key] !== undefined);
  if (tables.length !== 1) {
    throw new TypeError(
      `Cannot use the point ${name}: give exactly one of ` +
        `holding, input, coil and discrete, not ${
          Object.keys(point).join(" and ") || "none"
        }`,
    );
  }
  const [key] = tables;
  const table = TABLES[key];
  const codec = holdsBits(table) ? undefined : codecOf(name, point);
  checkKeys(
    name,
    point,
    codec ? [key, "type", "wordOrder", "byteOrder", ...codec.keys] : [key],
  );
  const count = codec?.registers ?? 1;
  const last = ADDRESSES - count;
  const address = checkInteger(`${name}.${key}`, point[key], 0, last);
  const conversions = codec ? inRegisters(name, point, codec) : {
    decode: ([bit]: Cell[]) => bit,
    encode: (value: unknown) => [checkBoolean(name, value)],
  };
  return { name, table, address, count, ...conversions };
}

function checkKeys(name: string, point: Loose, known: string[]): void {
  for (const [key, value] of Object.entries(point)) {
    if (value === undefined || known.includes(key)) continue;
    throw new TypeError(
      `Cannot use the key ${describe(key)} in the point ${name}: ` +
        `it takes ${known.join(", ")}`,
    );
  }
}

function inRegisters(
  name: string,
  point: Loose,
  codec: Codec,
): Pick<Field, "decode" | "encode"> {
  const isLittle = (key: string): boolean => {
    const order = point[key] ?? "big";
    if (order === "big" || order === "little") return order === "little";
    refuse(`${name}.${key}`, order, '"big" or "little"');
  };
  // Devices that swap the words of a number keep text in its order.
  const swapWords = isLittle("wordOrder") && point.type !== "text";
  const swapBytes = isLittle("byteOrder");
  const { registers } = codec;
  const offset = (i: number): number => 2 * (swapWords ? registers - 1 - i : i);
  return {
    decode(cells) {
      const view = new DataView(new ArrayBuffer(2 * registers));
      for (let i = 0; i < registers; i++) {
        view.setUint16(offset(i), cells[i] as number, swapBytes);
      }
      return codec.read(view);
    },
    encode(value) {
      const view = new DataView(new ArrayBuffer(2 * registers));
      codec.write(view, value);
      return Array.from(
        { length: registers },
        (_, i) => view.getUint16(offset(i), swapBytes),
      );
    },
  };
}

function codecOf(name: string, point: Loose): Codec {
  const type = point.type ?? "u16";
  if (type === "text") return textCodec(name, point);
  if (type === "u64" || type === "i64") return bigintCodec(name, type);
  if (typeof type === "string" && Object.hasOwn(NUMBERS, type)) {
    return numberCodec(name, type as keyof typeof NUMBERS, point);
  }
  const types = [...Object.keys(NUMBERS), "u64", "i64", "text"];
  refuse(`${name}.type`, type, `one of ${types.join(", ")}`);
}

function numberCodec(
  name: string,
  type: keyof typeof NUMBERS,
  { scale = 1, add = 0 }: Loose,
): Codec {
  const { registers, as, range } = NUMBERS[type];
  const { toValue, toRaw } = scaler(scale as number, add as number);
  const toInteger = (value: number, min: number, max: number): number => {
    if (scale === 1 && add === 0) return checkInteger(name, value, min, max);
    const raw = Math.round(toRaw(value));
    if (raw >= min && raw <= max) return raw;
    const [low, high] = [toValue(min), toValue(max)].sort((a, b) => a - b);
    refuse(name, value, `a number from ${low} to ${high}`);
  };
  const toFloat = (value: number): number => {
    const raw = type === "f32" ? Math.fround(toRaw(value)) : toRaw(value);
    if (Number.isFinite(raw) || !Number.isFinite(value)) return raw;
    refuse(name, value, `a number that fits in ${type}`);
  };
  return {
    registers,
    keys: ["scale", "add"],
    read: (view) => toValue(view[`get${as}`](0)),
    write(view, value) {
      if (typeof value !== "number") refuse(name, value, "a number");
      const raw = range ? toInteger(value, range[0], range[1]) : toFloat(value);
      view[`set${as}`](0, raw);
    },
  };
}

function bigintCodec(name: string, type: "u64" | "i64"): Codec {
  const min = type === "u64" ? 0n : -(2n ** 63n);
  const max = min + 2n ** 64n - 1n;
  return {
    registers: 4,
    keys: [],
    read: (view) => type === "u64" ? view.getBigUint64(0) : view.getBigInt64(0),
    write(view, value) {
      if (typeof value !== "bigint") refuse(name, value, "a bigint");
      if (value < min || value > max) {
        throw new RangeError(
          `Cannot use ${value}n as ${name}: use a bigint from ${min} to ${max}`,
        );
      }
      view.setBigUint64(0, value);
    },
  };
}

function textCodec(name: string, point: Loose): Codec {
  const max = LIMITS.readRegisters;
  return {
    registers: checkInteger(`${name}.registers`, point.registers, 1, max),
    keys: ["registers"],
    read(view) {
      const bytes = new Uint8Array(view.buffer);
      const end = bytes.indexOf(0);
      return new TextDecoder().decode(end < 0 ? bytes : bytes.subarray(0, end));
    },
    write(view, value) {
      const bytes = new TextEncoder().encode(checkString(name, value));
      if (bytes.length > view.byteLength || bytes.includes(0)) {
        throw new RangeError(
          `Cannot use ${describe(value)} as ${name}: use text of at most ` +
            `${view.byteLength} bytes, without a zero byte`,
        );
      }
      new Uint8Array(view.buffer).set(bytes);
    },
  };
}
