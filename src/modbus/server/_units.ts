/** Carries out requests on the tables of units. It does no I/O. */
import {
  byteCountOf,
  LIMITS,
  type ModbusMessage,
  wordAt,
} from "../../protocols/modbus/mod.ts";
import { ignore } from "../../util/ignore.ts";
import { checkInteger } from "../../util/checks.ts";
import {
  ADDRESSES,
  BROADCAST,
  COIL_ON,
  counted,
  EXCEPTION_CODE,
  FUNCTION,
  holdsBits,
  isDirectUnit,
  packBits,
  packWords,
  TABLE_READ_BY,
  unpackBits,
  unpackWords,
} from "../_data.ts";
import { ModbusError } from "../modbus_error.ts";
import type { ModbusMode } from "../mode.ts";
import type { ModbusTables, Table } from "../tables.ts";
import type { Message, Responder } from "./_respond.ts";
import type { ModbusHandler } from "./serve_modbus.ts";

export type Units = Readonly<Record<number, ModbusTables | undefined>>;
type Write = Parameters<NonNullable<ModbusTables["onWrite"]>>[0];

/** The handler of a server that has tables. */
export function handlerOf(
  units: Units,
  mode: ModbusMode,
  onError: Responder["onError"],
): ModbusHandler {
  async function broadcast(request: ModbusMessage): Promise<undefined> {
    if (byteCountOf(request) !== undefined) return;
    for (const tables of Object.values(units)) {
      await inTurn(request, tables!).catch((error) => {
        if (!(error instanceof ModbusError)) onError(error, request);
      });
    }
  }
  return (request) => {
    const { unit } = request;
    if (mode !== "tcp") {
      if (unit === BROADCAST) return broadcast(request);
      return units[unit] && inTurn(request, units[unit]);
    }
    const tables = units[unit] ?? (isDirectUnit(unit) && onlyUnit(units));
    if (tables) return inTurn(request, tables);
    throw new ModbusError(EXCEPTION_CODE.noTargetDevice);
  };
}

function onlyUnit(units: Units): ModbusTables | undefined {
  const all = Object.values(units);
  return all.length === 1 ? all[0] : undefined;
}

/** A write of holding registers that has begun, or waits for its turn. */
interface Running {
  start: number;
  end: number;
  isMask: boolean;
  done: Promise<void>;
}

/** By the array of registers, since units and servers may share one. */
const running = new WeakMap<object, Set<Running>>();

/**
 * Function 22 reads a register and writes it back, and the handlers may wait in
 * between. So it takes turns with every other write of that register.
 */
function inTurn(request: Message, tables: ModbusTables): Promise<Uint8Array> {
  const written = registersWrittenBy(request);
  if (!written) return execute(request, tables);
  const [start, count] = written;
  const key = tables.holdingRegisters ?? tables;
  const writes = running.get(key) ?? new Set();
  const end = start + count;
  const isMask = request.functionCode === FUNCTION.maskWriteRegister;
  const rivals = [...writes].filter((other) =>
    (isMask || other.isMask) && other.start < end && start < other.end
  );
  const reply = Promise.all(rivals.map(({ done }) => done))
    .then(() => execute(request, tables));
  const done = reply.catch(ignore).then(() => void writes.delete(write));
  const write: Running = { start, end, isMask, done };
  running.set(key, writes.add(write));
  return reply;
}

function registersWrittenBy(
  { functionCode, data }: Message,
): [address: number, count: number] | undefined {
  switch (functionCode) {
    case FUNCTION.writeRegister:
    case FUNCTION.maskWriteRegister:
      return [wordAt(data, 0), 1];
    case FUNCTION.writeRegisters:
      return [wordAt(data, 0), wordAt(data, 2)];
    case FUNCTION.readWriteRegisters:
      return [wordAt(data, 4), wordAt(data, 6)];
  }
}

