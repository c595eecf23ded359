/** What a server answers to a request. It does no I/O. */
import { EXCEPTION, LIMITS, wordAt } from "../../protocols/modbus/_message.ts";
import { byteCountOf } from "../../protocols/modbus/_pairing.ts";
import type { ModbusMessage } from "../../protocols/mod.ts";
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
  unpackBits,
  unpackWords,
} from "../_data.ts";
import { ModbusError } from "../modbus_error.ts";
import type { ModbusMode } from "../mode.ts";
import type { ModbusTables, Table } from "../tables.ts";

export type Units = Readonly<Record<number, ModbusTables | undefined>>;
type Message = ModbusMessage<Uint8Array>;
type Write = Parameters<NonNullable<ModbusTables["onWrite"]>>[0];

/** Carries out `request`, and gives its reply unless none is due. */
export async function respond<M extends Message>(
  request: M,
  units: Units,
  mode: ModbusMode,
): Promise<M | undefined> {
  const { unit, functionCode } = request;
  if (functionCode === 0 || functionCode >= EXCEPTION) return undefined;
  if (mode === "tcp") {
    const tables = units[unit] ?? (isDirectUnit(unit) && onlyUnit(units));
    return tables
      ? await answer(request, tables)
      : exception(request, EXCEPTION_CODE.noTargetDevice);
  }
  if (unit !== BROADCAST) {
    return units[unit] && await answer(request, units[unit]);
  }
  if (byteCountOf(request) !== undefined) return undefined;
  for (const tables of Object.values(units)) await answer(request, tables!);
}

function onlyUnit(units: Units): ModbusTables | undefined {
  const all = Object.values(units);
  return all.length === 1 ? all[0] : undefined;
}

async function answer<M extends Message>(
  request: M,
  tables: ModbusTables,
): Promise<M> {
  try {
    return { ...request, data: await execute(request, tables) };
  } catch (error) {
    return exception(
      request,
      error instanceof ModbusError ? error.code : EXCEPTION_CODE.deviceFailure,
    );
  }
}

function exception<M extends Message>(request: M, code: number): M {
  const functionCode = request.functionCode | EXCEPTION;
  return { ...request, functionCode, data: Uint8Array.of(code) };
}

/** The data of the reply. */
async function execute(
  { functionCode, data }: Message,
  tables: ModbusTables,
): Promise<Uint8Array> {
  const address = wordAt(data, 0);
  const word = wordAt(data, 2);
  const readTable = (table: Table): Promise<Uint8Array> => {
    checkValid(data.length === 4);
    return read(tables, table, address, word);
  };
  const writeRegisters = (address: number, values: number[]): Promise<void> =>
    write(tables, { table: "holdingRegisters", address, values });

  switch (functionCode) {
    case FUNCTION.readCoils:
      return await readTable("coils");
    case FUNCTION.readDiscreteInputs:
      return await readTable("discreteInputs");
    case FUNCTION.readHoldingRegisters:
      return await readTable("holdingRegisters");
    case FUNCTION.readInputRegisters:
      return await readTable("inputRegisters");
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
  if (address + count <= ADDRESSES) {
    await tables.onRead?.({ table, address, count });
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
