// A device of text lines on a bad line. Each reply names its request.
import assert from "node:assert/strict";
import { Channel, checksums, slip } from "../../src/core.ts";
import { sleep } from "../../src/util/wait.ts";
import { join } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import {
  Device,
  expectFailure,
  Line,
  sometimesAborting,
  TIMEOUT,
} from "./line.ts";

const framing = slip({ checksum: checksums.crc32 }).text();
const SYNC = { message: "id?", match: (reply) => reply === "meter" };

/**
 * With `sync`, every fault at once. Without, one at a time, as the weaker rule
 * asks. Resolves with the share of the calls that succeeded.
 */
export async function simulate({ hasSync, calls, seed }) {
  const random = new Random(seed);
  const faults = { lost: 0.02, late: 0.02, cut: 0.02, flipped: 0.02 };
  const heard = new Map();
  const line = new Line(random, (bytes) => {
    for (const request of framing.decode(bytes)) {
      heard.set(request, (heard.get(request) ?? 0) + 1);
      device.faults = hasSync || device.hits === 0 ? faults : {};
      device.take(() => {
        const reply = request === SYNC.message ? "meter" : `${request} done`;
        const event = random.chance(0.1) ? ["event"] : [];
        return join(...[...event, reply].map((text) => framing.encode(text)));
      });
    }
  });
  const device = new Device(line, random);
  let port = line.open();
  const open = () =>
    new Channel(port, framing, {
      timeout: TIMEOUT,
      backlog: 0,
      unsolicited: (message) => message === "event",
      ...hasSync && { sync: SYNC },
    });
  let channel = open();

  let succeeded = 0;
  for (let n = 0; n < calls; n++) {
    if (random.chance(0.004)) {
      await channel.close();
      if (random.chance(0.5)) {
        await port.close();
        await sleep(random.int(0, TIMEOUT));
        port = line.open();
      }
      channel = open();
    }
    if (hasSync && random.chance(device.isDown ? 0.05 : 0.001)) {
      device.isDown = !device.isDown;
    }
    if (hasSync && random.chance(0.001)) {
      device.isDeafWhenBusy = !device.isDeafWhenBusy;
    }
    using abort = sometimesAborting(random);
    const retries = random.chance(0.3) ? random.int(1, 2) : 0;
    const { hits } = device;
    heard.clear();
    try {
      const options = { retries, signal: abort.signal };
      assert.equal(await channel.request(`${n}`, options), `${n} done`);
      succeeded++;
      if (device.hits === hits) device.hits = 0;
    } catch (error) {
      expectFailure(error);
    }
    assert((heard.get(`${n}`) ?? 0) <= 1 + retries, "a request was repeated");
  }
  await port.close();
  await device.idle;
  return succeeded / calls;
}
