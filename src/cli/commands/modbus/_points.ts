/** The TABLE and START of a command line, and the register map that they make. */
import { NUMBERS } from "../../../modbus/map/mod.ts";
import { ModbusError, type Point } from "../../../modbus/mod.ts";
import type { Arguments } from "../../arguments.ts";
import { UsageError } from "../../errors.ts";
import { either } from "../../../util/words.ts";

export const TABLES: string[] = ["holding", "input", "coil", "discrete"];
export const ORDERS: string[] = ["big", "little"];

export const TYPES: string[] = [...Object.keys(NUMBERS), "text"];

/** The first digit of a table's numbers in a datasheet, as in 40001. */
const PREFIXES: Record<string, number> = { discrete: 1, input: 3, holding: 4 };

/** Values of one type in a row. */
export interface Target {
  table: string;
  start: number;
  /** One of `TYPES`, or "bit". */
  type: string;
  /** A point without its place. */
  format: Record<string, unknown>;
}

export function targetOf(args: Arguments): Target {
  const [, action, tableText, startText] = args.operands;
  if (startText === undefined) {
    throw new UsageError(
      `${action} needs a TABLE and a START, as in "${action} holding 0"`,
    );
  }
  const table = tableText.toLowerCase().replace(/s$/, "");
  if (!TABLES.includes(table)) {
    throw new UsageError(`TABLE is "${tableText}"; use ${either(TABLES)}`);
  }
  const start = startOf(table, startText);
  if (table === "coil" || table === "discrete") {
    return { table, start, type: "bit", format: {} };
  }
  const type = args.word("type", TYPES) ?? "u16";
  const scale = args.number("scale");
  if (scale === 0) throw new UsageError("--scale must not be 0");
  if (scale !== undefined && type === "text") {
    throw new UsageError(`--type ${type} takes no --scale`);
  }
  const wordOrder = args.word("word-order", ORDERS);
  const byteOrder = args.word("byte-order", ORDERS);
  return { table, start, type, format: { type, scale, wordOrder, byteOrder } };
}

function startOf(table: string, text: string): number {
  const hex = /^0x([\da-f]+)$|^([\da-f]+)h$/i.exec(text);
  const decimal = /^\d+$/.test(text) ? Number(text) : NaN;
  const start = hex ? parseInt(hex[1] ?? hex[2], 16) : decimal;
  if (start <= 0xFFFF) return start;
  throw new UsageError(
    `START is "${text}"; use an address from 0 to 65535, or 0x0 to 0xFFFF` +
      numberingHint(table, text),
  );
}

/** Says what a datasheet means by 40001 or 400001, if `text` is such a number. */
function numberingHint(table: string, text: string): string {
  const number = /^\d{5,6}$/.test(text) && Number(text[0]) === PREFIXES[table]
    ? Number(text.slice(1))
    : 0;
  return number >= 1 && number <= 0x10000
    ? `; a datasheet's ${text} is usually ${table} ${number - 1}`
    : "";
}

/** Adds to an "illegal data address" what its most common cause is. */
export function withHint(
  error: unknown,
  { table }: Target,
  args: Arguments,
): unknown {
  if (error instanceof ModbusError && error.code === 2) {
    error.message += numberingHint(table, args.operands[3]);
  }
  return error;
}

/** `count` points, or one text of `count` registers; named by their addresses. */
export function mapOf(target: Target, count: number): Record<string, Point> {
  const { table, start, type, format } = target;
  const width = NUMBERS[type as keyof typeof NUMBERS]?.[0] ?? 1;
  const end = start + count * width;
  if (end > 0x10000) {
    throw new UsageError(
      `The values would end at address ${end - 1}, and the last is 65535`,
    );
  }
  const point = (
    address: number,
    more?: object,
  ): [number, Point] => [
    address,
    { ...format, [table]: address, ...more } as unknown as Point,
  ];
  return Object.fromEntries(
    type === "text"
      ? [point(start, { registers: count })]
      : Array.from({ length: count }, (_, i) => point(start + i * width)),
  );
}
