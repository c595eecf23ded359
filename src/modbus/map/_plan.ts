/** Groups the values of a register map into as few requests as can be. */
import { LIMITS } from "../../protocols/modbus/_message.ts";
import { checkInteger, checkObject } from "../../util/checks.ts";
import { describe } from "../../util/describe.ts";
import { holdsBits } from "../_data.ts";
import type { Table } from "../tables.ts";
import { type Cell, type Field, fieldOf, type Span } from "./_field.ts";

/** One request, and the parts that it carries. */
export interface Block<T> extends Span {
  parts: T[];
}

export function readLimit(table: Table): number {
  return holdsBits(table) ? LIMITS.readBits : LIMITS.readRegisters;
}

export function writeLimit(table: Table): number {
  return holdsBits(table) ? LIMITS.writeBits : LIMITS.writeRegisters;
}

export function fieldsOf(map: object): Field[] {
  checkObject("map", map, "an object of points, as in { volts: { input: 0 } }");
  return Object.entries(map).map(([name, point]) => fieldOf(name, point));
}

export function planReads(fields: Field[], maxGap: number): Block<Field>[] {
  if (maxGap !== Infinity) checkInteger("maxGap", maxGap, 0);
  return group(inOrder(fields), readLimit, maxGap);
}

/** Throws unless every value can be written. */
export function planWrites(
  fields: Field[],
  values: object,
): (Span & { cells: Cell[] })[] {
  checkObject("values", values, "an object with names from the map");
  const byName = new Map(fields.map((field) => [field.name, field]));
  const writes = inOrder(
    Object.entries(values).filter(([, value]) => value !== undefined)
      .map(([name, value]) => {
        const field = checkWritable(name, byName.get(name));
        return { ...field, cells: field.encode(value) };
      }),
  );
  for (let i = 1; i < writes.length; i++) {
    const [a, b] = [writes[i - 1], writes[i]];
    if (a.table !== b.table || a.address + a.count <= b.address) continue;
    throw new TypeError(
      `Cannot write both ${a.name} and ${b.name}: they share address ${b.address}`,
    );
  }
  return group(writes, writeLimit, 0).map(({ parts, ...span }) => ({
    ...span,
    cells: parts.flatMap(({ cells }) => cells),
  }));
}

function checkWritable(name: string, field: Field | undefined): Field {
  const action = `Cannot write ${describe(name)}`;
  if (!field) throw new TypeError(`${action}: the map has no such point`);
  const { table, count } = field;
  if (table === "inputRegisters" || table === "discreteInputs") {
    throw new TypeError(`${action}: an input is read-only`);
  }
  if (count <= writeLimit(table)) return field;
  throw new RangeError(
    `${action}: it has ${count} registers, and the limit is ${
      writeLimit(table)
    }`,
  );
}

function inOrder<T extends Span>(spans: T[]): T[] {
  return spans.toSorted((a, b) =>
    a.table === b.table ? a.address - b.address : a.table < b.table ? -1 : 1
  );
}

/** Each block takes as many of the sorted `parts` as fit. */
function group<T extends Span>(
  parts: T[],
  limit: (table: Table) => number,
  maxGap: number,
): Block<T>[] {
  const blocks: Block<T>[] = [];
  for (const part of parts) {
    const { table, address, count } = part;
    const block = blocks.at(-1);
    if (
      block?.table === table &&
      address - (block.address + block.count) <= maxGap &&
      address + count - block.address <= limit(table)
    ) {
      block.count = Math.max(block.count, address + count - block.address);
      block.parts.push(part);
    } else blocks.push({ table, address, count, parts: [part] });
  }
  return blocks;
}
