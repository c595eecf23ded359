import assert from "node:assert/strict";
import { virtualTest } from "../../../tests/support/virtual_time.ts";
import { portFromStreams } from "../mod.ts";

function slowPort(charDelay) {
  const sent = [];
  const writable = new WritableStream({
    write: (bytes) => void sent.push([performance.now(), ...bytes]),
  });
  const readable = new ReadableStream();
  return { port: portFromStreams({ readable, writable }, { charDelay }), sent };
}

virtualTest(
  "charDelay parts the bytes of all writes, also while closing",
  async () => {
    const { port, sent } = slowPort(1500);
    await port.write([1, 2]);
    const last = port.write([3, 4]);
    await port.close();
    await last;
    assert.deepEqual(sent, [[0, 1], [1500, 2], [3000, 3], [4500, 4]]);
  },
);

virtualTest("a write that is cancelled in a pause sends no more", async () => {
  const { port, sent } = slowPort(100);
  await assert.rejects(port.write([1, 2, 3], { timeout: 150 }), /2 of 3 bytes/);
  await port.write([4, 5], { charDelay: 10 });
  const cut = assert.rejects(port.write([6, 7]), { code: "closed" });
  await port.close({ timeout: 1 });
  await cut;
  assert.deepEqual(sent, [[0, 1], [100, 2], [200, 4], [210, 5]]);
  assert.throws(() => slowPort(Infinity), /charDelay/);
});
