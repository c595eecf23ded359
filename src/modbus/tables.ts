/** The four tables of a unit. Each has its own addresses, from 0 to 65535. */
export type Table =
  | "coils"
  | "discreteInputs"
  | "holdingRegisters"
  | "inputRegisters";

/**
 * What one unit of a server holds: plain arrays, read and written in place. An
 * address past the end, or in a hole, gets exception 2.
 */
export interface ModbusTables {
  /** Bits that clients read and write. */
  coils?: boolean[];
  /** Bits that clients read. */
  discreteInputs?: boolean[];
  /** 16-bit values, signed or not, that clients read and write. */
  holdingRegisters?: number[] | Uint16Array;
  /** 16-bit values, signed or not, that clients read. */
  inputRegisters?: number[] | Uint16Array;
  /**
   * Runs before a table is read, and may fill it. Throw a `ModbusError` to
   * refuse; another error is exception 4, and goes to the server's `onError`.
   */
  onRead?(
    request: { table: Table; address: number; count: number },
  ): void | Promise<void>;
  /** Runs before existing addresses are written. It refuses as `onRead` does. */
  onWrite?(
    request:
      | { table: "coils"; address: number; values: boolean[] }
      | { table: "holdingRegisters"; address: number; values: number[] },
  ): void | Promise<void>;
}
