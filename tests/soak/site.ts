/**
 * `poll` on 30 Modbus units, ten on each of three cables that damage, lose and
 * delay replies, and are unplugged. At times the output stalls.
 *
 * A unit fills each reply with its id, the address and the number of the read.
 * So a value shows whose it is, and whether it was read in this round.
 */
import assert from "node:assert/strict";
import { parseDevice, poll, type Reading } from "../../src/device/mod.ts";
import { type ModbusMode, serveModbus } from "../../src/modbus/mod.ts";
import { PortError } from "../../src/port/mod.ts";
import { portPair } from "../../src/testing/mod.ts";
import type { Random } from "../support/random.ts";
import { Tally } from "./tally.ts";
import { sleep, until } from "./waiting.ts";

const UNITS_PER_PORT = 10;
const TIMEOUT = 40;
const EVERY = 250;
/** Two reads whose replies look alike. */
const ADDRESSES = [0, 100];

export const polling = new Tally([
  "whole rows",
  "rows with an error",
  "unplugs",
  "stalled outputs",
]);

class Meter {
  readonly id: number;
  reads = 0;
  /** `reads`, when its latest row came. */
  readsBefore = 0;
  wholeRows = 0;
  readonly holdingRegisters = new Uint16Array(104);

  constructor(id: number) {
    this.id = id;
  }

  onRead({ address }: { address: number }) {
    if (!ADDRESSES.includes(address)) return;
    const read = ++this.reads;
    this.holdingRegisters.set([this.id, address, read >> 16, read], address);
  }

  check({ name, values, error }: Reading) {
    const row = `${name}: ${JSON.stringify(values)}`;
    for (const address of ADDRESSES) {
      const { [`id${address}`]: id, [`read${address}`]: read } = values;
      if (id === undefined && read === undefined && error) continue;
      assert.equal(id, this.id << 16 | address, `a wrong value in ${row}`);
      assert(
        Number(read) > this.readsBefore,
        `an earlier round's value in ${row}`,
      );
    }
    this.readsBefore = this.reads;
    if (!error) this.wholeRows++;
    polling.add(error ? "rows with an error" : "whole rows");
  }
}

export class Site {
  readonly #random: Random;
  readonly #meters = new Map<string, Meter>();
  readonly #unplugs = new Map<ModbusMode, () => void>();
  readonly #running: Promise<void>;
  #isStopping = false;

  constructor(random: Random) {
    this.#random = random;
    const modes = ["rtu", "ascii", "tcp"] as const;
    const targets = modes.flatMap((mode) => this.#targetsOn(mode));
    this.#running = this.#run(Object.fromEntries(targets));
  }

  /** Waits until every unit has been read whole once more. */
  async stop() {
    const meters = [...this.#meters.values()];
    for (const meter of meters) meter.wholeRows = 0;
    await until(
      "a whole row of each unit",
      () => meters.every(({ wholeRows }) => wholeRows > 0),
    );
    this.#isStopping = true;
    await this.#running;
  }

  #targetsOn(mode: ModbusMode) {
    const device = parseDevice({
      baudwireDevice: 1,
      timeout: TIMEOUT,
      modbus: { mode },
      values: Object.fromEntries(ADDRESSES.flatMap((address) => [
        [`id${address}`, { holding: address, type: "u32" }],
        [`read${address}`, { holding: address + 2, type: "u32" }],
      ])),
    });
    const units: Record<number, Meter> = {};
    const address = () => Promise.resolve(this.#plugIn(mode, units));
    return Array.from({ length: UNITS_PER_PORT }, (_, i) => {
      const unit = i + 1;
      const name = `${mode} ${unit}`;
      this.#meters.set(name, units[unit] = new Meter(this.#meters.size));
      return [name, { address, device, unit, every: EVERY }] as const;
    });
  }

  #plugIn(mode: ModbusMode, units: Record<number, Meter>) {
    if (this.#random.chance(0.3)) {
      throw new PortError("Not back yet", { code: "not-found", address: mode });
    }
    const { host, device, unplug } = portPair({
      faults: {
        seed: this.#random.int(1, 2 ** 31),
        drop: 0.02,
        late: { share: 0.02, delay: this.#random.int(TIMEOUT, 8 * TIMEOUT) },
        // Modbus TCP has no checksum, since TCP delivers bytes unchanged.
        ...mode !== "tcp" &&
          { damage: 0.02, cut: 0.02, echo: this.#random.chance(0.5) },
      },
    });
    this.#unplugs.set(mode, unplug);
    serveModbus(device, units, { mode }).catch((error) => {
      if (!(error instanceof PortError)) throw error;
    }).finally(() => device.close());
    return host;
  }

  async #run(targets: Parameters<typeof poll>[0]) {
    const random = this.#random;
    for await (const row of poll(targets)) {
      this.#meters.get(row.name)!.check(row);
      if (this.#isStopping) break;
      if (random.chance(0.005)) {
        random.pick([...this.#unplugs.values()])?.();
        polling.add("unplugs");
      }
      if (random.chance(0.003)) {
        await sleep(random.int(EVERY, 8 * EVERY));
        polling.add("stalled outputs");
      }
    }
    this.#unplugs.clear();
  }
}
