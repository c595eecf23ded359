// Every framing, alone and in a `oneOf`, with the port's features all at once.
// Chunks, pauses, backpressure, echoes and cancelled reads must change nothing.
import assert from "node:assert/strict";
import { setImmediate } from "node:timers";
import { Channel, type Framing, lines, oneOf, type Port } from "../../mod.ts";
import { recipeOf } from "../../src/framing/engine/recipe.ts";
import { framingFrom } from "../../src/framing/framing.ts";
import { ubx } from "../../src/protocols/mod.ts";
import { portPair } from "../../src/testing/mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { roughInput, specimens, writeSome } from "../framing/specimens.ts";
import { join } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { virtualTest } from "../support/virtual_time.ts";

/** FRAMING_EFFORT=100 tries a hundred times as many seeds. */
const SEEDS = 2 * Number(Deno.env.get("FRAMING_EFFORT") ?? 1);
const LIMITS = { maxLength: 40 };
/** The device's pauses stay below both, and the reader's stops pass both. */
const TIMED = { ...LIMITS, idle: 100, frameTimeout: 2000 };
const READER_STOP = 5000;
const POLL = { classId: 1, messageId: 2, payload: Uint8Array.of(10, 13) };

const SHAPES = {
  "alone": (framing) => framing,
  "in a oneOf": (framing) => oneOf({ ubx: ubx(), framing }),
};

/** Runs `body` for each specimen and seed, and names the one that fails. */
function forSpecimens(name, body) {
  for (const [where, shape] of Object.entries(SHAPES)) {
    virtualTest(`combined, ${where}: ${name}`, async () => {
      for (const [index, specimen] of specimens.entries()) {
        for (let round = 0; round < SEEDS; round++) {
          const seed = index + round * specimens.length;
          await body(specimen, shape, new Random(seed)).catch((cause) => {
            throw new Error(`${specimen.name}, seed ${seed}`, { cause });
          });
        }
      }
    });
  }
}

/** Sends `chunks`, with short pauses and the echoes of writes among them. */
async function play({ host, device }, chunks, random) {
  let pausesLeft = 12;
  for (const chunk of chunks) {
    const written = random.chance(0.1) ? random.bytes(12) : undefined;
    if (written) await host.write(written);
    // It was on its way already, so it comes before the echo.
    await device.write(chunk);
    if (written) {
      const echo = await device.readExactly(written.length);
      for (const piece of random.chunks(echo, 8)) await device.write(piece);
    }
    if (random.chance(0.2) && pausesLeft-- > 0) await sleep(random.int(1, 40));
  }
  await device.drain();
  await device.close();
}

/** Reads to the end, with stops, and with reads that are cancelled. */
async function readRoughly(port: Port, framing, random) {
  const messages = [];
  for (let stopsLeft = 4, cancelsLeft = 12;;) {
    if (random.chance(0.4) && stopsLeft-- > 0) await sleep(READER_STOP);
    const controller = new AbortController();
    const cancels = cancelsLeft-- > 0;
    const options = {
      signal: controller.signal,
      timeout: cancels ? random.pick([0, 10, Infinity]) : Infinity,
    };
    const read = random.chance(0.5)
      ? port.frames(framing, options).next()
      : port.readFrame(framing, options).then((value) => ({ value }));
    if (cancels && random.chance(0.3)) controller.abort();
    try {
      const { done, value } = await read;
      if (done) return messages;
      messages.push(value);
    } catch (error) {
      if (error.code === "end-of-stream") return messages;
      assert.match(error.name, /^(Timeout|Abort)Error$/, error);
    }
  }
}

/** Reads to the end through a channel whose requests find no reply. */
async function readByChannel(port: Port, framing) {
  const channel = new Channel(port, framing.withEncoder(() => join()));
  const options = { match: () => false, timeout: 50, retries: 3, grace: 0 };
  const request = assert.rejects(channel.request(undefined, options));
  const messages = await Array.fromAsync(channel.messages());
  await request;
  return messages;
}

