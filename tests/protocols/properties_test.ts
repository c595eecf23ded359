// What must hold for every protocol, on seeded random messages and noise.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { FrameError, oneOf } from "../../src/framing/mod.ts";
import * as protocols from "../../src/protocols/mod.ts";
import { Reader } from "../framing/reading.ts";
import { withWorkLimit } from "../framing/work.ts";
import { hex, join, utf8 } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { bytewise, feed, firstMessage, withErrors } from "./feed.ts";

const { dlmsHdlc, dsmr, mavlink, modbusRtu, nmea, rtcm3, ubx } = protocols;

const times = (count, make) => Array.from({ length: count }, make);
const byte = (random) => random.int(0, 255);
const blob = (random, min, max) => random.bytes(random.int(min, max));
const word = (random, min, max) =>
  times(random.int(min, max), () => random.pick("AZaz09 .-:()\\^~")).join("");

/**
 * `make` gives the framing, `sample` a random message that reads back as it is,
 * and `falseStart` is a false start that claims as much as the format allows.
 */
const SUBJECTS = {
  nmea: {
    make: nmea,
    sample: (random) => ({
      ...random.chance(0.2) && { start: "!" },
      address: word(random, 1, 6),
      fields: times(random.int(0, 12), () => word(random, 0, 9)),
    }),
    falseStart: utf8("$GPGGA,1"),
  },
  ubx: {
    make: ubx,
    sample: (random) => ({
      classId: byte(random),
      messageId: byte(random),
      payload: blob(random, 0, 300),
    }),
    falseStart: hex("B5 62 01 02 F8 3F"),
  },
  rtcm3: {
    make: rtcm3,
    sample: (random) => ({
      type: 1077,
      payload: join(hex("43 50"), blob(random, 0, 300)),
    }),
    falseStart: hex("D3 03 FF"),
  },
  mavlink: {
    make: (options) => mavlink({ crcExtra: { 0: 50, 33: 104 }, ...options }),
    sample: (random) => ({
      sequence: byte(random),
      systemId: byte(random),
      componentId: byte(random),
      messageId: random.pick([0, 33]),
      payload: join(blob(random, 0, 254), [1]),
      ...random.pick([
        { version: 1 },
        { version: 2 },
        { version: 2, signature: random.bytes(13) },
      ]),
    }),
    falseStart: hex("FE FF 00 00 00 00"),
    // Damage to a signature does not show, and may swallow the next start.
    verified: ({ signature }) => !signature,
  },
  "modbusRtu client": {
    make: (options) => modbusRtu({ role: "client", ...options }),
    sample(random) {
      const values = blob(random, 1, 60);
      const [functionCode, data] = random.pick([
        [random.int(1, 4), join([values.length], values)],
        [random.pick([5, 6, 15, 16]), random.bytes(4)],
        [random.int(0x81, 0xFF), random.bytes(1)],
      ]);
      return { unit: byte(random), functionCode, data };
    },
    falseStart: hex("01 2B 0D"),
  },
  "modbusRtu server": {
    make: (options) => modbusRtu({ role: "server", ...options }),
    sample(random) {
      const values = blob(random, 1, 60);
      const [functionCode, data] = random.pick([
        [random.int(1, 6), random.bytes(4)],
        [16, join(random.bytes(4), [values.length], values)],
        [random.pick([7, 11, 12, 17]), hex("")],
      ]);
      return { unit: byte(random), functionCode, data };
    },
    falseStart: hex("01 14 FB"),
  },
  dsmr: {
    make: dsmr,
    sample: (random) => ({
      header: word(random, 4, 20),
      lines: [
        "1-3:0.2.8(50)",
        ...times(random.int(0, 9), () => `${word(random, 1, 20)}(m3/h)`),
      ],
    }),
    falseStart: utf8("/X\r\n0"),
  },
  dlmsHdlc: {
    make: dlmsHdlc,
    sample: (random) => dlmsHdlc().encode(blob(random, 9, 300)),
    falseStart: hex("7E A7 FF"),
  },
};

