import assert from "node:assert/strict";
import { utf8 } from "../../../tests/support/bytes.ts";
import { virtualTest } from "../../../tests/support/virtual_time.ts";
import { portPair } from "../../testing/port_pair.ts";
import { sleep } from "../../util/wait.ts";

/** A reader with a read waiting: BYOB for `size` bytes, or a plain one for 0. */
function startRead(port, size) {
  const reader = port.readable.getReader(size ? { mode: "byob" } : undefined);
  return { reader, read: reader.read(size ? new Uint8Array(size) : undefined) };
}

async function abandonRead(port, size) {
  const { reader, read } = startRead(port, size);
  await sleep(1);
  reader.releaseLock();
  await assert.rejects(read, TypeError);
}

virtualTest(
  "readable: a released read strands no byte, whatever reads next",
  async () => {
    for (const before of [0, 2, 100]) {
      for (const after of [0, 2, 100]) {
        for (const lineBetween of [false, true]) {
          const { host, device } = portPair();
          await abandonRead(host, before);
          if (lineBetween) await device.write("\n").then(() => host.readLine());
          const { reader, read } = startRead(host, after);
          await device.write("abcdef");
          const { value } = await read;
          reader.releaseLock();
          assert.deepEqual([...value, ...host.readAvailable()], [
            ...utf8("abcdef"),
          ]);
          await host.close();
        }
      }
    }
  },
);

virtualTest("readable: a reader that does not read takes nothing", async () => {
  const { host, device } = portPair();
  await abandonRead(host, 0);
  const idle = host.readable.getReader();
  await device.write("abc");
  await sleep(1);
  idle.releaseLock();
  assert.deepEqual(host.readAvailable(), utf8("abc"));
  await host.close();
});

virtualTest("readable: a released read never counts as waiting", async () => {
  const { host } = portPair();
  for (let i = 0; i < 100; i++) {
    const { reader, read } = startRead(host, 0);
    await undefined;
    reader.releaseLock();
    assert.equal(host.readAvailable().length, 0);
    await read.catch(() => sleep(20));
  }
  await host.close();
});

virtualTest(
  "readable: after a released BYOB read, min and loops work",
  async () => {
    const { host, device } = portPair();
    await abandonRead(host, 100);
    const reader = host.readable.getReader({ mode: "byob" });
    const read = reader.read(new Uint8Array(4), { min: 4 });
    for (const part of ["a", "bcd"]) {
      await device.write(part).then(() => sleep(1));
    }
    assert.deepEqual((await read).value, utf8("abcd"));
    reader.releaseLock();

    await abandonRead(host, 2);
    await device.write("abcdef");
    for await (const chunk of host.readable) {
      assert.deepEqual([...chunk, ...host.readAvailable()], [
        ...utf8("abcdef"),
      ]);
      break;
    }
    await host.close();
  },
);

virtualTest("readable: ends once, whatever was released before", async () => {
  for (const before of [0, 2]) {
    for (const after of [0, 2]) {
      for (const endsFirst of [false, true]) {
        const { host, device } = portPair();
        await abandonRead(host, before);
        if (endsFirst) await device.close().then(() => sleep(1));
        const { reader, read } = startRead(host, after);
        const second = reader.read(after ? new Uint8Array(after) : undefined);
        await device.close();
        assert.deepEqual([(await read).done, (await second).done], [
          true,
          true,
        ]);
      }
    }
  }
});

virtualTest(
  "readable: a read released below its min takes nothing",
  async () => {
    for (
      const [view, min] of [[new Uint8Array(8), 4], [new Uint32Array(1), 1]]
    ) {
      const { host, device } = portPair();
      const reader = host.readable.getReader({ mode: "byob" });
      const read = reader.read(view, { min });
      await device.write("ab").then(() => sleep(1));
      reader.releaseLock();
      await assert.rejects(read, TypeError);
      await device.write("c\n");
      assert.equal(await host.readLine(), "abc");
      await host.close();
    }
  },
);

virtualTest(
  "readable: each waiting read has its own min, until the end",
  async () => {
    const { host, device } = portPair({ bufferSize: 2 });
    const reader = host.readable.getReader({ mode: "byob" });
    const reads = [4, 1, 3].map((min) =>
      reader.read(new Uint8Array(min), { min })
    );
    await device.write("abcde");
    assert.deepEqual((await reads[0]).value, utf8("abcd"));
    assert.deepEqual((await reads[1]).value, utf8("e"));
    await device.write("f");
    await device.close();
    assert.deepEqual(await reads[2], { done: true, value: utf8("f") });
  },
);
