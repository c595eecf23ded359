import assert from "node:assert/strict";
import { openSerial } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { Random } from "../support/random.ts";
import { nullModem, peerTest, PYTHON, startPython, timeout } from "./peer.ts";

const settings = { baudRate: 115200 };

peerTest(PYTHON, "pyserial gets every byte, and so do we", async () => {
  await using cable = await nullModem();
  await using peer = startPython("pyserial_peer.py", cable.path);
  assert.equal(await peer.stdio.readLine(), "open");

  const sent = new Random(1).bytes(200_000);
  const [echo] = await Promise.all([
    cable.port.readExactly(sent.length, { timeout }),
    cable.port.write(sent, { timeout }),
  ]);
  assert.deepEqual(echo, sent);
});

peerTest(PYTHON, "pyserial honours our lock, until we close", async () => {
  await using terminal = await openVirtualSerial();
  await using port = await openSerial(terminal.path, settings);
  await using refused = startPython("pyserial_peer.py", terminal.path);
  assert.equal(await refused.stdio.readLine(), "busy");
  await terminal.device.writeLine("still ours");
  assert.equal(await port.readLine({ timeout }), "still ours");

  await port.close();
  await using admitted = startPython("pyserial_peer.py", terminal.path);
  assert.equal(await admitted.stdio.readLine(), "open");
});

peerTest(PYTHON, "we honour pyserial's lock, until it exits", async () => {
  await using terminal = await openVirtualSerial();
  await using peer = startPython("pyserial_peer.py", terminal.path);
  assert.equal(await peer.stdio.readLine(), "open");
  await assert.rejects(openSerial(terminal.path, settings), { code: "busy" });
  await terminal.device.writeLine("still theirs");
  assert.equal(await terminal.device.readLine({ timeout }), "still theirs");

  await peer.stop();
  await using port = await openSerial(terminal.path, settings);
  assert(port.isOpen);
});