/** Bytes that are changed, lost or added somewhere inside `frame`. */
function damage(random, frame) {
  const at = random.int(1, frame.length - 3);
  return random.pick([
    frame.with(at, frame[at] ^ 1 << random.int(0, 7)),
    join(frame.subarray(0, at), frame.subarray(at + 1)),
    join(frame.subarray(0, at), blob(random, 1, 9), frame.subarray(at)),
    frame.subarray(0, at),
  ]);
}

/** Every `Uint8Array` in a message. */
function arraysOf(message) {
  if (message instanceof Uint8Array) return [message];
  return typeof message === "object"
    ? Object.values(message).flatMap(arraysOf)
    : [];
}

for (const entry of Object.entries(SUBJECTS)) testProtocol(...entry);

function testProtocol(name, subject) {
  const { make, sample, falseStart, verified = () => true } = subject;
  const framing = make();

  function traffic(random, count) {
    const messages = times(count, () => sample(random));
    return { messages, frames: messages.map((sent) => framing.encode(sent)) };
  }

  /** Good frames, damaged ones, false starts and noise. */
  function mess(random) {
    return join(
      ...traffic(random, 30).frames.map((frame) =>
        random.pick([
          frame,
          damage(random, frame),
          falseStart,
          blob(random, 1, 40),
        ])
      ),
    );
  }

  Deno.test(`${name}: what is encoded is decoded`, () => {
    const { messages, frames } = traffic(new Random(1), 500);
    assert.deepEqual(withErrors(framing).decode(join(...frames)), messages);
    assert.deepEqual(framing.raw().decode(join(...frames)), frames);
  });

  Deno.test(`${name}: chunking changes no message and no error`, async () => {
    for (let seed = 0; seed < 12; seed++) {
      const random = new Random(seed);
      const input = mess(random);
      const limited = make(seed % 2 ? { maxLength: random.int(1, 99) } : {});
      const whole = withErrors(limited).decode(input);
      const chunks = seed < 4 ? bytewise(input) : random.chunks(input, 50);
      assert.deepEqual(await feed(limited, chunks), whole, `seed ${seed}`);
    }
  });

  Deno.test(`${name}: each byte is in one frame or one error`, () => {
    for (let seed = 0; seed < 50; seed++) {
      const input = mess(new Random(seed));
      const parts = withErrors(framing.raw()).decode(input);
      assert.deepEqual(join(...parts.map((part) => part.bytes ?? part)), input);
    }
  });

  Deno.test(`${name}: damage costs only the frames that it hits`, () => {
    for (let seed = 0; seed < 30; seed++) {
      const random = new Random(seed);
      const { messages, frames } = traffic(random, 20);
      const hit = messages.map((sent) => verified(sent) && random.chance(0.3));
      const wire = frames.map((good, i) =>
        hit[i] ? damage(random, good) : good
      );
      const found = framing.detailed().decode(join(...wire));
      let end = 0;
      for (const [i, { length }] of wire.entries()) {
        end += length;
        if (hit[i]) continue;
        const frame = found.find((f) => f.offset + f.bytes.length === end);
        assert.deepEqual(frame?.message, messages[i], `seed ${seed}, ${i}`);
      }
    }
  });

  Deno.test(`${name}: a flood of false starts hides no frame`, () => {
    const { messages, frames } = traffic(new Random(2), 3);
    const flood = times(3000, () => falseStart);
    const found = framing.decode(join(...flood, ...frames));
    assert.deepEqual(found.slice(-3), messages);
  });

  Deno.test(`${name}: any input is held and worked on within bounds`, () => {
    const random = new Random(6);
    const maxLength = 320;
    const bounded = make({ maxLength });
    const { frames: [frame] } = traffic(random, 1);
    const ownBytes = join(falseStart, frame.subarray(0, 8), frame.subarray(-4));
    for (
      const input of [
        random.bytes(20_000),
        new Uint8Array(5000).map(() => random.pick(ownBytes)),
        join(falseStart, new Uint8Array(5000).fill(0x30)),
        join(...times(200, () => falseStart)),
      ]
    ) {
      const limit = 3 * maxLength * input.length;
      const reader = new Reader(withWorkLimit(bounded, limit))
        .push(...random.chunks(input, 16)).end();
      assert(reader.mostHeld <= maxLength, `held ${reader.mostHeld}`);
      assert.equal(reader.input.length, 0);
    }
  });

  Deno.test(`${name}: maxLength bounds what waits, both ways`, async () => {
    const { messages: [message], frames: [frame] } = traffic(new Random(3), 1);
    const exact = make({ maxLength: frame.length });
    assert.deepEqual(exact.encode(message), frame);
    const filler = new Uint8Array(frame.length).fill(0x20);
    const input = join(falseStart, filler, frame);
    assert.deepEqual(await firstMessage(exact, input), message);

    const tight = make({ maxLength: frame.length - 1 });
    assert.equal(withErrors(tight).decode(frame)[0].reason, "too-long");
    assert.throws(() => tight.encode(message), FrameError);
    assert.throws(() => make({ maxLength: 0 }), /maxLength/);
  });

  Deno.test(`${name}: idle and frameTimeout give up half a frame`, async () => {
    const half = traffic(new Random(4), 1).frames[0].subarray(0, -3);
    const reason = async (options) =>
      (await firstMessage(withErrors(make(options)), half)).reason;
    assert.equal(await reason({ idle: 5 }), "incomplete");
    assert.equal(await reason({ frameTimeout: 5 }), "timeout");
  });

  Deno.test(`${name}: bytes own their buffers, unless shared`, () => {
    const { messages, frames } = traffic(new Random(5), 20);
    const input = Buffer.from(join(...frames));
    const owners = (framing) =>
      [framing, framing.raw(), framing.detailed()]
        .flatMap((view) => arraysOf(view.decode(input)))
        .map((bytes) => bytes.buffer.byteLength === bytes.length);
    assert.deepEqual(new Set(owners(framing)), new Set([true]));
    const sharing = make({ shareBuffer: true });
    assert.deepEqual(new Set(owners(sharing)), new Set([false]));
    assert.deepEqual(sharing.decode(input), messages);
  });
}

