import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { openSerial, type SerialPort } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { Random } from "../support/random.ts";
import { until } from "../support/waiting.ts";
import {
  block,
  connect,
  linuxTest,
  portError,
  run,
  SETTINGS,
  test,
} from "./support.ts";

test("close with a read waiting and output stuck, then reopening", async () => {
  await using link = await connect();
  const { port, device, path } = link;
  const reading = port.read();
  const writing = assert.rejects(
    port.write(new Uint8Array(8 << 20)),
    portError("closed"),
  );
  await until(() => device.stats.bufferFull > 0);
  const closing = port.close();
  assert.equal(await reading, null);
  await Promise.all([writing, closing]);
  await using again = await openSerial(path, SETTINGS);
  await device.writeLine("again");
  assert.equal(await again.readLine(), "again");
});

test("what was written just before close arrives", async () => {
  await using link = await connect();
  const bytes = new Random(1).bytes(300_000);
  link.port.write(bytes);
  await link.port.close();
  assert.deepEqual(await link.device.readExactly(bytes.length), bytes);
});

test("an unplug is noticed with every buffer full, and they stay readable", async () => {
  await using link = await connect({ bufferSize: 4096 });
  const { port, device } = link;
  const bytes = new Random(2).bytes(1 << 20);
  device.write(bytes).catch(() => {});
  await until(() => port.bytesToRead === 4096);
  await device.close({ timeout: 100 });
  assert(portError("disconnected", link.path)(await port.closed));
  const kept = port.readAvailable();
  assert(kept.length >= 4096);
  assert.deepEqual(kept, bytes.subarray(0, kept.length));
});

linuxTest(
  "whichever call meets an unplug first says disconnected",
  async () => {
    const calls: ((port: SerialPort) => Promise<unknown>)[] = [
      (port) => port.readLine(),
      (port) => port.write("x"),
      (port) => port.drain(),
      (port) => port.configure({ baudRate: 300 }),
      (port) => port.setSignals({ requestToSend: true }),
      (port) => port.sendBreak(1),
      (port) => port.getSignals(),
      (port) => port.watchSignals().next(),
      (port) => port.getLineErrors(),
    ];
    for (const call of calls) {
      const virtual = await openVirtualSerial();
      await using port = await openSerial(virtual.path, SETTINGS);
      const unplugging = virtual.device.close({ signal: AbortSignal.abort() });
      // No turn of the event loop, so that the port has not heard of it.
      for (let i = 0; i < 100; i++) await undefined;
      while (existsSync(virtual.path)) block(1);
      // The hang-up follows within the same system call.
      block(20);
      await assert.rejects(
        call(port),
        portError("disconnected", virtual.path),
        `${call}`,
      );
      assert.equal((await port.closed)?.code, "disconnected");
      await unplugging;
    }
  },
);

test("a script ends by itself after close, and can exit without", async () => {
  for (const ending of ["close", "exit"]) {
    assert.deepEqual(await run("exchange.ts", [ending]), {
      code: 0,
      stdout: "hello",
      stderr: "",
    });
  }
});

linuxTest("no descriptor or thread outlives its use", async () => {
  assert.deepEqual(await run("leaks.ts"), { code: 0, stdout: "", stderr: "" });
});

linuxTest("idle, full and unplugged ports neither wake nor spin", async () => {
  const results = await Promise.all([
    run("idle.ts"),
    run("idle.ts", ["stalled"]),
  ]);
  for (const result of results) {
    assert.deepEqual(result, { code: 0, stdout: "", stderr: "" });
  }
});
