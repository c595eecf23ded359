import type { ModbusLength } from "../../protocols/mod.ts";
import type { CallOptions } from "./options.ts";
import type { Point, Values, Writable } from "../map/point.ts";

/**
 * One device of a {@linkcode ModbusClient}. A read past the protocol's limit is
 * split. A write past it throws, and sends nothing. An exception reply rejects
 * with `ModbusError`, and no reply with a `DOMException` named "TimeoutError".
 */
export interface ModbusUnit {
  /** Function 1. */
  readCoils(
    address: number,
    count: number,
    options?: CallOptions,
  ): Promise<boolean[]>;
  /** Function 2. */
  readDiscreteInputs(
    address: number,
    count: number,
    options?: CallOptions,
  ): Promise<boolean[]>;
  /** Function 3. */
  readHoldingRegisters(
    address: number,
    count: number,
    options?: CallOptions,
  ): Promise<number[]>;
  /** Function 4. */
  readInputRegisters(
    address: number,
    count: number,
    options?: CallOptions,
  ): Promise<number[]>;
  /** Function 5. */
  writeCoil(
    address: number,
    value: boolean,
    options?: CallOptions,
  ): Promise<void>;
  /** Function 15: up to 1,968 coils. */
  writeCoils(
    address: number,
    values: readonly boolean[],
    options?: CallOptions,
  ): Promise<void>;
  /** Function 6. A value is from 0 to 65535. */
  writeRegister(
    address: number,
    value: number,
    options?: CallOptions,
  ): Promise<void>;
  /** Function 16: up to 123 registers. */
  writeRegisters(
    address: number,
    values: readonly number[],
    options?: CallOptions,
  ): Promise<void>;
  /**
   * Function 43/14, all of its parts: the device's texts by object id. 0 is the
   * vendor, 1 the product code and 2 the revision.
   */
  identify(options?: CallOptions): Promise<Record<number, string>>;
  /**
   * Any function; gives the reply's data. On RTU, the reply to an unknown one
   * ends at a silence of 20 ms, unless `replyLength` counts its whole frame. With
   * `replyLength`, a reply need not have the size that the specification gives.
   */
  request(
    functionCode: number,
    data: Uint8Array,
    options?: CallOptions & { replyLength?: ModbusLength },
  ): Promise<Uint8Array>;
  /**
   * A device's register map, in as few requests as can be. No value is split
   * between two, and no unmapped address is read, unless `maxGap` allows that
   * many in a row. A request that the unit refuses is split, and the client
   * remembers how. If a single point is refused, the error names it.
   */
  read<const M extends Record<string, Point>>(
    map: M,
    options?: CallOptions & { maxGap?: number },
  ): Promise<Values<M>>;
  /**
   * Checks every value before it sends any, and then writes in the order of the
   * addresses, coils first. A lone register or coil goes by function 6 or 5,
   * unless `multiple` asks for 16 or 15.
   */
  write<const M extends Record<string, Point>>(
    map: M,
    values: Partial<Values<Writable<M>>>,
    options?: CallOptions & { multiple?: boolean },
  ): Promise<void>;
}
