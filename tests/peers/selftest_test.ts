// The command on a pseudo-terminal. It waits for some seconds, so the default
// suite has its checks on a virtual clock instead.
import assert from "node:assert/strict";
import { baudwire, plugIn, ptyTest } from "../cli/process.ts";

async function selftest(answer) {
  await using virtual = await plugIn();
  const stop = new AbortController();
  const echoing = (async () => {
    for (
      let bytes;
      (bytes = await virtual.device.read({ signal: stop.signal }));
    ) {
      await virtual.device.write(answer(bytes));
    }
  })().catch(() => {});
  const result = await baudwire(["selftest", virtual.path]);
  stop.abort();
  await echoing;
  return { ...result, sent: virtual.device.stats.bytesReceived };
}

ptyTest(
  "selftest passes on an echo, names a lost top bit, and stops with no wire",
  async () => {
    const [good, sevenBits, silent] = await Promise.all([
      (bytes) => bytes,
      (bytes) => bytes.map((byte) => byte & 0x7F),
      () => [],
    ].map(selftest));

    assert.equal(good.code, 0, good.stdout + good.stderr);
    assert.match(good.stdout, /^baudwire \d.*Deno/);
    assert.match(good.stdout, /^ok +baud rates +2400, .*921600: every byte/m);
    for (
      const name of ["latency", "blocked program", "cancelling", "closing"]
    ) {
      assert.match(good.stdout, new RegExp(`^ok +${name}`, "m"));
    }
    assert.match(
      good.stdout,
      /^not tested +true rate[^]*^not tested +modem lines/m,
    );

    assert.equal(sevenBits.code, 1);
    assert.match(
      sevenBits.stdout,
      /^FAILED +baud rates .*top bit is always 0.*7 data bits/m,
    );

    assert.deepEqual([silent.code, silent.stdout, silent.sent], [1, "", 4]);
    assert.match(silent.stderr, /TX to its RX[^]*nothing came back/);
  },
);
