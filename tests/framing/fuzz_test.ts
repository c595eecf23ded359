import assert from "node:assert/strict";
import { recipeOf } from "../../src/framing/engine/recipe.ts";
import {
  type ByteFraming,
  checksums,
  FrameError,
  markers,
  oneOf,
  packets,
} from "../../src/framing/mod.ts";
import { join } from "../support/bytes.ts";
import type { Random } from "../support/random.ts";
import { type AnyFraming, isError, Reader, summary } from "./reading.ts";
import { forSeeds } from "./seeds.ts";
import {
  denseBytes,
  gapSpecimen,
  type Options,
  roughInput,
  specimens,
} from "./specimens.ts";
import { withWorkLimit } from "./work.ts";

const everySpecimen = [...specimens, gapSpecimen];

function transcript({ events }: Reader) {
  return events.map(({ offset, message }) => `${offset} ${summary(message)}`);
}

function someOptions(random: Random, timed: boolean): Options {
  return {
    maxLength: random.pick([12, 30, 200]),
    idle: timed && random.chance(0.4) ? random.int(5, 30) + 0.5 : undefined,
    frameTimeout: timed && random.chance(0.4)
      ? random.int(5, 60) + 0.25
      : undefined,
  };
}

/** A random `oneOf`, perhaps nested, and a rough input for its members. */
function someMix(random: Random, timed: boolean, depth = 0) {
  const members: Record<string, AnyFraming> = {};
  const parts: Uint8Array[] = [];
  for (const kind of "abcd".slice(0, random.int(1, 4))) {
    if (depth < 2 && random.chance(0.15)) {
      const inner = someMix(random, timed, depth + 1);
      members[kind] = inner.framing;
      parts.push(...inner.parts);
    } else {
      const specimen = random.pick(timed ? everySpecimen : specimens);
      const options = someOptions(random, timed);
      members[kind] = specimen.make(options);
      parts.push(...roughInput(random, specimen, options, 4));
    }
  }
  const framing: AnyFraming = oneOf(members);
  return { framing, members, parts: parts.map(() => random.pick(parts)) };
}

Deno.test("random bytes throw only FrameError, in bounded work and memory", () => {
  const maxLength = 20;
  for (const specimen of everySpecimen) {
    forSeeds(specimen.name, 3, (random) => {
      const framing = specimen.make({ maxLength });
      const input = denseBytes(random, specimen.alphabet, 500);
      try {
        framing.decode(input);
      } catch (error) {
        if (!(error instanceof FrameError)) throw error;
      }
      const limit = 4 * maxLength * input.length;
      const reader = new Reader(withWorkLimit(framing, limit));
      reader.push(...random.chunks(input, 8)).end();
      // Stuffing may double a frame, and markers and a checksum surround it.
      assert.ok(reader.mostHeld <= 2 * maxLength + 16, `${reader.mostHeld}`);
      assert.equal(reader.input.length, 0);
    });
  }
});

Deno.test("chunking never matters to any mix in a oneOf", () => {
  forSeeds("oneOf", 150, (random) => {
    const { framing, parts } = someMix(random, false);
    const input = join(...parts);
    const read = (size: number) =>
      transcript(new Reader(framing).push(...random.chunks(input, size)).end());
    const whole = transcript(new Reader(framing).push(input).end());
    assert.deepEqual(read(1), whole);
    assert.deepEqual(read(40), whole);
  });
});

Deno.test("oneOf gives the earliest frame that a member finds alone", () => {
  forSeeds("oneOf", 100, (random) => {
    const { framing, members, parts } = someMix(random, false);
    // members_test.ts has the exception: a frame with no opening flag gives way.
    const recipes = Object.values(members).map(recipeOf);
    const givesWay = recipes.some((one) =>
      one.flagged && recipes.some((other) => other !== one && other.verified)
    );
    if (givesWay) return;
    const input = join(...parts).subarray(0, 300);
    const frames = (framing: AnyFraming, bytes: Uint8Array) =>
      framing.skipErrors().detailed().decode(bytes);
    const found = frames(framing, input);

    // A member goes on from its own frame, and starts afresh after another's.
    const kinds = Object.keys(members);
    const from = (kind: string, at: number) =>
      frames(members[kind], input.subarray(at)).map((frame) => ({
        text: `${at + frame.offset} ${kind}=${summary(frame.message)}`,
        start: at + frame.offset,
        end: at + frame.offset + frame.bytes.length,
      }));
    let lists = kinds.map((kind) => from(kind, 0));
    const expected = [];
    while (lists.some((list) => list.length > 0)) {
      const starts = lists.map((list) => list[0]?.start ?? Infinity);
      const winner = starts.indexOf(Math.min(...starts));
      const { text, end } = lists[winner].shift()!;
      expected.push(text);
      lists = lists.map((list, i) => i === winner ? list : from(kinds[i], end));
    }
    assert.deepEqual(
      found.map(({ offset, message }) => `${offset} ${summary(message)}`),
      expected,
    );
  });
});