for (const read of [readRoughly, readByChannel]) {
  forSpecimens(
    `${read.name} gives what decode gives`,
    async (specimen, shape, random) => {
      const parts = roughInput(random, specimen, LIMITS, 10);
      parts.splice(random.int(0, parts.length), 0, ubx().encode(POLL));
      const input = join(...parts);
      const expected = shape(specimen.make(LIMITS)).skipErrors().decode(input);
      const bufferSize = random.pick([1, 16, 100]);
      const pair = portPair({ bufferSize, localEcho: true });
      const [messages] = await Promise.all([
        read(pair.host, shape(specimen.make(TIMED)).skipErrors(), random),
        play(pair, random.chunks(input, random.pick([3, 30])), random),
      ]);
      assert.deepEqual(messages, expected);
    },
  );
}

forSpecimens(
  "a reply with pauses comes whole",
  async (specimen, shape, random) => {
    const framing = shape(specimen.make(TIMED));
    const { host, device } = portPair({ bufferSize: 8, localEcho: true });
    const channel = new Channel(host, framing.withEncoder((bytes) => bytes), {
      gap: 2 * TIMED.idle,
      timeout: TIMED.frameTimeout,
      // A checksum of one byte holds by chance for a part of a frame.
      resyncAfter: /xor8|checksum of 1/.test(specimen.name)
        ? Infinity
        : undefined,
    });
    for (const { wire } of writeSome(random, specimen, LIMITS, 2)) {
      const reply = channel.request(wire);
      // The request equals its reply, so an echo that got through would pass.
      await device.write(await device.readExactly(wire.length));
      let lastAt;
      for (const piece of random.chunks(wire, 12)) {
        await sleep(60).then(() => device.write(piece));
        lastAt = performance.now();
      }
      assert.deepEqual(await reply, framing.decode(wire)[0]);
      assert(performance.now() - lastAt <= TIMED.idle + 1);
    }
    await sleep(2 * TIMED.idle);
    await device.close();
    assert.deepEqual(await Array.fromAsync(channel.messages()), []);
  },
);

/** `framing`, with a step counted for each call, and each byte that is new to it. */
function counted(framing, steps: { count: number }) {
  const count = (create) => (argument) => {
    const scan = create(argument);
    let seen = 0;
    return (bytes, last) => {
      steps.count += 1 + Math.max(bytes.length - seen, 0);
      const answer = scan(bytes, last);
      seen = Math.max(bytes.length, seen) - (answer?.length ?? 0);
      return answer;
    };
  };
  const { scanner, flagged, ...rest } = recipeOf(framing);
  return framingFrom({
    ...rest,
    scanner: count(scanner),
    flagged: flagged && { ...flagged, scanner: count(flagged.scanner) },
  });
}

/** The steps for `input`, with an echo and a cancelled read for each chunk. */
async function stepsFor(make: () => Framing<unknown, never>, shape, input) {
  const steps = { count: 0 };
  const framing = shape(counted(make(), steps)).skipErrors();
  const { host, device } = portPair({ bufferSize: 64, localEcho: true });
  for (let at = 0; at < input.length; at += 50) {
    await host.write("an echo");
    await device.write(join(input.subarray(at, at + 50), await device.read()));
    const controller = new AbortController();
    const loop = host.frames(framing, { signal: controller.signal });
    const reading = assert.rejects(Array.fromAsync(loop));
    while (host.stats.bytesReceived < device.stats.bytesWritten) {
      await new Promise(setImmediate);
    }
    controller.abort();
    await reading;
  }
  await host.close();
  return steps.count;
}

async function assertLinear(make, shape, inputOf) {
  const small = await stepsFor(make, shape, inputOf(1));
  const large = await stepsFor(make, shape, inputOf(10));
  assert(small > 0 && large <= 12 * small, `${small} steps, then ${large}`);
}

forSpecimens(
  "ten times the input is linear work",
  async (specimen, shape, random) => {
    const block = new Uint8Array(100);
    block.set(
      join(...roughInput(random, specimen, LIMITS, 12)).subarray(0, 100),
    );
    const inputOf = (times) => join(...Array(5 * times).fill(block));
    await assertLinear(() => specimen.make(TIMED), shape, inputOf);
  },
);

virtualTest(
  "combined: cancelled reads do not scan a long frame again",
  async () => {
    for (const shape of Object.values(SHAPES)) {
      const inputOf = (times) => new Uint8Array(2000 * times).fill(0x41);
      await assertLinear(() => lines({ idle: 100 }), shape, inputOf);
    }
  },
);
