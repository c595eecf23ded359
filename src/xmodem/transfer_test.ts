import assert from "node:assert/strict";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { portPair } from "../core.ts";
import { sleep } from "../util/wait.ts";
import { encodeBlock } from "./_blocks.ts";
import { receiveXmodem, receiveYmodem, sendXmodem, sendYmodem } from "./mod.ts";

const [EOT, ACK, NAK] = [4, 6, 0x15];
const file = { name: "a", data: new Uint8Array(3000).fill(7) };

virtualTest(
  "console text starts nothing, and text after the end stays",
  async () => {
    const { host, device } = portPair();
    await device.write("Ready for CRC mode, Ctrl-C ends\r\n");
    const sending = sendXmodem(host, Uint8Array.of(1, 2));
    await sleep(5000);
    assert.equal(device.bytesToRead, 0);
    await device.write([NAK]);
    assert.equal((await device.read()).length, 132);
    await device.write([ACK]);
    assert.deepEqual([...await device.read()], [EOT]);
    await device.write("\x06done\n");
    await sending;
    assert.equal(await host.readLine(), "done");
  },
);

virtualTest("progress counts each file from 0 to its size", async () => {
  const { host, device } = portPair();
  const [sent, received] = [[], []];
  await Promise.all([
    sendYmodem(host, [file], { onProgress: (step) => sent.push(step) }),
    receiveYmodem(device, { onProgress: (step) => received.push(step) }),
  ]);
  const steps = [0, 1024, 2048, 3000]
    .map((bytes) => ({ name: "a", bytes, total: 3000 }));
  assert.deepEqual([sent, received], [steps, steps]);
});

virtualTest(
  "a cancel reaches the other side, and leaves nothing behind",
  async () => {
    const { host, device } = portPair();
    for (const side of [0, 1]) {
      const stop = new AbortController();
      const options = [{}, {}];
      options[side] = {
        signal: stop.signal,
        onProgress: ({ bytes }) => bytes > 0 && stop.abort("enough"),
      };
      const results = await Promise.allSettled([
        sendYmodem(host, [file], options[0]),
        receiveYmodem(device, options[1]),
      ]);
      assert.equal(results[side].reason, "enough");
      assert.equal(results[1 - side].reason.reason, "cancelled");
      assert.deepEqual([host.bytesToRead, device.bytesToRead], [0, 0]);
    }
  },
);

virtualTest("silence, a stuck line and an unplugged cable end it", async () => {
  const noAnswer = { name: "TransferError", reason: "no-answer" };
  await assert.rejects(sendYmodem(portPair().host, []), noAnswer);
  assert.equal(Math.round(performance.now() / 1000), 60);
  await assert.rejects(receiveXmodem(portPair().host), noAnswer);

  const stuck = portPair({ flowControl: "hardware" });
  await stuck.device.setSignals({ requestToSend: false });
  await stuck.device.write("C");
  await assert.rejects(sendXmodem(stuck.host, file.data), noAnswer);

  const { host, unplug } = portPair();
  const receiving = receiveYmodem(host);
  unplug();
  await assert.rejects(receiving, { code: "disconnected" });
});

virtualTest("a boot loader may leave without the last ACK", async () => {
  const { host, device, unplug } = portPair();
  await device.write("C");
  device.readExactly(133).then(() => device.write("Complete\n"));
  await sendYmodem(host, []);
  assert.equal(await host.readLine(), "Complete");

  await device.write("C");
  device.readExactly(133).then(unplug);
  await sendYmodem(host, []);
  assert(!host.isOpen);
});

virtualTest(
  "after a block is lost whole, the sender pauses before each",
  async () => {
    const { host, device } = portPair();
    const sending = sendXmodem(host, new Uint8Array(256));
    await device.write("C");
    await device.readExactly(133);
    await sleep(5000);
    await device.write([NAK]);
    for (const length of [133, 133, 1]) {
      const before = performance.now();
      await device.readExactly(length);
      assert(performance.now() >= before + 1);
      await device.write([ACK]);
    }
    await sending;
  },
);

virtualTest("a shell that follows rx gets no second EOT", async () => {
  const { host, device } = portPair();
  await device.write("C");
  const sending = sendXmodem(host, new Uint8Array());
  // Only text ends it: not silence, damage, or a NAK behind text.
  for (const answer of ["", "\x35", "log\n\x15", "# "]) {
    assert.deepEqual([...await device.read()], [EOT]);
    await device.write(answer);
  }
  await sending;
  assert.equal(await host.readUntil(" "), "#");
  assert.equal(device.bytesToRead, 0);
});

virtualTest("long blocks pause from the start", async () => {
  const { host, device } = portPair();
  const times = [];
  const onProgress = () => times.push(performance.now());
  await Promise.all([
    sendYmodem(host, [file]),
    receiveYmodem(device, { onProgress }),
  ]);
  assert.deepEqual(times.map((time) => Math.round(time - times[1])).slice(1), [
    0,
    1,
    2,
  ]);
});

virtualTest("a sender may leave before the last ACK", async () => {
  const { host, device, unplug } = portPair();
  const receiving = receiveYmodem(host);
  await device.readExactly(1);
  host.tap(({ direction }) => direction === "in" && queueMicrotask(unplug));
  await device.write([1, 0, 0xff, ...new Uint8Array(130)]).catch(() => {});
  assert.deepEqual(await receiving, []);
});

