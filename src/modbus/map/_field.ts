/** Turns the points of a register map into their places and conversions. */
import { LIMITS } from "../../protocols/modbus/mod.ts";
import { text } from "../../struct/mod.ts";
import {
  checkInteger,
  checkObject,
  checkString,
  refuse,
} from "../../util/checks.ts";
import { describe } from "../../util/describe.ts";
import { bytesToText, isUtf8 } from "../../util/escape.ts";
import {
  type DeviceValue,
  type Raw,
  valueKeys,
  type ValueRules,
  valueRules,
} from "../../util/value_rules.ts";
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

/** What the values of one point share. */
interface Format {
  table: Table;
  /** How many addresses one value takes. */
  size: number;
  rules: ValueRules;
  /** The address of the power of ten. */
  scaleFactor?: number;
  /** The power of ten in the register at `scaleFactor`. */
  exponentOf?(cell: Cell): number;
  read(cells: ArrayLike<Cell>, at: number): Raw;
  write(raw: Raw): Cell[];
}

/** A point as a caller without types may give it. */
type Loose = Record<string, unknown>;

/** One value. As a span, it has all that a read needs: its scale factor too. */
export class Field implements Span {
  readonly name: string;
  readonly format: Format;
  /** The addresses of the value alone. */
  readonly own: Span;
  readonly table: Table;
  readonly address: number;
  readonly count: number;

  constructor(name: string, address: number, format: Format) {
    const { table, size, scaleFactor = address } = format;
    this.name = name;
    this.format = format;
    this.own = { table, address, count: size };
    this.table = table;
    this.address = Math.min(address, scaleFactor);
    this.count = Math.max(address + size, scaleFactor + 1) - this.address;
  }

  /** `cells` begin at the address `start`, and cover this span. */
  decode(cells: ArrayLike<Cell>, start: number): DeviceValue {
    const { read, rules, scaleFactor, exponentOf } = this.format;
    const raw = read(cells, this.own.address - start);
    if (!exponentOf) return rules.toValue(raw);
    const exponent = exponentOf(cells[scaleFactor! - start]);
    return isExponent(exponent) ? rules.toValue(raw, exponent) : null;
  }

  /**
   * The cells of `own`. Throws unless `value` fits. `old` has, by address, the
   * scale factor and the rest of a register that the value shares.
   */
  encode(value: unknown, old: ArrayLike<Cell>): Cell[] {
    const { read, write, rules, scaleFactor, exponentOf } = this.format;
    const exponent = exponentOf?.(old[scaleFactor!]);
    if (value !== null && exponent !== undefined && !isExponent(exponent)) {
      throw new RangeError(
        `Cannot write ${this.name}: its scale factor is ${exponent}, ` +
          "which means that the device has no such value",
      );
    }
    return write(rules.toRaw(value, exponent, read(old, this.own.address)));
  }
}

/** SunSpec's "not implemented" is -32768, and no number has such an exponent. */
function isExponent(exponent: number): boolean {
  return Math.abs(exponent) <= 308;
}

const TABLES: Readonly<Record<string, Table>> = {
  coil: "coils",
  discrete: "discreteInputs",
  holding: "holdingRegisters",
  input: "inputRegisters",
};

/** By type: its registers, and its name in the methods of `DataView`. */
export const NUMBERS = {
  u16: [1, "Uint16"],
  i16: [1, "Int16"],
  u32: [2, "Uint32"],
  i32: [2, "Int32"],
  f32: [2, "Float32"],
  u64: [4, "BigUint64"],
  i64: [4, "BigInt64"],
  f64: [4, "Float64"],
} as const;

/** One value at a time, in big-endian order. */
const scratch = new DataView(new ArrayBuffer(2 * LIMITS.readRegisters));
const scratchBytes = new Uint8Array(scratch.buffer);

/** The values of `map`, in its order. */
export function fieldsOf(map: object): Field[] {
  checkObject("map", map, "an object of points, as in { volts: { input: 0 } }");
  const fields = new Map<string, Field>();
  for (const [name, point] of Object.entries(map)) {
    for (const field of fieldsOfPoint(name, point)) {
      if (fields.has(field.name)) {
        throw new TypeError(
          `Cannot use the point ${name}: two values are named ${field.name}`,
        );
      }
      fields.set(field.name, field);
    }
    if (fields.size > ADDRESSES) {
      throw new RangeError(
        `Cannot use the point ${name}: a map has at most ${ADDRESSES} values`,
      );
    }
  }
  return [...fields.values()];
}

function fieldsOfPoint(name: string, given: unknown): Field[] {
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
  const format = holdsBits(TABLES[key])
    ? bitFormat(name, point, key)
    : registerFormat(name, point, key);
  const { size } = format;
  const start = checkInteger(`${name}.${key}`, point[key], 0, ADDRESSES - size);
  if (point.count === undefined) {
    return [checkReach(name, new Field(name, start, format))];
  }
  const room = Math.floor((ADDRESSES - start) / size);
  const length = checkInteger(`${name}.count`, point.count, 1, room);
  const first = checkInteger(`${name}.first`, point.first ?? 1, 0, 1e9);
  return Array.from(
    { length },
    (_, i) =>
      checkReach(name, new Field(name + (first + i), start + i * size, format)),
  );
}

