import { checkObject } from "../../util/checks.ts";
import { describe } from "../../util/describe.ts";
import { holdsBits } from "../_data.ts";
import { type Cell, type Field, RegisterMap } from "../map/mod.ts";
import type { Point, Values } from "../map/point.ts";
import type { ModbusTables, Table } from "../tables.ts";

/** SunSpec's range of scale factors, from the coarsest to the finest. */
const EXPONENTS = Array.from({ length: 21 }, (_, index) => 10 - index);

/**
 * A device made from its register map: tables for `serveModbus`, and `values`,
 * which reads and changes them by name. A value starts as zeros unless `initial`
 * has it, and one that does not fit throws.
 *
 * An address that the map lacks is refused, unless it lies in a gap of at most
 * `maxGap`. A scale factor that is not a point itself follows its values.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/core";
 * import { ModbusClient, serveModbus, simulatedUnit } from "@baudwire/serial/modbus";
 * import assert from "node:assert/strict";
 *
 * const MAP = { volts: { input: 0, type: "f32" }, relay: { coil: 0 } } as const;
 * const plc = simulatedUnit(MAP, { volts: 230 });
 * const { host, device } = portPair();
 * serveModbus(device, { 1: plc }, { mode: "rtu" });
 *
 * await using bus = new ModbusClient(host, { mode: "rtu" });
 * plc.values.volts = 231.4;
 * assert.deepEqual(await bus.unit(1).read(MAP), { volts: 231.4, relay: false });
 * await bus.unit(1).write(MAP, { relay: true });
 * assert.equal(plc.values.relay, true);
 * ```
 */
export function simulatedUnit<const M extends Record<string, Point>>(
  map: M,
  initial: Partial<Values<M>> = {},
  options: { maxGap?: number } = {},
): ModbusTables & { readonly values: Values<M> } {
  const points = new RegisterMap(map);
  const tables: Record<Table, Cell[]> = {
    coils: [],
    discreteInputs: [],
    holdingRegisters: [],
    inputRegisters: [],
  };
  for (const { table, address, count } of points.runs(options.maxGap)) {
    tables[table].length = address + count;
    tables[table].fill(holdsBits(table) ? false : 0, address);
  }

  const values: Record<string, unknown> = {};
  for (const field of points.fields) {
    const cells = tables[field.table];
    Object.defineProperty(values, field.name, {
      enumerable: true,
      get: () => field.decode(cells, 0),
      set: (value) => set(field, value, cells, points.fields),
    });
  }
  Object.seal(values);

  checkObject("initial", initial, "an object with names from the map");
  const given = new Map(Object.entries(initial));
  for (const name of given.keys()) {
    if (Object.hasOwn(values, name)) continue;
    throw new TypeError(
      `Cannot set ${describe(name)}: the map has no such point`,
    );
  }
  // A scale factor may be a point too, and the values need it first.
  const late = ({ format }: Field): number => +("scaleFactor" in format);
  for (const { name } of points.fields.toSorted((a, b) => late(a) - late(b))) {
    if (given.get(name) !== undefined) values[name] = given.get(name);
  }
  return { ...tables as ModbusTables, values: values as Values<M> };
}

function store(field: Field, value: unknown, cells: Cell[]): void {
  field.encode(value, cells)
    .forEach((cell, index) => cells[field.own.address + index] = cell);
}

function set(
  field: Field,
  value: unknown,
  cells: Cell[],
  all: readonly Field[],
): void {
  const at = field.format.scaleFactor;
  if (at === undefined) return store(field, value, cells);
  const neighbours = all.filter(({ table }) => table === field.table);
  if (neighbours.some(({ own }) => own.address === at)) {
    return store(field, value, cells);
  }
  const sharers = neighbours.filter(({ format }) => format.scaleFactor === at);
  const wanted = sharers.map((f) => f === field ? value : f.decode(cells, 0));
  const old = field.format.exponentOf!(cells[at]);
  /** The registers of all the sharers at this exponent, if their values fit. */
  const attempt = (exponent: number): Cell[] | undefined => {
    const trial: Cell[] = [];
    // Swapping the bytes twice changes nothing, so this also encodes.
    trial[at] = field.format.exponentOf!(exponent & 0xFFFF) & 0xFFFF;
    try {
      sharers.forEach((sharer, i) => store(sharer, wanted[i], trial));
      return trial;
    } catch {
      return undefined;
    }
  };
  const isExact = (trial: Cell[]): boolean =>
    sharers.every((sharer, i) => sharer.decode(trial, 0) === wanted[i]);
  // The factor stays while it can. Else it gets the fewest decimals that are
  // exact, or at last as many as fit.
  const fitting = [old, ...EXPONENTS].map(attempt).filter((trial) => !!trial);
  const best = fitting.find(isExact) ?? fitting.at(-1);
  if (!best) return store(field, value, cells);
  Object.assign(cells, best);
}
