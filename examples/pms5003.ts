// A whole driver for Plantower's PMS5003 dust sensor, with its tests. Layouts
// take the place of the datasheet's byte offsets.
//
//   deno run -A examples/pms5003.ts "/dev/ttyUSB0?baudRate=9600"
//   deno test examples/pms5003.ts
import {
  Channel,
  checksums,
  openPort,
  packets,
  type Port,
} from "@baudwire/serial";
import {
  constant,
  named,
  skip,
  struct,
  type Value,
  variants,
} from "@baudwire/serial/struct";
import { portPair } from "@baudwire/serial/testing";
import assert from "node:assert/strict";

/** Micrograms in a cubic metre, by the largest size in micrometres. */
const mass = struct({ pm1: "u16be", pm2_5: "u16be", pm10: "u16be" });

const measurement = struct({
  standard: mass,
  ambient: mass,
  /** Particles in 0.1 litres, by the smallest size in micrometres. */
  particles: struct({
    um0_3: "u16be",
    um0_5: "u16be",
    um1: "u16be",
    um2_5: "u16be",
    um5: "u16be",
    um10: "u16be",
  }),
  reserved: skip(2),
});

/** Only its length tells one kind of reply from the other. */
const reply = variants("u16be", {
  measurement: [28, measurement],
  done: [4, struct({ command: named("u8", { 0xE1: "mode", 0xE4: "power" }) })],
});

const command = variants("u8", {
  mode: [0xE1, named("u16be", { 0: "passive", 1: "active" })],
  read: [0xE2, constant("u16be", 0)],
  power: [0xE4, named("u16be", { 0: "sleep", 1: "wake" })],
});

// Both directions have "BM", a body and a checksum; only replies have a length.
const envelope = { sync: "BM", checksum: { algorithm: checksums.sum16 } };
const commands = packets({ ...envelope, length: 7 }).payload(2, -2).as(command);
const replies = packets({
  ...envelope,
  length: { offset: 2, type: "u16be", add: 4 },
  maxLength: 32,
}).payload(2, -2).as(reply);
const framing = replies.skipErrors()
  .withEncoder((message: Value<typeof command>) => commands.encode(message));

export class Pms5003 implements AsyncDisposable {
  #channel: Channel<Value<typeof reply>, Value<typeof command>>;

  constructor(port: Port) {
    // A sensor that wakes takes a few seconds to send its first measurement.
    this.#channel = new Channel(port, framing, { timeout: 5000, retries: 1 });
  }

  /** Starts the fan. Its measurements are stable after 30 seconds. */
  async wake(): Promise<void> {
    await this.#ask({ kind: "power", message: "wake" }, "measurement");
    // It wakes in active mode, in which it sends without being asked.
    await this.#ask({ kind: "mode", message: "passive" }, "done");
  }

  async read(): Promise<Value<typeof measurement>> {
    const read = { kind: "read", message: undefined } as const;
    return (await this.#ask(read, "measurement")).message;
  }

  /** Stops the fan, which makes it last longer. */
  async sleep(): Promise<void> {
    await this.#ask({ kind: "power", message: "sleep" }, "done");
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#channel.close();
  }

  async #ask<K extends Value<typeof reply>["kind"]>(
    request: Value<typeof command>,
    kind: K,
  ) {
    const match = (answer: Value<typeof reply>) => answer.kind === kind;
    const answer = await this.#channel.request(request, { match });
    return answer as Extract<Value<typeof reply>, { kind: K }>;
  }
}

if (import.meta.main) {
  await using port = await openPort(Deno.args[0]);
  await using sensor = new Pms5003(port);
  await sensor.wake();
  await new Promise((resolve) => setTimeout(resolve, 30_000));
  console.log(await sensor.read());
  await sensor.sleep();
}

Deno.test("wakes, reads and sleeps with the datasheet's bytes", async () => {
  const { host, device } = portPair();
  const data = "424d001c" + "000500080009" + "00040007000a" +
    "03e80120003000040002" + "0001" + "9700" + "02b0";
  const playing = (async () => {
    for (
      const [request, answer] of [
        ["424de400010174", data],
        // One more measurement was on its way.
        ["424de100000170", data + "424d0004e1000174"],
        ["424de200000171", "42ff" + data],
        ["424de400000173", "424d0004e4000177"],
      ]
    ) {
      assert.equal((await device.readExactly(7)).toHex(), request);
      await device.write(Uint8Array.fromHex(answer));
    }
  })();

  await using sensor = new Pms5003(host);
  await sensor.wake();
  const { ambient, particles } = await sensor.read();
  assert.deepEqual(ambient, { pm1: 4, pm2_5: 7, pm10: 10 });
  assert.equal(particles.um0_3, 1000);
  await sensor.sleep();
  await playing;
});