/** The data of the reply. */
async function execute(
  { functionCode, data }: Message,
  tables: ModbusTables,
): Promise<Uint8Array> {
  const address = wordAt(data, 0);
  const word = wordAt(data, 2);
  const table = TABLE_READ_BY[functionCode];
  if (table) {
    checkValid(data.length === 4);
    return await read(tables, table, address, word);
  }
  const writeRegisters = (address: number, values: number[]): Promise<void> =>
    write(tables, { table: "holdingRegisters", address, values });

  switch (functionCode) {
    case FUNCTION.writeCoil:
      checkValid(data.length === 4 && (word === COIL_ON || word === 0));
      await write(tables, { table: "coils", address, values: [word !== 0] });
      return data;
    case FUNCTION.writeRegister:
      checkValid(data.length === 4);
      await writeRegisters(address, [word]);
      return data;
    case FUNCTION.writeCoils: {
      checkCounts(data, LIMITS.writeBits, Math.ceil(word / 8));
      const values = unpackBits(data, 5, word);
      await write(tables, { table: "coils", address, values });
      return data.subarray(0, 4);
    }
    case FUNCTION.writeRegisters:
      await writeRegisters(address, registersOf(data));
      return data.subarray(0, 4);
    case FUNCTION.maskWriteRegister: {
      checkValid(data.length === 6);
      const old = wordAt(await read(tables, "holdingRegisters", address, 1), 1);
      await writeRegisters(address, [old & word | wordAt(data, 4) & ~word]);
      return data;
    }
    case FUNCTION.readWriteRegisters: {
      const values = registersOf(data.subarray(4));
      checkValid(word >= 1 && word <= LIMITS.readRegisters);
      checkAddresses(tables.holdingRegisters, address, word);
      await writeRegisters(wordAt(data, 4), values);
      return await read(tables, "holdingRegisters", address, word);
    }
    default:
      throw new ModbusError(EXCEPTION_CODE.illegalFunction);
  }
}

function checkValid(valid: boolean): void {
  if (!valid) throw new ModbusError(EXCEPTION_CODE.illegalValue);
}

/** `data` is an address, a count of values, a count of bytes, and the bytes. */
function checkCounts(data: Uint8Array, limit: number, bytes: number): void {
  const count = wordAt(data, 2);
  checkValid(count >= 1 && count <= limit);
  checkValid(data[4] === bytes && data.length === 5 + bytes);
}

function registersOf(data: Uint8Array): number[] {
  const count = wordAt(data, 2);
  checkCounts(data, LIMITS.writeRegisters, 2 * count);
  return unpackWords(data, 5, count);
}

function checkAddresses(
  cells: ArrayLike<unknown> | undefined,
  address: number,
  count: number,
): void {
  for (let at = address; at < address + count; at++) {
    if (at >= ADDRESSES || cells?.[at] === undefined) {
      throw new ModbusError(EXCEPTION_CODE.illegalAddress);
    }
  }
}

async function read(
  tables: ModbusTables,
  table: Table,
  address: number,
  count: number,
): Promise<Uint8Array> {
  const limit = holdsBits(table) ? LIMITS.readBits : LIMITS.readRegisters;
  checkValid(count >= 1 && count <= limit);
  if (tables.onRead && address + count <= ADDRESSES) {
    await tables.onRead({ table, address, count });
  }
  checkAddresses(tables[table], address, count);
  const end = address + count;
  if (holdsBits(table)) {
    return counted(packBits(tables[table]!.slice(address, end)));
  }
  const words = tables[table]!.slice(address, end);
  // A failure is better than a value that was cut to fit.
  for (const word of words) checkInteger("a register", word, -0x8000, 0xFFFF);
  return counted(packWords(words));
}

async function write(tables: ModbusTables, request: Write): Promise<void> {
  const { table, address } = request;
  const values = [...request.values];
  checkAddresses(tables[table], address, values.length);
  await tables.onWrite?.(request);
  const cells: { [address: number]: unknown } = tables[table]!;
  values.forEach((value, index) => cells[address + index] = value);
}
