// `infer` on the recordings of real devices.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { infer } from "../../src/infer/infer.ts";
import { framesOf } from "../../src/infer/trial.ts";
import { captures, hasCaptures, readCapture } from "../support/shared.ts";

function test(file, builtin) {
  const name = `${file}, with${
    builtin ? "" : "out"
  } the protocols that we ship`;
  Deno.test(name, { ignore: !hasCaptures }, () => {
    const bytes = readCapture(file);
    const frames = framesOf(bytes, infer(bytes, { builtin }));
    const expected = Object.values(
      captures.find((c) => c.file === file).protocols,
    );
    assert.equal(frames.length, expected.reduce((n, p) => n + p.frames, 0));
    if (expected.length > 1) return;
    const hash = createHash("sha256");
    for (const frame of frames) hash.update(frame.bytes);
    assert.equal(hash.digest("hex"), expected[0].sha256);
  });
}

for (
  const file of [
    "ubx-neo-m8n.bin",
    "rtcm3-msm-stream.bin",
    "hdlc-aidon-6525-corrupt.bin",
    "nmea-gps320fw-coldboot.bin",
    "mixed-zed-f9r.bin",
  ]
) {
  test(file, false);
  test(file, true);
}
test("sirf-star5.bin", true);
test("tsip-lassen-iq.bin", true);
test("dsmr5-iskra.bin", true);
test("mavlink-ardusub.tlog", true);

Deno.test("nothing is claimed for NMEA at half its baud rate", {
  ignore: !hasCaptures,
}, () => {
  const bits = [...readCapture("nmea-ublox-max-m8q.bin").subarray(0, 8000)]
    .flatMap((byte) =>
      Array.from({ length: 10 }, (_, i) => (byte + 256) << 1 >> i & 1)
    );
  const heard = [];
  for (let at = 1; at + 20 < bits.length; at++) {
    if (bits[at] >= bits[at - 1]) continue;
    let byte = 0;
    for (let i = 0; i < 8; i++) byte |= bits[at + 3 + 2 * i] << i;
    heard.push(byte);
    at += 18;
  }
  assert.equal(infer(Uint8Array.from(heard)), undefined);
});
