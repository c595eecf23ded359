/** Groups the values of a register map into as few requests as can be. */
import { LIMITS } from "../../protocols/modbus/mod.ts";
import { checkInteger, checkLimit } from "../../util/checks.ts";
import { holdsBits } from "../_data.ts";
import type { Table } from "../tables.ts";
import type { Span } from "./_field.ts";

/** One request, and the parts that it carries. */
export interface Block<T> extends Span {
  parts: T[];
}

export function checkMaxRegisters(given: unknown): number {
  const most = LIMITS.readRegisters;
  return checkInteger("maxRegisters", given ?? most, 1, most);
}

export function checkMaxGap(given: unknown = 0): number {
  return checkLimit("maxGap", given, 0);
}

/** The most addresses in one read. Bits may take the room of the registers. */
export function readLimit(table: Table, maxRegisters: number): number {
  return holdsBits(table) ? 16 * maxRegisters : maxRegisters;
}

export function writeLimit(table: Table): number {
  return holdsBits(table) ? LIMITS.writeBits : LIMITS.writeRegisters;
}

export function inOrder<T extends Span>(spans: readonly T[]): T[] {
  return spans.toSorted((a, b) =>
    a.table === b.table
      ? a.address - b.address || a.count - b.count
      : a.table < b.table
      ? -1
      : 1
  );
}

/** The request for `parts`, which are in order and in one table. */
export function blockOf<T extends Span>(parts: T[]): Block<T> {
  const [{ table, address }] = parts;
  const end = parts.reduce((end, p) => Math.max(end, p.address + p.count), 0);
  return { table, address, count: end - address, parts };
}

/** Each block takes as many of the sorted `parts` as fit, and `mayJoin` it. */
export function group<T extends Span>(
  parts: T[],
  limit: (table: Table) => number,
  maxGap: number,
  mayJoin: (part: T, previous: T) => boolean = () => true,
): Block<T>[] {
  const blocks: Block<T>[] = [];
  for (const part of parts) {
    const { table, address, count } = part;
    const block = blocks.at(-1);
    if (
      block?.table === table &&
      address - (block.address + block.count) <= maxGap &&
      address + count - block.address <= limit(table) &&
      mayJoin(part, block.parts.at(-1)!)
    ) {
      block.count = Math.max(block.count, address + count - block.address);
      block.parts.push(part);
    } else blocks.push({ table, address, count, parts: [part] });
  }
  return blocks;
}
