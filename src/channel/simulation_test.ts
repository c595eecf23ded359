import assert from "node:assert/strict";
import { Random } from "../../tests/support/random.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { checksums, slip } from "../framing/mod.ts";
import { portPair } from "../testing/port_pair.ts";
import { sleep } from "../util/wait.ts";
import { Channel } from "./channel.ts";

const TIMEOUT = 50;
const framing = slip({ checksum: checksums.crc32 }).text();

/**
 * Replies name their request, but without `id` the channel cannot know that:
 * only its turns and its grace keep them apart.
 */
async function simulate(requests, callers, options) {
  const random = new Random(requests + callers);
  const { host, device } = portPair();
  const channel = new Channel(host, framing, {
    timeout: TIMEOUT,
    unsolicited: (message) => message === "event",
    ...options,
  });
  const events = Array.fromAsync(channel.messages());
  const timely = new Set();
  const sending = [];
  let eventsSent = 0;

  const send = (bytes) => {
    const pieces = random.chunks(bytes, 8).map((piece) => device.write(piece));
    return Promise.all(pieces);
  };
  const answer = async (request) => {
    const fate = random.int(0, 19);
    if (fate === 0) return;
    const late = fate === 1;
    await sleep(random.int(1, TIMEOUT - 1) + (late ? TIMEOUT : 0));
    if (random.chance(0.2)) {
      eventsSent++;
      send(framing.encode("event"));
    }
    const reply = framing.encode(`${request} done`);
    if (fate === 2) {
      reply[random.int(1, reply.length - 2)] ^= random.int(1, 255);
    } else if (!late) timely.add(request);
    await send(reply);
  };
  (async () => {
    for await (const request of device.frames(framing)) {
      sending.push(answer(request));
    }
  })();

  let next = 0;
  const failed = [];
  const call = async () => {
    while (next < requests) {
      const request = String(next++);
      const reply = await channel.request(request, {
        // A late reply may answer the retry, whose own may then be late too.
        ...random.chance(0.3) && { retries: 1, grace: 2 * TIMEOUT },
      }).catch((error) => {
        assert.equal(error.name, "TimeoutError");
        failed.push(request);
      });
      if (reply !== undefined) assert.equal(reply, `${request} done`);
    }
  };
  await Promise.all(Array.from({ length: callers }, call));
  await Promise.all(sending);
  await device.close();
  await host.closed;

  assert.deepEqual(failed.filter((request) => timely.has(request)), []);
  assert(failed.length > requests / 20, "the line was not bad enough");
  const heard = (await events).filter((message) => message === "event");
  assert.equal(heard.length, eventsSent);
}

virtualTest(
  "Channel: 10,000 requests in turn on a bad line",
  () => simulate(10_000, 3, {}),
);

virtualTest(
  "Channel: 2,000 requests with ids on a bad line",
  () => simulate(2000, 16, { id: { request: parseInt, reply: parseInt } }),
);
