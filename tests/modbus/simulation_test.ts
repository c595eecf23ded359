// The client on lines that are as bad as real ones, on a virtual clock.
import assert from "node:assert/strict";
import { sleep } from "../../src/util/wait.ts";
import { join } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { virtualTest } from "../support/virtual_time.ts";
import { connect, counting, framingOf } from "./bus.ts";

const rtu = framingOf("rtu", "server");

for (const baudRate of [1200, 9600]) {
  virtualTest(
    `a slave that frames by silence loses no request at ${baudRate} baud`,
    async () => {
      await using t = connect({ broadcastDelay: 0, timeout: 5000 }, {
        baudRate,
      });
      const character = 10_000 / baudRate;
      const silence = 3.5 * 11_000 / baudRate;
      /** When the last byte so far, of anybody, leaves the wire. */
      let busyUntil = -Infinity;
      let heard = 0;
      (async () => {
        for (let bytes; (bytes = await t.device.read());) {
          const joined = performance.now() < busyUntil + silence;
          busyUntil = Math.max(busyUntil, performance.now()) +
            bytes.length * character;
          if (joined) continue;
          heard++;
          if (bytes[0] === 0) continue;
          const [request] = rtu.decode(bytes);
          const reply = rtu.encode({
            ...request,
            data: request.data.slice(0, 4),
          });
          busyUntil += silence + reply.length * character;
          sleep(busyUntil - performance.now()).then(() =>
            t.device.write(reply)
          );
        }
      })();
      const random = new Random(baudRate);
      await Promise.all(
        counting(100).map(() =>
          t.client.unit(random.int(0, 3))
            .writeRegisters(0, counting(random.int(1, 123)))
        ),
      );
      assert.equal(heard, 100);
    },
  );
}

virtualTest(
  "10,000 requests to eight units on a bad bus give no wrong value",
  async () => {
    const [timeout, grace] = [50, 30];
    const random = new Random(8);
    await using t = connect({ timeout, grace }, { localEcho: true });
    const valueOf = (unit, address) => address * 8 + unit & 0xFFFF;
    const send = (bytes) =>
      Promise.all(random.chunks(bytes, 6).map((part) => t.device.write(part)));
    /** By address, since each request has its own. */
    const written = new Set();
    const answering = [];

    async function answer({ unit, functionCode, data }) {
      const address = data[0] << 8 | data[1];
      const fate = random.int(0, 39);
      if (fate === 0) return;
      if (functionCode === 6) written.add(address);
      const value = valueOf(unit, address);
      const reply = rtu.encode({
        unit,
        functionCode,
        data: functionCode === 6 ? data : Uint8Array.of(2, value >> 8, value),
      });
      if (fate === 1) {
        reply[random.int(0, reply.length - 1)] ^= random.int(
          1,
          255,
        );
      }
      const late = fate === 2 || fate === 3;
      await sleep(late ? timeout + random.int(1, grace - 1) : random.int(1, 9));
      const noise = random.bytes(fate >= 36 ? random.int(1, 5) : 0);
      await send(join(noise, reply));
    }
    (async () => {
      for await (const { message, bytes } of t.device.frames(rtu.detailed())) {
        send(join(random.chance(0.1) ? [0] : [], bytes));
        answering.push(answer(message));
      }
    })();

    let [next, failed] = [0, 0];
    async function call() {
      while (next < 10_000) {
        const [id, address] = [random.int(1, 8), next++];
        const options = { retries: random.int(0, 1) };
        const unit = t.client.unit(id);
        try {
          if (random.chance(0.3)) {
            await unit.writeRegister(address, 1, options);
            assert(written.has(address), `nobody did write ${address}`);
          } else {
            const values = await unit.readHoldingRegisters(address, 1, options);
            assert.deepEqual(values, [valueOf(id, address)]);
          }
        } catch (error) {
          if (error.name !== "TimeoutError") throw error;
          failed++;
        }
      }
    }
    await Promise.all([call(), call(), call()]);
    await Promise.all(answering);
    // A tenth of the attempts cannot succeed, and half of the calls try twice.
    assert(failed > 400 && failed < 700, `${failed} calls failed`);
  },
);
