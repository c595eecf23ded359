import assert from "node:assert/strict";
import { join } from "../support/bytes.ts";
import type { Random } from "../support/random.ts";
import { isError, Reader, summary } from "./reading.ts";
import { forSeeds } from "./seeds.ts";
import {
  denseBytes,
  type Options,
  roughInput,
  type Specimen,
  specimens,
  writeSome,
} from "./specimens.ts";

/** Runs `check` on each specimen. */
function property(
  name: string,
  chosen: Specimen[],
  check: (specimen: Specimen, options: Options, random: Random) => void,
) {
  Deno.test(name, () => {
    for (const specimen of chosen) {
      forSeeds(specimen.name, 12, (random) => {
        const maxLength = random.pick([12, 12, 20, 20, 40, 60, 300]);
        check(specimen, { maxLength }, random);
      });
    }
  });
}

property(
  "what is encoded is decoded",
  specimens,
  (specimen, options, random) => {
    const framing = specimen.make({
      ...options,
      shareBuffer: random.chance(0.5),
    });
    const written = writeSome(random, specimen, options, 8);
    assert.ok(written.length > 0);
    const input = join(...written.map(({ wire }) => wire));
    const { events } = new Reader(framing).push(...random.chunks(input, 30))
      .end();

    assert.equal(events.length, written.length);
    for (const [i, { message, wire }] of written.entries()) {
      const read = events[i].message as Uint8Array;
      if (specimen.fills) assert.equal(read.length, message.length);
      else assert.equal(summary(read), summary(message));
      assert.deepEqual(framing.encode(read), wire);
    }
  },
);

property(
  "what is given out owns its buffer",
  specimens,
  (specimen, options, random) => {
    const framing = specimen.make(options);
    const written = writeSome(random, specimen, options, 2);
    const given = written.flatMap(({ wire }) => [
      wire,
      ...framing.decode(wire),
      ...framing.raw().decode(wire),
    ]);
    assert.equal(
      new Set(given.map((bytes) => bytes.buffer)).size,
      given.length,
    );
    for (const bytes of given) {
      assert.equal(
        bytes.buffer.byteLength,
        bytes.length,
      );
    }
  },
);

property(
  "chunking changes no message and no error",
  specimens,
  (specimen, options, random) => {
    const framing = specimen.make(options);
    const input = join(...roughInput(random, specimen, options, 8));
    const last = random.pick(["clean", "cut"] as const);
    const read = (...chunks: Uint8Array[]) =>
      new Reader(framing).push(...chunks).end(last).events
        .map(({ offset, message }) => `${offset} ${summary(message)}`);
    const whole = read(input);
    assert.deepEqual(read(...random.chunks(input, 1)), whole);
    assert.deepEqual(read(...random.chunks(input, 25)), whole);
  },
);

property(
  "each byte is in a frame, padding or a discard",
  specimens,
  (specimen, options, random) => {
    const input = join(...roughInput(random, specimen, options, 8));
    const reader = new Reader(specimen.make(options));
    const { events } = reader.push(...random.chunks(input, 25)).end();
    assert.equal(reader.input.length, 0);

    let at = 0;
    let discarded = 0;
    let overlong = false;
    for (
      const event of [...events, {
        offset: input.length,
        bytes: join(),
        message: 0,
      }]
    ) {
      const { offset, bytes } = event;
      assert.ok(offset >= at, "events overlap");
      // The error about an overlong frame holds only its beginning.
      const between = overlong ? [] : [...input.subarray(at, offset)];
      assert.deepEqual(
        between.filter((b) => !specimen.padding?.includes(b)),
        [],
      );
      assert.deepEqual(
        bytes,
        input.subarray(offset, at = offset + bytes.length),
      );
      if (isError(event)) discarded += bytes.length;
      overlong = isError(event) && event.message.reason === "too-long";
    }
    if (reader.seen.some((text) => text.startsWith("too-long"))) {
      assert.ok(reader.stats.bytesDiscarded >= discarded);
    } else assert.equal(reader.stats.bytesDiscarded, discarded);
  },
);

property(
  "with a checksum, damage costs only the frames that it hits",
  specimens.filter(({ checked }) => checked),
  (specimen, options, random) => {
    const framing = specimen.make(options);
    const sent = writeSome(random, specimen, options, 16).map(({ wire }) => {
      const at = random.int(0, wire.length - 1);
      const junk = denseBytes(random, specimen.alphabet, random.int(1, 30));
      const arrived = random.chance(0.6) ? wire : random.pick([
        wire.with(at, junk[0]),
        wire.subarray(0, at),
        wire.subarray(at),
        join(wire.subarray(0, at), junk, wire.subarray(at)),
        join(wire.subarray(0, at), wire.subarray(at + 1)),
        junk,
      ]);
      return {
        text: summary(framing.decode(wire)[0]),
        hit: arrived !== wire,
        arrived,
      };
    });
    const input = join(...sent.map(({ arrived }) => arrived));
    const read = new Reader(framing).push(...random.chunks(input, 25)).end()
      .events.filter((event) => !isError(event));

    const texts = sent.map(({ text }) => text);
    for (const { message } of read) {
      // The CRC of nothing is zeros, which junk can be.
      assert.ok(["", ...texts].includes(summary(message)), "a false frame");
    }
    let start = 0;
    for (const [i, { text, hit, arrived }] of sent.entries()) {
      const first = read.find((e) => e.offset + e.bytes.length > start + 1);
      const found = summary(first?.message) === text;
      // A cut frame is whole again if the next begins with what it lacks.
      const borrowed = sent[i - 1]?.hit &&
        read.some((e) => e.offset < start && e.offset + e.bytes.length > start);
      const shared = specimen.sharesDelimiter &&
        (sent[i - 1]?.hit || sent[i + 1]?.hit);
      assert.ok(found || hit || shared || borrowed, `lost frame ${i}`);
      start += arrived.length;
    }
  },
);
