// Formats that have no checksum, where the search has the most room to be wrong.
import assert from "node:assert/strict";
import { infer, membersOf } from "../../src/infer/infer.ts";
import { framesOf, hasChecksum } from "../../src/infer/trial.ts";
import { Random } from "../support/random.ts";
import { bytesOf } from "./checksums.ts";
import { drawDevice, drawTerseDevice, FIRST_SEED, sbus } from "./devices.ts";

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));

Deno.test("infer claims a checksum for none of 200 formats that have none", () => {
  const claims = times(200, (i) => FIRST_SEED + i).flatMap((seed) => {
    const { bytes } = seed % 10 > 0
      ? drawTerseDevice(seed)
      : drawDevice(seed, { checksum: "none", stray: 0.1 });
    const found = infer(bytes, { builtin: false });
    const isClaimed = found &&
      Object.values(membersOf(found)).some(hasChecksum);
    return isClaimed ? `seed ${seed}: ${JSON.stringify(found)}` : [];
  });
  assert.deepEqual(claims, []);
});

Deno.test("a sum that lands on a constant is no checksum", () => {
  for (let seed = 1; seed <= 12; seed++) {
    const random = new Random(seed);
    let reading = random.int(300, 3000);
    const isInside = seed % 4 >= 2;
    const frames = times(200, (n) => {
      reading += random.chance(0.1) ? random.int(-2, 2) : 0;
      const zeros = new Uint8Array(random.chance(0.3) ? random.int(1, 4) : 0);
      const status = seed % 2 ? 0x2B : n;
      return [0x6E, status, reading >> 8, reading & 0xFF, 0x62]
        .toSpliced(isInside ? random.int(1, 5) : 5, 0, ...zeros);
    });
    const found = infer(Uint8Array.from(frames.flat()));
    assert(!hasChecksum(found), JSON.stringify(found));
    if (isInside) continue;
    const { sync, length, end = [0x62] } = found;
    assert.deepEqual([sync[0], length, end], [0x6E, 5, [0x62]]);
  }
});

Deno.test("a sum is found although only one byte changes", () => {
  const random = new Random(1);
  const frames = times(100, () => {
    const distance = random.int(40, 90);
    return [0xFF, 0x07, distance, 0xFF + 0x07 + distance & 0xFF];
  });
  assert(hasChecksum(infer(Uint8Array.from(frames.flat()))));
});

Deno.test("SBUS is a sync and a length of 25", () => {
  for (let seed = 1; seed <= 6; seed++) {
    const random = new Random(seed);
    const bytes = sbus(random, [2, 4, 16][seed % 3])
      .slice(seed % 2 ? random.int(1, 24) : 0);
    const { end = [0], ...found } = infer(Uint8Array.from(bytes));
    assert.deepEqual(
      [found, end],
      [{ type: "packets", sync: [0x0F], length: 25 }, [0]],
      `seed ${seed}: ${JSON.stringify(found)}`,
    );
  }
});

/** What is inferred from the first 200 of `frames` must read all of them. */
function assertReads(frames, skipped = 0) {
  const found = infer(
    Uint8Array.from(frames.slice(0, 200).flat().slice(skipped)),
  );
  assert.deepEqual(
    framesOf(Uint8Array.from(frames.flat()), found).map((f) => [...f.bytes]),
    frames,
    JSON.stringify(found),
  );
}

Deno.test("types that take turns are packets of their own", () => {
  const random = new Random(1);
  for (
    const [sync, sizes, end] of [
      [[0x55], { 0x51: 3, 0x52: 2 }, []],
      [[0xEB, 0x90], { 0x07: 2, 0x31: 6, 0xC4: 4 }, []],
      [[0xC3, 0x3C], { 0x20: 5, 0x44: 2 }, [0x0D]],
    ]
  ) {
    const types = Object.entries(sizes);
    assertReads(times(210, (n) => {
      const [type, count] = types[n % types.length];
      const data = times(count, () => bytesOf(random.int(-900, 900), 2));
      return [...sync, +type, ...data.flat(), ...end];
    }));
  }
});

Deno.test("the top byte of the last reading is not taken for an end", () => {
  const random = new Random(2);
  assertReads(times(220, (n) => {
    const reading = (n < 200 ? 0x0840 : 0x0940) + random.int(0, 99);
    return [0xAA, 0x55, ...random.bytes(2), ...bytesOf(reading, 2, true)];
  }));
});

Deno.test("a length byte shows where packets of one length begin", () => {
  const random = new Random(3);
  const data = () => [...random.bytes(3), 0x42, ...random.bytes(5)];
  assertReads(times(200, () => [0x63, 0xC4, 9, ...data()]), 5);
});

Deno.test("a type that is twice as long as another is not their length", () => {
  const random = new Random(4);
  assertReads(times(210, () => {
    const [type, size] = random.pick([[1, 9], [1, 9], [1, 9], [2, 3]]);
    return [0x90, 0x48, type, ...random.bytes(size)];
  }));
});
