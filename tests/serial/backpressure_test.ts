import assert from "node:assert/strict";
import { lines, openSerial } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { sleep } from "../../src/util/wait.ts";

const ignore = Deno.build.os === "windows";
/** Far above the delays of a loaded machine. */
const LIMIT = 400;
const STOP = LIMIT + 150;

Deno.test(
  "a full ring is not a silence, nor a slow frame",
  { ignore },
  async () => {
    await using virtual = await openVirtualSerial();
    const options = { baudRate: 115200, bufferSize: 4096 };
    await using port = await openSerial(virtual.path, options);
    const sent = Array.from({ length: 3000 }, (_, n) => `${n}`.padEnd(60, "."));
    const writing = virtual.device.write(sent.join("\n") + "\n");
    const framing = lines({ idle: LIMIT, frameTimeout: LIMIT });
    for (const [n, line] of sent.entries()) {
      assert.equal(await port.readFrame(framing), line);
      if (n === 500) await sleep(STOP);
      // Blocked, so that only the ring's thread notices.
      if (n === 1500) {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, STOP);
      }
    }
    await writing;
  },
);
