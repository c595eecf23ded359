// Formats that have no checksum, where the search has the most room to be wrong.
import assert from "node:assert/strict";
import { infer, membersOf } from "../../src/infer/infer.ts";
import { hasChecksum } from "../../src/infer/trial.ts";
import { Random } from "../support/random.ts";
import { drawDevice, drawTerseDevice, FIRST_SEED } from "./devices.ts";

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
    assert.deepEqual([found.sync[0], found.length, found.end], [0x6E, 5, [
      0x62,
    ]]);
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

/** Sixteen channels of 11 bits, of which the first `moving` ones move. */
function sbus(random, moving) {
  const channels = times(16, () => random.pick([172, 992, 992, 1811]));
  return times(300, () => {
    for (let i = 0; i < moving; i++) {
      channels[i] = Math.abs(channels[i] + random.int(-9, 9));
    }
    const bits = channels.reduceRight((all, c) => all << 11n | BigInt(c), 0n);
    const data = times(22, (i) => Number(bits >> BigInt(8 * i) & 0xFFn));
    return [0x0F, ...data, 0, 0];
  }).flat();
}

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