virtualTest("the wrong protocol is named", async () => {
  const { host, device } = portPair();
  await Promise.all([
    assert.rejects(receiveYmodem(host), /may be sending XMODEM/),
    assert.rejects(sendXmodem(device, file.data), { reason: "cancelled" }),
  ]);
  await Promise.all([
    assert.rejects(receiveXmodem(host), /may be sending YMODEM/),
    assert.rejects(sendYmodem(device, [file]), { reason: "cancelled" }),
  ]);
});

Deno.test("wrong arguments are refused before anything is sent", async () => {
  const { host, device } = portPair();
  for (
    const [call, message] of [
      [sendXmodem(host, "text"), /as data/],
      [sendXmodem(host, file.data, { blockSize: 256 }), /128 or 1024/],
      [
        sendYmodem(host, [{ ...file, name: "n".repeat(128) }], {
          blockSize: 128,
        }),
        /1 to 94 bytes/,
      ],
      [sendYmodem(host, file), /array of files/],
      [sendYmodem(host, [{ ...file, name: "a/" }]), /as name/],
      [sendYmodem(host, [{ ...file, modified: new Date(NaN) }]), /valid Date/],
      [receiveYmodem(host, { retries: -1 }), /as retries/],
      [receiveXmodem(host, { signal: AbortSignal.abort() }), /abort/],
    ]
  ) await assert.rejects(call, message);
  assert.equal(device.bytesToRead, 0);
});

virtualTest("all blocks of data have one size", async () => {
  const data = new Uint8Array(2400).fill(7);
  for (
    const [send, receive, wanted] of [
      [(port) => sendYmodem(port, [{ name: "a", data }]), receiveYmodem, [
        133,
        1029,
        1029,
        1029,
        1,
        133,
      ]],
      [
        (port) => sendYmodem(port, [{ name: "a", data }], { blockSize: 128 }),
        receiveYmodem,
        [...Array(20).fill(133), 1, 133],
      ],
      [(port) => sendXmodem(port, data, { blockSize: 1024 }), receiveXmodem, [
        1029,
        1029,
        1029,
        1,
      ]],
    ]
  ) {
    const { host, device } = portPair();
    const lengths = [];
    host.tap(({ direction, bytes }) =>
      direction === "out" && lengths.push(bytes.length)
    );
    await Promise.all([send(host), receive(device)]);
    assert.deepEqual(lengths, wanted);
  }
});

virtualTest("a sender may print text after its only EOT", async () => {
  const data = new Uint8Array(128).fill(0x61);
  for (const copies of [1, 2]) {
    for (const [pause, unplugs] of [[0], [20], [200], [0, true]]) {
      const { host, device } = portPair();
      const receiving = receiveXmodem(host);
      await device.readExactly(1);
      for (let i = 0; i < copies; i++) {
        await device.write(encodeBlock(1, data, "crc"));
        await device.readExactly(1);
      }
      await device.write([EOT]);
      await sleep(pause);
      await device.write("\r\nDone é\r\n> ");
      if (unplugs) await device.close();
      assert.deepEqual(await receiving, data);
      assert.equal(await host.readUntil("> "), "\r\nDone é\r\n");
    }
  }
});

virtualTest("noise that looks like an EOT and text ends nothing", async () => {
  const { host, device } = portPair();
  const data = new Uint8Array(384).fill(0x61);
  const { write } = device;
  let writes = 0;
  // Only this is left of the second block.
  device.write = (bytes, options) =>
    write.call(device, ++writes === 2 ? "\x04aaaa" : bytes, options);
  const [received] = await Promise.all([
    receiveXmodem(host),
    sendXmodem(device, data),
  ]);
  assert.deepEqual(received, data);
});

virtualTest("a short timeout works, at either end or at both", async () => {
  for (const timeout of [20, 100, 200, 250]) {
    for (const [ours, theirs] of [[timeout, timeout], [timeout, undefined]]) {
      for (
        const [send, receive, sent] of [
          [sendXmodem, receiveXmodem, file.data],
          [sendYmodem, receiveYmodem, [file]],
        ]
      ) {
        // The receiver of the shortest ones is gone before the default silence.
        if (theirs === undefined && timeout <= 50) continue;
        const { host, device } = portPair();
        const [received] = await Promise.all([
          receive(host, { timeout: ours }),
          send(device, sent, { timeout: theirs }),
        ]);
        assert.deepEqual(received.slice(0, sent.length), sent);
      }
    }
  }
});

virtualTest("a receiver may ask without a pause", async () => {
  const { host, device } = portPair();
  const sending = sendYmodem(host, []);
  while (device.bytesToRead === 0) {
    await device.write("C").then(() => sleep(10));
  }
  await device.write([ACK]);
  await sending;
  assert(performance.now() < 200);
});

virtualTest(
  "a file is acknowledged only when onFile has saved it",
  async () => {
    const { host, device } = portPair();
    const saved = [];
    const [files] = await Promise.all([
      // The sender repeats its EOT meanwhile.
      receiveYmodem(host, {
        onFile: ({ name }) => sleep(35_000).then(() => saved.push(name)),
      }),
      sendYmodem(device, [file, { ...file, name: "b" }], {
        onProgress: ({ name }) =>
          assert.equal(saved.length, name === "a" ? 0 : 1),
      }),
    ]);
    assert.deepEqual([saved, files[1].data], [["a", "b"], file.data]);

    const stop = new AbortController();
    for (
      const onFile of [
        () => Promise.reject(new Error("no room")),
        () => new Promise(() => stop.abort(new Error("no room"))),
      ]
    ) {
      await Promise.all([
        assert.rejects(
          receiveXmodem(host, { onFile, signal: stop.signal }),
          /no room/,
        ),
        assert.rejects(sendXmodem(device, file.data), { reason: "cancelled" }),
      ]);
    }
  },
);