Deno.test("a busy program gets the messages of one that kept up", () => {
  function check(random: Random, framing: AnyFraming, parts: Uint8Array[]) {
    const prompt = new Reader(framing);
    const busy = new Reader(framing);
    for (const chunk of random.chunks(join(...parts), 12)) {
      const pause = random.pick([0, 1, 1, 4, 17, 40]);
      prompt.wait(pause).push(chunk);
      busy.pileUp(pause, chunk);
    }
    const messages = (reader: Reader) => {
      return transcript(reader).filter((_, i) => !isError(reader.events[i]));
    };
    assert.deepEqual(
      messages(busy.end(false).wait(1000).end()),
      messages(prompt.wait(1000).end()),
    );
    assert.equal(prompt.input.length + busy.input.length, 0);
  }

  for (const specimen of everySpecimen) {
    forSeeds(specimen.name, 4, (random) => {
      const options = someOptions(random, true);
      const parts = roughInput(random, specimen, options, 8);
      check(random, specimen.make(options), parts);
    });
  }
  forSeeds("oneOf", 100, (random) => {
    const { framing, parts } = someMix(random, true);
    check(random, framing, parts);
  });
});

/** Small values, so that the parts of a format collide with each other. */
function someFormat(random: Random) {
  const maybe = <T>(value: T) => random.chance(0.5) ? value : undefined;
  const pattern = () => [...random.bytes(random.int(1, 3))].map((b) => b % 4);
  return {
    maybe,
    pattern,
    shared: {
      end: maybe(pattern()),
      maxLength: 16,
      escape: maybe({
        byte: random.int(0, 4),
        xor: random.pick([0, 0, 1, 0x20]),
        also: maybe(pattern()),
      }),
      checksum: maybe({
        algorithm: random.pick([checksums.sum8, checksums.crc16Modbus]),
        at: maybe(random.int(-6, 6)),
        from: maybe(random.int(-6, 4)),
        to: maybe(maybe(random.int(-4, 6))),
        hex: random.chance(0.2),
      }),
    },
  };
}

/** Returns how many messages went there and back. */
function tryFormat(random: Random, make: () => ByteFraming, fills: boolean) {
  let framing;
  try {
    framing = make();
  } catch (error) {
    assert.match(`${error}`, /^(Type|Range)Error: Cannot (use|fit) /);
    return 0;
  }
  const wires = [];
  for (let length = 1; length <= 16; length++) {
    const message = denseBytes(random, [0, 1, 2, 3, 4], length);
    let wire;
    try {
      wire = framing.encode(message);
    } catch (error) {
      if (error instanceof FrameError) continue;
      throw error;
    }
    wires.push(wire);
    const read: Uint8Array[] = framing.decode(join(wire, wire));
    assert.equal(read.length, 2);
    assert.deepEqual(framing.encode(read[1]), wire);
    if (!fills) assert.deepEqual(read[1], message);
  }
  const input = join(
    ...wires.map((wire) =>
      random.pick([wire, wire.slice(1), wire.slice(0, -1)])
    ),
  );
  assert.deepEqual(
    transcript(new Reader(framing).push(...random.chunks(input, 1)).end()),
    transcript(new Reader(framing).push(input).end()),
  );
  return wires.length;
}

Deno.test("any markers are refused, or read what they write", () => {
  let written = 0;
  forSeeds("markers", 400, (random) => {
    const { maybe, pattern, shared } = someFormat(random);
    const options = {
      ...shared,
      start: pattern(),
      trailer: maybe(random.int(0, 4)),
    };
    written += tryFormat(random, () => markers(options), false);
  });
  assert.ok(written > 1000, `${written}`);
});

Deno.test("any packets are refused, or read what they write", () => {
  let written = 0;
  forSeeds("packets", 400, (random) => {
    const { maybe, pattern, shared } = someFormat(random);
    const length = random.chance(0.2) ? random.int(1, 16) : {
      offset: random.int(0, 4),
      type: random.pick(["u8", "u16le", "u32be"] as const),
      mask: maybe(random.int(1, 255)),
      shift: maybe(random.int(0, 3)),
      scale: maybe(random.int(1, 2)),
      add: maybe(random.int(-2, 6)),
    };
    const options = { ...shared, sync: maybe(pattern()), length };
    written += tryFormat(random, () => packets(options), true);
  });
  assert.ok(written > 1000, `${written}`);
});
