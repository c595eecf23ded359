import {
  EXCEPTION,
  isLength,
  MAX_DATA,
  MAX_FRAME,
} from "../../protocols/modbus/mod.ts";
import { concat } from "../../util/bytes.ts";
import {
  checkBoolean,
  checkBytes,
  checkInteger,
  refuse,
} from "../../util/checks.ts";
import { checkWait, onAbort } from "../../util/wait.ts";
import {
  ADDRESSES,
  COIL_ON,
  counted,
  FUNCTION,
  holdsBits,
  packBits,
  packWords,
  READ_OF,
  unpackBits,
  unpackWords,
} from "../_data.ts";
import type { Table } from "../tables.ts";
import {
  type Cell,
  checkMaxRegisters,
  MapReader,
  readLimit,
  type Refusals,
  RegisterMap,
  writeLimit,
} from "../map/mod.ts";
import { identify } from "./_identify.ts";
import type { Requester, RequestOptions } from "./_requester.ts";
import type { ModbusUnit } from "./modbus_unit.ts";
import type { CallOptions } from "./options.ts";

/** The calls of the unit `id`. */
export function createUnit(
  requester: Requester,
  id: number,
  { maxRegisters, refusals }: { maxRegisters: number; refusals: Refusals },
): ModbusUnit {
  const maxOf = (options: CallOptions | undefined): number =>
    checkMaxRegisters(options?.maxRegisters ?? maxRegisters);

  async function readTable<T extends Cell>(
    table: Table,
    address: number,
    count: number,
    options: CallOptions | undefined,
  ): Promise<T[]> {
    checkInteger("address", address, 0, ADDRESSES - 1);
    checkInteger("count", count, 1, ADDRESSES - address);
    const code = FUNCTION[READ_OF[table]];
    const unpack = holdsBits(table) ? unpackBits : unpackWords;
    const limit = readLimit(table, maxOf(options));
    let cells: Cell[] = [];
    while (cells.length < count) {
      const part = Math.min(count - cells.length, limit);
      const data = packWords([address + cells.length, part]);
      const reply = await requester.ask(id, code, data, options);
      const values = unpack(reply, 1, part);
      cells = cells.length === 0 ? values : cells.concat(values);
    }
    return cells as T[];
  }

  async function writeOne(
    table: Table,
    address: number,
    value: Cell,
    options: CallOptions | undefined,
  ): Promise<void> {
    checkInteger("address", address, 0, ADDRESSES - 1);
    checkCell(table, "value", value);
    const [code, word] = holdsBits(table)
      ? [FUNCTION.writeCoil, value ? COIL_ON : 0]
      : [FUNCTION.writeRegister, value as number];
    await requester.ask(id, code, packWords([address, word]), options);
  }

  async function writeMany(
    table: Table,
    address: number,
    values: readonly Cell[],
    options: CallOptions | undefined,
  ): Promise<void> {
    checkInteger("address", address, 0, ADDRESSES - 1);
    if (!Array.isArray(values) && !(values instanceof Uint16Array)) {
      refuse("values", values, "an array");
    }
    const max = Math.min(writeLimit(table), ADDRESSES - address);
    const count = checkInteger("the number of values", values.length, 1, max);
    for (let i = 0; i < count; i++) checkCell(table, `values[${i}]`, values[i]);
    const [code, bytes] = holdsBits(table)
      ? [FUNCTION.writeCoils, packBits(values as boolean[])]
      : [FUNCTION.writeRegisters, packWords(values as number[])];
    const data = concat([packWords([address, count]), counted(bytes)]);
    await requester.ask(id, code, data, options);
  }

  const unit: ModbusUnit = {
    readCoils: (address, count, options) =>
      readTable("coils", address, count, options),
    readDiscreteInputs: (address, count, options) =>
      readTable("discreteInputs", address, count, options),
    readHoldingRegisters: (address, count, options) =>
      readTable("holdingRegisters", address, count, options),
    readInputRegisters: (address, count, options) =>
      readTable("inputRegisters", address, count, options),
    writeCoil: (address, value, options) =>
      writeOne("coils", address, value, options),
    writeCoils: (address, values, options) =>
      writeMany("coils", address, values, options),
    writeRegister: (address, value, options) =>
      writeOne("holdingRegisters", address, value, options),
    writeRegisters: (address, values, options) =>
      writeMany("holdingRegisters", address, values, options),
    identify: (options) =>
      identify(
        id,
        (data) => requester.ask(id, FUNCTION.encapsulated, data, options),
      ),

    async request(functionCode, data, options) {
      checkInteger("functionCode", functionCode, 1, EXCEPTION - 1);
      const { length } = checkBytes("data", data);
      checkInteger("the length of data", length, 0, MAX_DATA);
      checkReplyLength(options?.replyLength);
      // The request may wait for its turn, and the caller may reuse `data`.
      const copy = new Uint8Array(data);
      const reply = await guarded(
        options,
        (options) => requester.ask(id, functionCode, copy, options),
      );
      return reply.slice();
    },

    async read(map, options) {
      const limits = { maxGap: options?.maxGap, maxRegisters: maxOf(options) };
      const reader = new MapReader(new RegisterMap(map), limits, refusals);
      return await reader.readAll(unit, options) as never;
    },

    async write(map, values, options) {
      const multiple = checkBoolean("multiple", options?.multiple ?? false);
      const points = new RegisterMap(map);
      const factors: number[] = [];
      for (const at of points.scaleFactorsOf(values)) {
        [factors[at]] = await unit.readHoldingRegisters(at, 1, options);
      }
      const blocks = points.planWrites(values, maxOf(options), factors);
      for (const { table, address, cells } of blocks) {
        if (cells.length > 1 || multiple) {
          await writeMany(table, address, cells, options);
        } else await writeOne(table, address, cells[0], options);
      }
    },
  };
  return unit;
}

function checkCell(table: Table, name: string, value: unknown): void {
  if (holdsBits(table)) checkBoolean(name, value);
  else checkInteger(name, value, 0, 0xFFFF);
}

/** Runs `ask` so that a `replyLength` which throws fails only this call. */
async function guarded<T>(
  options: RequestOptions | undefined,
  ask: (options: RequestOptions | undefined) => Promise<T>,
): Promise<T> {
  const rule = options?.replyLength;
  if (typeof rule !== "function") return await ask(options);
  checkWait(options);
  const failed = new AbortController();
  const replyLength = (head: Uint8Array): number | undefined => {
    try {
      return rule(head);
    } catch (error) {
      failed.abort(error);
      return 0;
    }
  };
  const stop = onAbort(options?.signal, (reason) => failed.abort(reason));
  const { signal } = failed;
  return await ask({ ...options, replyLength, signal }).finally(stop);
}

function checkReplyLength(rule: unknown): void {
  if (rule === undefined || typeof rule === "function") return;
  if (isLength(rule as number) && rule as number <= MAX_FRAME) return;
  refuse(
    "replyLength",
    rule,
    "a function, or the bytes from the unit to the CRC: 4 to 256",
  );
}
