// Eight Modbus units on a bad line. Each reply tells which request it answers.
import assert from "node:assert/strict";
import { ModbusClient } from "../../src/modbus/mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { counting, framingOf } from "../modbus/bus.ts";
import { Random } from "../support/random.ts";
import {
  Device,
  expectFailure,
  Line,
  sometimesAborting,
  TIMEOUT,
} from "./line.ts";

const READS = {
  1: "readCoils",
  2: "readDiscreteInputs",
  3: "readHoldingRegisters",
  4: "readInputRegisters",
};
/** From here on, every unit refuses. */
const REFUSED = 60_000;

/** These three have only holding registers, and none at address 0. */
export const REFUSES_SYNC = 6;
export const IGNORES_FUNCTIONS = 7;
/** It answers only the program's own reads, so it gets the weaker rule. */
export const IGNORES_SYNC = 8;

export class Bus {
  random;
  line;
  units;
  port;
  client;
  #mode;
  #framing;
  /** The reads that units answered, by the number that begins the reply. */
  #answered = new Map();
  #serial = 0;
  /** By address: how often a write was sent, and how often it was carried out. */
  #writes = new Map();

  constructor(mode, seed) {
    this.#mode = mode;
    this.#framing = framingOf(mode, "server");
    this.random = new Random(seed);
    this.line = new Line(this.random, (bytes) => this.#hear(bytes));
    this.units = counting(9).map(() => new Device(this.line, this.random));
    this.port = this.line.open();
    this.newClient();
  }

  newClient() {
    this.client?.close();
    const options = { mode: this.#mode, timeout: TIMEOUT };
    this.client = new ModbusClient(this.port, options);
  }

  /** The adapter that is plugged in now may echo. */
  async reconnect(echoes) {
    await this.port.close();
    await sleep(this.random.int(0, TIMEOUT));
    this.line.echoes = echoes && this.#mode !== "tcp";
    this.port = this.line.open();
    this.newClient();
  }

  async [Symbol.asyncDispose]() {
    await this.port.close();
    await Promise.all(this.units.map(({ idle }) => idle));
  }

  /** Throws `AssertionError` for a value or an exception that is not its own. */
  async read(unit, functionCode, address, count, options) {
    const before = this.#serial;
    const asked = `${unit} ${functionCode} ${address} ${count}`;
    const values = await this.client.unit(unit)[READS[functionCode]](
      address,
      count,
      options,
    ).catch((error) => {
      if (error.name !== "ModbusError") throw error;
      assert(address >= REFUSED, `${asked} got the exception of another`);
    });
    if (!values) return;
    const number = functionCode > 2 ? values[0] : numberOf(values);
    const { request, serial } = this.#answered.get(number) ?? {};
    assert.equal(request, asked, "a wrong value");
    assert(serial > before, `${asked} got the reply to an earlier one`);
    const rest = values.slice(functionCode > 2 ? 1 : 16);
    assert(!rest.some(Boolean), `${asked} got a damaged value`);
  }

  /** No other call may write to `address` meanwhile. */
  async write(unit, address, values, options) {
    const seen = { sent: 0, done: 0 };
    this.#writes.set(address, seen);
    const target = this.client.unit(unit);
    try {
      await (values.length === 1
        ? target.writeRegister(address, values[0], options)
        : target.writeRegisters(address, values, options));
      assert(seen.done > 0, "a write that nobody heard was confirmed");
    } catch (error) {
      if (error.name === "TimeoutError") assert(seen.sent > 0, "no write");
      throw error;
    } finally {
      assert(seen.sent <= 1 + (options?.retries ?? 0), "a write was repeated");
    }
  }

  #hear(bytes) {
    for (const request of this.#framing.decode(bytes)) {
      const { unit, functionCode, data } = request;
      const write = functionCode === 6 || functionCode === 16
        ? this.#writes.get(data[0] << 8 | data[1])
        : undefined;
      if (write) write.sent++;
      this.units[unit].take(() => {
        if (write) write.done++;
        const reply = write
          ? { data: data.slice(0, 4) }
          : this.#answer(request);
        return reply && this.#framing.encode({ ...request, ...reply });
      });
    }
  }

  #answer({ unit, functionCode, data }) {
    const [address, count] = [data[0] << 8 | data[1], data[2] << 8 | data[3]];
    const refuse = (code) => ({
      functionCode: functionCode | 0x80,
      data: Uint8Array.of(code),
    });
    if (functionCode > 4 || unit >= REFUSES_SYNC && functionCode !== 3) {
      return unit <= REFUSES_SYNC ? refuse(1) : undefined;
    }
    if (unit === IGNORES_SYNC && count !== 2) return undefined;
    if (address >= REFUSED || unit >= REFUSES_SYNC && address === 0) {
      return refuse(2);
    }
    const size = functionCode > 2 ? 2 * count : Math.ceil(count / 8);
    const serial = ++this.#serial;
    const request = `${unit} ${functionCode} ${address} ${count}`;
    this.#answered.set(serial & 0xFFFF, { request, serial });
    const reply = Uint8Array.of(size, serial >> 8, serial, ...Array(size));
    return { data: reply.slice(0, 1 + size) };
  }

