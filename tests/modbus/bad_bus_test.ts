// The RTU server on a bus with other units, where frames are damaged and cut.
import assert from "node:assert/strict";
import { portPair } from "../../src/core.ts";
import { serveModbus } from "../../src/modbus/mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { message } from "../protocols/modbus_message.ts";
import { Random } from "../support/random.ts";
import { virtualTest } from "../support/virtual_time.ts";
import { framingOf } from "./bus.ts";

const rtu = framingOf("rtu", "client");
const frame = (...args) => rtu.encode(message(...args));
const digits = (n, bytes) => n.toString(16).padStart(2 * bytes, "0");
const LURE = frame("06 0000 0BAD").toHex();

/** A request to another unit and its reply, one of which holds `LURE`. */
function exchange(random) {
  const [before, after] = [0, 0].map(() => random.bytes(2 * random.int(0, 2)));
  const data = before.toHex() + LURE + after.toHex();
  const where = digits(random.int(0, 999), 2) + digits(data.length / 4, 2);
  const counted = digits(data.length / 2, 1) + data;
  const unit = random.int(2, 4);
  return random.chance(0.5)
    ? [frame(`03 ${where}`, unit), frame(`03 ${counted}`, unit)]
    : [frame(`10 ${where} ${counted}`, unit), frame(`10 ${where}`, unit)];
}

/** `turn` is the pause between frames, and `timeout` that of the client. */
for (const [turn, timeout] of [[3, 100], [3, 1000], [30, 1000]]) {
  virtualTest(
    `a bad bus hides no request in data (${turn} ms, ${timeout} ms)`,
    async () => {
      const random = new Random(turn + timeout);
      const { host, device } = portPair({ localEcho: false });
      const holdingRegisters = [7];
      const served = serveModbus(device, { 1: { holdingRegisters } }, {
        mode: "rtu",
      });
      let [asked, lost] = [0, 0];
      for (let n = 0; n < 3000; n++) {
        if (random.chance(0.3)) {
          asked++;
          await host.write(frame("03 0000 0001"));
          await host.readFrame(rtu, { timeout }).catch(() => lost++);
          await sleep(turn);
          continue;
        }
        for (let bytes of exchange(random)) {
          const fate = random.int(0, 19);
          const at = random.int(0, bytes.length - 1);
          if (fate === 0) bytes[at] ^= 1 << random.int(0, 7);
          if (fate === 1) bytes = bytes.subarray(0, at);
          await host.write(bytes);
          const waits = fate === 1 || (fate === 0 && random.chance(0.5));
          await sleep(waits ? timeout : turn);
          // Sometimes only our adapter heard the request wrongly.
          if (waits && random.chance(0.7)) break;
        }
      }
      await host.close();
      await served;
      assert.deepEqual(holdingRegisters, [7]);
      assert(lost < asked / 40, `${lost} of ${asked} requests were lost`);
    },
  );
}
