import assert from "node:assert/strict";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { portPair } from "../core.ts";
import { sleep } from "../util/wait.ts";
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
      [sendYmodem(host, file), /array of files/],
      [sendYmodem(host, [{ ...file, name: "a/" }]), /as name/],
      [sendYmodem(host, [{ ...file, modified: new Date(NaN) }]), /valid Date/],
      [receiveYmodem(host, { retries: -1 }), /as retries/],
      [receiveXmodem(host, { signal: AbortSignal.abort() }), /abort/],
    ]
  ) await assert.rejects(call, message);
  assert.equal(device.bytesToRead, 0);
});
