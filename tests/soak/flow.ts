import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { Random } from "../support/random.ts";

export const LF = 0x0a;
const NUMBER_AT = 2;
const PAYLOAD_AT = 10;
const TRAILER = 9;
/** Every byte but LF, so that a terminal that is not raw would show. */
const PAYLOADS = new Random(1).bytes(8192).filter((byte) => byte !== LF);

// The places of the counters.
const BEGUN = 0;
const WRITTEN = 1;
const NEXT = 2;
const DELIVERED = 3;
const GAP_END = 4;
const SKIPPED = 5;

/** What a Worker needs to take over one end of a flow. */
export interface FlowState {
  name: string;
  counters: Int32Array;
}

/**
 * The frames that go one way on one line, and their account. It uses nothing
 * of the library. A frame is a u16be length, a number, a payload, a CRC-32
 * that also covers the flow's name, and its only LF.
 */
export class Flow {
  readonly state: FlowState;
  #counters: Int32Array;
  #key: number;
  /** The beginning of a frame whose end has not been read. */
  #partial: Buffer = Buffer.alloc(0);
  /** Reading began anew, perhaps inside a frame. */
  #adrift = false;

  static named(name: string) {
    const counters = new Int32Array(new SharedArrayBuffer(4 * (SKIPPED + 1)));
    return new Flow({ name, counters });
  }

  constructor(state: FlowState) {
    this.state = state;
    this.#counters = state.counters;
    this.#key = crc32(state.name);
  }

  /** Frames given to a write. */
  get begun() {
    return this.#counters[BEGUN];
  }

  /** Frames up to here are known to have been taken by the system. */
  get written() {
    return this.#counters[WRITTEN];
  }

  /** The number that the next frame to be read must have. */
  get next() {
    return this.#counters[NEXT];
  }

  get delivered() {
    return this.#counters[DELIVERED];
  }

  get atFrameStart() {
    return !this.#adrift && this.#partial.length === 0;
  }

  /** How many bytes are sure to come before the present frame is whole. */
  get owed() {
    if (this.#adrift || this.#partial.length < NUMBER_AT) return 1;
    return NUMBER_AT + this.#partial.readUInt16BE() - this.#partial.length;
  }

  /** The next `count` frames. Each has a payload of up to 2,000 bytes. */
  compose(random: Random, count: number, maxPayload: number): Uint8Array {
    return Buffer.concat(Array.from({ length: count }, () => {
      // Odd and below 0x0a00, so neither byte of the length is an LF.
      const length = (PAYLOAD_AT + random.int(0, maxPayload) + TRAILER) | 1;
      const frame = Buffer.alloc(NUMBER_AT + length);
      frame.writeUInt16BE(length);
      frame.write(hex32(this.#counters[BEGUN]++), NUMBER_AT);
      const from = random.int(0, PAYLOADS.length - length);
      frame.set(PAYLOADS.subarray(from, from + length - 8), PAYLOAD_AT);
      frame.write(this.#trailerOf(frame), frame.length - TRAILER);
      return frame;
    }));
  }

  /** The system has taken all that was composed. */
  markWritten() {
    this.#counters[WRITTEN] = this.begun;
  }

  /** Checks the next bytes that were read. */
  accept(bytes: Uint8Array) {
    let rest = Buffer.concat([this.#partial, bytes]);
    for (let end; (end = rest.indexOf(LF) + 1); rest = rest.subarray(end)) {
      this.#check(rest.subarray(0, end));
    }
    this.#partial = rest;
  }

  /** The reading end dropped input: the frames begun so far may be missing. */
  permitGap() {
    this.#counters[GAP_END] = this.begun;
    this.#partial = Buffer.alloc(0);
    this.#adrift = true;
  }

  /** How many frames were missing in permitted gaps since the last call. */
  takeSkipped() {
    return Atomics.exchange(this.#counters, SKIPPED, 0);
  }

  /** No more will come of the frames begun. Gives how many that costs. */
  giveUp() {
    const lost = this.begun - this.next;
    this.#counters[NEXT] = this.#counters[WRITTEN] = this.begun;
    this.#partial = Buffer.alloc(0);
    return lost;
  }

  #check(frame: Buffer) {
    const { next, state: { name } } = this;
    const mayBeTail = this.#adrift;
    this.#adrift = false;
    if (
      frame.subarray(-TRAILER).toString("latin1") !== this.#trailerOf(frame)
    ) {
      if (mayBeTail) return;
      assert.fail(
        `${name}: frame ${next} is damaged: ${frame.length} bytes, ` +
          `beginning ${frame.toString("hex", 0, 16)}`,
      );
    }
    const number = parseInt(
      frame.toString("latin1", NUMBER_AT, PAYLOAD_AT),
      16,
    );
    const counters = this.#counters;
    if (number < next || number > Math.max(next, counters[GAP_END])) {
      assert.fail(`${name}: frame ${number} came in the place of ${next}`);
    }
    // No call and no loop here, which is where a Worker can be terminated.
    counters[GAP_END] = 0;
    counters[SKIPPED] += number - next;
    counters[NEXT] = number + 1;
    counters[DELIVERED]++;
  }

  #trailerOf(frame: Uint8Array) {
    return `${hex32(crc32(frame.subarray(0, -TRAILER), this.#key))}\n`;
  }
}

function hex32(value: number) {
  return value.toString(16).padStart(8, "0");
}
