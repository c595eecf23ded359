import { openSerial, type SerialPort } from "@baudwire/serial";
import assert from "node:assert/strict";
import { check, until } from "./check.ts";
import {
  ACM,
  emptyThePlug,
  FTDI,
  openBoard,
  Probe,
  UART,
  uartMode,
} from "./hardware.ts";

const everyByte = (length: number) =>
  Uint8Array.from({ length }, (_, index) => index + (index >> 8));

/** Long enough for a wrong success to show; a right timeout needs no time. */
const A_WHILE = { timeout: 300 };
const TIMED_OUT = { name: "TimeoutError" };

/** What the 16550's driver has handed to the chip since the boot. */
function transmitted(): number {
  const table = Deno.readTextFileSync("/proc/tty/driver/serial");
  return Number(table.match(/^1: .* tx:(\d+)/m)![1]);
}

for (const [name, path] of [["16550", UART], ["FTDI", FTDI]]) {
  check(`${name}: every byte value loops back`, async () => {
    await using port = await openSerial(path, { baudRate: 115200 });
    const sent = everyByte(8192);
    await port.write(sent);
    await port.drain();
    assert.equal(port.bytesToWrite, 0);
    assert.deepEqual(await port.readExactly(sent.length), sent);
    assert.equal(port.bytesToRead, 0);
  });

  check(`${name}: a read that times out loses nothing`, async () => {
    await using port = await openSerial(path, { baudRate: 115200 });
    await port.write("ab");
    await assert.rejects(port.readLine({ timeout: 50 }), TIMED_OUT);
    await port.write("c\n");
    assert.equal(await port.readLine(), "abc");
  });
}

check("cdc-acm: data crosses both ways, and survives close", async () => {
  await using board = await openBoard();
  await using port = await openSerial(ACM, { baudRate: 115200 });
  const sent = everyByte(100_000);
  await board.write(sent);
  assert.deepEqual(await port.readExactly(sent.length), sent);
  await port.write(sent);
  await port.close();
  assert.deepEqual(await board.readExactly(sent.length), sent);
});

check("16550: drain and close wait for the wire", async () => {
  await using port = await openSerial(UART, { baudRate: 115200 });
  const start = transmitted();
  await port.write(everyByte(3000));
  await port.drain();
  assert.equal(transmitted() - start, 3000);
  await port.readExactly(3000);

  await port.write(everyByte(3000));
  await port.close();
  assert.equal(transmitted() - start, 6000);
  await using again = await openSerial(UART, { baudRate: 115200 });
  await emptyThePlug(again);
});

/** A 16550 whose output waits for CTS, with "held" in the driver's queue. */
async function stalled() {
  const port = await openSerial(UART, {
    baudRate: 115200,
    flowControl: "hardware",
  });
  const probe = new Probe(UART);
  probe.drive("rts", false);
  await port.write("held\n");
  return { port, probe };
}

check("16550: CTS holds output, and drain can be cancelled", async () => {
  const held = await stalled();
  await using port = held.port;
  using probe = held.probe;
  await assert.rejects(port.drain(A_WHILE), TIMED_OUT);
  await assert.rejects(port.sendBreak(1, A_WHILE), TIMED_OUT);
  assert.equal(port.bytesToRead, 0);

  const draining = port.drain();
  probe.drive("rts", true);
  await draining;
  assert.equal(await port.readLine(), "held");
});

check("16550: configure waits for earlier output", async () => {
  const held = await stalled();
  await using port = held.port;
  using probe = held.probe;
  const configuring = port.configure({ baudRate: 9600 });
  await assert.rejects(port.read(A_WHILE), TIMED_OUT);
  assert.equal(probe.termios().baudRate, 115200);
  probe.drive("rts", true);
  await configuring;
  assert.equal(await port.readLine(), "held");
  assert.equal(uartMode(), "9600 8N1");
});

check("16550: discardOutput drops what CTS holds", async () => {
  const held = await stalled();
  await using port = held.port;
  using probe = held.probe;
  const writing = port.write(everyByte(100_000));
  await until(() => port.stats.bytesWritten > 5);
  port.discardOutput();
  await assert.rejects(writing, { name: "AbortError" });
  await port.drain();
  probe.drive("rts", true);
  await port.writeLine("next");
  assert.equal(await port.readLine(), "next");
});

async function closeBeforeTheKernelWould(port: SerialPort): Promise<void> {
  const start = performance.now();
  await port.close();
  assert(performance.now() - start < 29_000, "it sat out the kernel's 30 s");
}

check("16550: close gives up on output that CTS holds", async () => {
  const { port, probe } = await stalled();
  probe[Symbol.dispose]();
  await closeBeforeTheKernelWould(port);
  await using again = await openSerial(UART, { baudRate: 115200 });
  await again.writeLine("next");
  assert.equal(await again.readLine(), "next");
});

check("cdc-acm: close gives up on a board that does not read", async () => {
  // USB drivers cannot drop their output, so this takes another way.
  const port = await openSerial(ACM, { baudRate: 115200 });
  await assert.rejects(port.write(new Uint8Array(1 << 20), A_WHILE), TIMED_OUT);
  await assert.rejects(port.drain(A_WHILE), TIMED_OUT);
  await closeBeforeTheKernelWould(port);
  await (await openSerial(ACM, { baudRate: 115200 })).close();
});

check("16550: XOFF holds output, and is not input", async () => {
  await using port = await openSerial(UART, {
    baudRate: 115200,
    flowControl: "software",
  });
  await port.write("a\x13b\n");
  assert.equal(await port.readLine(), "ab");
  await assert.rejects(
    port.write("held", A_WHILE).then(() => port.drain(A_WHILE)),
    TIMED_OUT,
  );
  await assert.rejects(port.read(A_WHILE), TIMED_OUT);
  port.discardOutput();
});
