import assert from "node:assert/strict";
import { TALKERS } from "../support/talkers.ts";
import { transmit } from "../support/uart.ts";
import { baudwire, plugIn, ptyTest } from "./process.ts";

ptyTest("probe prints the monitor command, and sends nothing", async () => {
  await using virtual = await plugIn();
  using _uart = transmit(virtual, { ...TALKERS["7E1"], baudRate: 9600 });
  const { code, stdout } = await baudwire(
    ["probe", virtual.path, "--wait", "300"],
  );
  assert.equal(
    stdout,
    `baudwire monitor ${virtual.path} --baud 9600 --mode 7E1 --framing lines\n`,
  );
  assert.deepEqual([code, virtual.device.stats.bytesReceived], [0, 0]);
});

ptyTest("probe says what to check on a silent line", async () => {
  await using virtual = await plugIn();
  const { code, stdout, stderr } = await baudwire(
    ["probe", virtual.path, "--wait", "10", "--send", "AT", "--eol", "cr"],
  );
  assert.deepEqual([code, stdout], [1, ""]);
  assert.match(stderr, /power[^]*TX goes to your RX[^]*Nothing arrived/);
  assert.equal(await virtual.device.readUntil("\r"), "AT");
});
