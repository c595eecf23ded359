/** A request of the client, and which replies could be its own. */
import type { Owed } from "../../channel/mod.ts";
import {
  byteCountOf,
  EXCEPTION,
  fitsData,
  fitsFunction,
  type ModbusLength,
  type ModbusMessage,
  repeatedBytesOf,
} from "../../protocols/modbus/mod.ts";

export type Message = ModbusMessage<Uint8Array>;
/** Only "tcp" mode has `transaction`. */
export type Reply = ModbusMessage & { transaction?: number };

/** The public functions that change nothing. Any other may be a write. */
const READS = new Set([1, 2, 3, 4, 7, 11, 12, 17, 20]);

export class Request implements Message, Owed<Reply> {
  readonly unit: number;
  readonly functionCode: number;
  readonly data: Uint8Array;
  /** The reply may carry any unit id. */
  readonly anyUnit: boolean;
  /** The caller's rule for the reply's length. Its data is then not checked. */
  readonly lengthRule: ModbusLength | undefined;
  isSync = false;

  constructor(message: Message, anyUnit: boolean, lengthRule?: ModbusLength) {
    this.unit = message.unit;
    this.functionCode = message.functionCode;
    this.data = message.data;
    this.anyUnit = anyUnit;
    this.lengthRule = lengthRule;
  }

  get isRead(): boolean {
    const { functionCode, data } = this;
    return READS.has(functionCode) || functionCode === 0x2B && data[0] === 0x0E;
  }

  /** The bytes of data in its reply, where the request tells. */
  get replySize(): number | undefined {
    if (this.lengthRule !== undefined) return undefined;
    const count = byteCountOf(this);
    return count === undefined ? repeatedBytesOf(this) : 1 + count;
  }

  get kind(): string {
    const anyData = this.lengthRule !== undefined;
    const shape = anyData ? "any" : this.#shape ?? `${this.data[0]}`;
    return `${this.unit} ${this.functionCode} ${shape}`;
  }

  fits(reply: Message): boolean {
    return (this.anyUnit || reply.unit === this.unit) && this.fitsPdu(reply);
  }

  /** As `fits`, whatever the reply's unit. */
  fitsPdu(reply: Message): boolean {
    return fitsFunction(this, reply) &&
      (this.lengthRule !== undefined || fitsData(this, reply));
  }

  /** Whether one reply, other than an exception, could answer both. */
  overlaps(other: Request): boolean {
    if (other.functionCode !== this.functionCode) return false;
    const [ours, theirs] = [this.#shape, other.#shape];
    return ours === undefined || theirs === undefined || ours === theirs;
  }

  /** What the request tells of its reply's data: the size, or all of it. */
  get #shape(): string | undefined {
    const size = this.replySize;
    if (size === undefined) return undefined;
    const repeats = byteCountOf(this) === undefined;
    return repeats ? `= ${this.data.subarray(0, size)}` : `${size} bytes`;
  }
}

export function isException({ functionCode }: Message): boolean {
  return (functionCode & EXCEPTION) !== 0;
}