function checkReach(name: string, field: Field): Field {
  const { own, count, format: { scaleFactor } } = field;
  if (scaleFactor === undefined) return field;
  if (count > own.count && count <= LIMITS.readRegisters) return field;
  refuse(
    `${name}.scaleFactor`,
    scaleFactor,
    "the address of another register, which one request of " +
      `${LIMITS.readRegisters} can read together with the value`,
  );
}

function checkKeys(name: string, point: Loose, keys: string[]): void {
  const known = [...keys, "count"];
  if (point.count !== undefined) known.push("first");
  for (const [key, value] of Object.entries(point)) {
    if (value === undefined || known.includes(key)) continue;
    throw new TypeError(
      `Cannot use the key ${describe(key)} in the point ${name}: ` +
        `it takes ${known.join(", ")}`,
    );
  }
}

function bitFormat(name: string, point: Loose, key: string): Format {
  checkKeys(name, point, [key, "names", "unit"]);
  const rules = valueRules(name, "u1", { ...point, bit: 0 });
  return {
    table: TABLES[key],
    size: 1,
    rules: { ...rules, isPartial: false },
    read: (cells, at) => cells[at] ? 1 : 0,
    write: (raw) => [raw === 1],
  };
}

function registerFormat(name: string, point: Loose, key: string): Format {
  const type = (point.type ?? "u16") as keyof typeof NUMBERS | "text";
  const isText = type === "text";
  if (!isText && !(typeof type === "string" && Object.hasOwn(NUMBERS, type))) {
    const types = [...Object.keys(NUMBERS), "text"];
    refuse(`${name}.type`, type, `one of ${types.join(", ")}`);
  }
  checkKeys(name, point, [
    ...[key, "type", "wordOrder", "byteOrder", ...valueKeys(type)],
    ...isText ? ["registers"] : point.bit === undefined ? ["scaleFactor"] : [],
  ]);
  const isLittle = (key: string): boolean => {
    const order = point[key] ?? "big";
    if (order === "big" || order === "little") return order === "little";
    refuse(`${name}.${key}`, order, '"big" or "little"');
  };
  // Devices that swap the words of a number keep text in its order.
  const swapWords = isLittle("wordOrder") && !isText;
  const swapBytes = isLittle("byteOrder");
  const { size, get, set } = isText
    ? textInScratch(name, point)
    : numberInScratch(type);
  const offset = (i: number): number => 2 * (swapWords ? size - 1 - i : i);
  const format: Format = {
    table: TABLES[key],
    size,
    rules: valueRules(name, type, point),
    read(cells, at) {
      for (let i = 0; i < size; i++) {
        scratch.setUint16(offset(i), cells[at + i] as number, swapBytes);
      }
      return get();
    },
    write(raw) {
      set(raw);
      return Array.from(
        { length: size },
        (_, i) => scratch.getUint16(offset(i), swapBytes),
      );
    },
  };
  if (point.scaleFactor === undefined) return format;
  return {
    ...format,
    scaleFactor: checkInteger(
      `${name}.scaleFactor`,
      point.scaleFactor,
      0,
      ADDRESSES - 1,
    ),
    exponentOf(cell) {
      scratch.setUint16(0, cell as number, swapBytes);
      return scratch.getInt16(0);
    },
  };
}

/** Reads and writes a raw value of `size` registers in `scratch`. */
interface InScratch {
  size: number;
  get(): Raw;
  set(raw: Raw): void;
}

function numberInScratch(type: keyof typeof NUMBERS): InScratch {
  const [size, as] = NUMBERS[type];
  const get: (at: number) => Raw = scratch[`get${as}`];
  const set: (at: number, raw: never) => void = scratch[`set${as}`];
  return {
    size,
    get: () => get.call(scratch, 0),
    set: (raw) => set.call(scratch, 0, raw as never),
  };
}

function textInScratch(name: string, point: Loose): InScratch {
  const most = LIMITS.readRegisters;
  const size = checkInteger(`${name}.registers`, point.registers, 1, most);
  const encoding = checkString(`${name}.encoding`, point.encoding ?? "utf-8");
  const layout = text(2 * size, { encoding });
  return {
    size,
    get: () => {
      const value = layout.decode(scratchBytes);
      if (!value.includes("\ufffd") || !isUtf8(encoding)) return value;
      const bytes = scratchBytes.subarray(0, 2 * size);
      return bytesToText(bytes).split("\0", 1)[0];
    },
    set(raw) {
      try {
        scratchBytes.set(layout.encode(raw as string));
      } catch (cause) {
        throw new RangeError(
          `Cannot use ${describe(raw)} as ${name}: use ${encoding} text of ` +
            `at most ${2 * size} bytes, without a zero byte`,
          { cause },
        );
      }
    },
  };
}