Deno.test("a long frame in small chunks is searched once", () => {
  const text = "x".repeat(100_000);
  for (
    const [make, message] of [
      [nmea, { address: "P", fields: [text] }],
      [dsmr, { header: "X", lines: [text] }],
    ]
  ) {
    const framing = make({ maxLength: 200_000 });
    const wire = framing.encode(message);
    const reader = new Reader(withWorkLimit(framing, 5 * wire.length))
      .push(...new Random(1).chunks(wire, 127));
    assert.deepEqual(reader.events.map((event) => event.message), [wire]);
  }
});

Deno.test("protocols with a sync share a line, through noise", async () => {
  const kinds = Object.keys(SUBJECTS).filter((kind) => !/modbus/.test(kind));
  const line = oneOf(
    Object.fromEntries(kinds.map((kind) => [kind, SUBJECTS[kind].make()])),
  );
  for (let seed = 0; seed < 10; seed++) {
    const random = new Random(seed);
    const messages = times(60, () => random.pick(kinds))
      .map((kind) => ({ kind, message: SUBJECTS[kind].sample(random) }));
    const input = join(...messages.flatMap((tagged) => [
      random.pick([
        [],
        blob(random, 1, 30),
        SUBJECTS[random.pick(kinds)].falseStart,
      ]),
      line.encode(tagged),
    ]));
    const results = await feed(line, random.chunks(input, 40));
    assert.deepEqual(results.filter(({ kind }) => kind), messages, `${seed}`);
  }
});
