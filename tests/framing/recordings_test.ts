import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { checksums, markers, packets } from "../../src/framing/mod.ts";
import { Random } from "../support/random.ts";
import { captures, hasCaptures, readCapture } from "../support/shared.ts";
import { type AnyFraming, isError, Reader } from "./reading.ts";

/** Real formats as a user would describe them, with no code of their own. */
const described: Record<string, AnyFraming> = {
  ubx: packets({
    sync: [0xB5, 0x62],
    length: { offset: 4, type: "u16le", add: 8 },
    checksum: { algorithm: checksums.fletcher8, from: 2 },
    maxLength: 16384,
  }),
  rtcm3: packets({
    sync: [0xD3],
    length: { offset: 1, type: "u16be", add: 6 },
    checksum: checksums.crc24Q,
    maxLength: 1029,
  }),
  hdlc: packets({
    sync: [0x7E],
    length: { offset: 1, type: "u16be", mask: 0x7FF, add: 2 },
    checksum: { algorithm: checksums.crc16X25, from: 1 },
    end: [0x7E],
    maxLength: 2049,
  }),
  dsmr: markers({
    start: "/",
    end: "!",
    trailer: 6,
    checksum: { algorithm: checksums.crc16Arc, hex: true },
  }),
};

Deno.test({
  name: "packets and markers find every frame of real recordings" +
    (hasCaptures ? "" : " (needs ../shared)"),
  ignore: !hasCaptures,
  fn() {
    for (const [protocol, framing] of Object.entries(described)) {
      const holding = captures.filter(({ protocols }) => protocols[protocol]);
      assert.ok(holding.length > 0, protocol);
      for (const { file, protocols } of holding) {
        const chunks = new Random(1).chunks(readCapture(file), 100);
        const frames = new Reader(framing).push(...chunks).end().events
          .filter((event) => !isError(event));
        const hash = createHash("sha256");
        for (const { bytes } of frames) hash.update(bytes);
        assert.deepEqual(
          [frames.length, hash.digest("hex")],
          [protocols[protocol].frames, protocols[protocol].sha256],
          `${protocol} in ${file}`,
        );
      }
    }
  },
});