  /** A random read or write of `unit`. `caller` has its own registers to write. */
  call(unit, caller, sizes, options) {
    const { random } = this;
    const count = sizes === "equal" || unit === IGNORES_SYNC
      ? 2
      : random.int(1, 6);
    if (random.chance(0.25)) {
      const values = random.chance(0.5) ? [1] : counting(count);
      return this.write(unit, 100 * caller + random.int(1, 2), values, options);
    }
    const code = sizes === "equal" || unit >= REFUSES_SYNC
      ? 3
      : random.int(1, 4);
    const address = random.int(1, 50) + (random.chance(0.03) ? REFUSED : 0);
    const cells = code > 2 ? count : 8 + 8 * count;
    return this.read(unit, code, address, cells, options);
  }
}

/** The first two bytes of a reply of bits. */
function numberOf(bits) {
  const byte = (at) =>
    bits.slice(at, at + 8).reduce((sum, bit, n) => sum | bit << n, 0);
  return byte(0) << 8 | byte(8);
}

/** Resolves with the share of the calls that succeeded. */
export async function simulate({ mode, sizes, calls, seed }) {
  await using bus = new Bus(mode, seed);
  const { random, units } = bus;
  // TCP has a checksum of its own, so no flipped bit gets through.
  const flipped = mode === "tcp" ? 0 : 0.02;
  const faults = { lost: 0.02, late: 0.02, cut: 0.02, flipped };
  for (const [id, unit] of units.entries()) {
    unit.faults = faults;
    unit.isDeafWhenBusy = id % 3 === 0;
  }
  const weak = units[IGNORES_SYNC];
  const takeAny = weak.take.bind(weak);
  // The weaker rule holds for one fault at a time.
  weak.take = (carryOut) => {
    weak.faults = weak.hits > 0 ? {} : faults;
    takeAny(carryOut);
  };

  let [begun, succeeded] = [0, 0];
  let reconnection;
  async function run(caller) {
    while (begun++ < calls) {
      while (reconnection) await reconnection;
      if (random.chance(0.002)) bus.newClient();
      if (random.chance(0.002)) {
        await (reconnection = bus.reconnect(random.chance(0.5)));
        reconnection = undefined;
      }
      const id = random.int(1, 8);
      const unit = units[id];
      if (unit !== weak && random.chance(unit.isDown ? 0.1 : 0.002)) {
        unit.isDown = !unit.isDown;
      }
      using abort = sometimesAborting(random);
      const retries = random.chance(0.3) ? random.int(1, 2) : 0;
      const { hits } = weak;
      try {
        await bus.call(id, caller, sizes, { retries, signal: abort.signal });
        succeeded++;
        if (unit === weak && weak.hits === hits) weak.hits = 0;
      } catch (error) {
        expectFailure(error);
      }
    }
  }
  await Promise.all([1, 2, 3].map(run));
  return succeeded / calls;
}
