import { type InputSignals, openSerial } from "@baudwire/serial";
import assert from "node:assert/strict";
import { check, failsWith, until } from "./check.ts";
import {
  ACM,
  BOARD,
  FTDI,
  openBoard,
  Probe,
  qemu,
  UART,
  uartOutputs,
} from "./hardware.ts";

const baudRate = 115200;

/** What the loopback plug makes of DTR and RTS. */
function looped(dtr: boolean, rts: boolean): InputSignals {
  return {
    clearToSend: rts,
    dataSetReady: dtr,
    dataCarrierDetect: dtr,
    ringIndicator: false,
  };
}

async function next(events: AsyncIterator<InputSignals>) {
  return (await events.next()).value as InputSignals;
}

for (const [name, path] of [["16550", UART], ["FTDI", FTDI]]) {
  check(`${name}: DTR and RTS loop back, each by itself`, async () => {
    await using port = await openSerial(path, { baudRate });
    assert.deepEqual(await port.getSignals(), looped(true, true));
    await port.setSignals({ dataTerminalReady: false });
    assert.deepEqual(await port.getSignals(), looped(false, true));
    await port.setSignals({ requestToSend: false });
    assert.deepEqual(await port.getSignals(), looped(false, false));
    await port.setSignals({ dataTerminalReady: true });
    assert.deepEqual(await port.getSignals(), looped(true, false));
    await port.setSignals({ dataTerminalReady: false, requestToSend: true });
    assert.deepEqual(await port.getSignals(), looped(false, true));

    // Neither a new setting nor the lost carrier disturbs anything.
    await port.configure({ baudRate: 9600 });
    assert.deepEqual(await port.getSignals(), looped(false, true));
    await port.writeLine("no carrier");
    assert.equal(await port.readLine(), "no carrier");
  });

  check(`${name}: initialSignals hold once the port is open`, async () => {
    for (const [dtr, rts] of [[false, true], [true, false], [false, false]]) {
      await using port = await openSerial(path, {
        baudRate,
        initialSignals: { dataTerminalReady: dtr, requestToSend: rts },
      });
      assert.deepEqual(await port.getSignals(), looped(dtr, rts));
    }
  });

  check(`${name}: watchSignals gives the state, then changes`, async () => {
    await using port = await openSerial(path, { baudRate });
    const events = port.watchSignals();
    assert.deepEqual(await next(events), looped(true, true));
    await port.setSignals({ requestToSend: false });
    assert.deepEqual(await next(events), looped(true, false));
    await port.setSignals({ requestToSend: true });
    assert.deepEqual(await next(events), looped(true, true));
    const waiting = events.next();
    await port.close();
    assert.equal((await waiting).done, true);
    // A watcher that still held the device would make this "busy".
    await (await openSerial(path, { baudRate })).close();
  });
}

check("16550: brief pulses are caught, after configure too", async () => {
  await using port = await openSerial(UART, { baudRate });
  using probe = new Probe(UART);
  const events = port.watchSignals();
  assert.deepEqual(await next(events), looped(true, true));
  for (const baudRate of [9600, 19200]) {
    for (let pulse = 0; pulse < 10; pulse++) {
      probe.drive("rts", false);
      probe.drive("rts", true);
      assert.deepEqual(await next(events), looped(true, false));
      assert.deepEqual(await next(events), looped(true, true));
    }
    // The driver turns its modem interrupt off with each change of settings.
    await port.configure({ baudRate });
  }
  await events.return?.();
});

check("cdc-acm: a brief carrier is caught", async () => {
  await using port = await openSerial(ACM, { baudRate });
  const events = port.watchSignals();
  assert.equal((await next(events)).dataCarrierDetect, false);
  // The board raises DCD and DSR for as long as its end is open.
  new Probe(BOARD)[Symbol.dispose]();
  for (const level of [true, false]) {
    while ((await next(events)).dataCarrierDetect !== level);
  }
  await events.return?.();
});

check("16550: hangUpOnClose decides whether DTR drops", async () => {
  for (const hangUpOnClose of [false, undefined, false, true]) {
    const port = await openSerial(UART, { baudRate, hangUpOnClose });
    assert.equal(uartOutputs().dtr, true);
    await port.close();
    assert.equal(uartOutputs().dtr, hangUpOnClose === false);
  }
});

check("16550: a break holds the line for as long as asked", async () => {
  await using port = await openSerial(UART, { baudRate });
  await port.setSignals({ break: true });
  assert.deepEqual(uartOutputs(), { dtr: true, rts: true, break: true });
  await port.setSignals({ break: false });
  assert.equal(uartOutputs().break, false);

  const start = performance.now();
  await port.sendBreak(100.5);
  assert(performance.now() - start >= 100.5);
  assert.equal(uartOutputs().break, false);
});

check("16550: an abort or a close ends a break", async () => {
  await using port = await openSerial(UART, { baudRate });
  const stop = new AbortController();
  const breaking = port.sendBreak(600_000, { signal: stop.signal });
  await until(() => uartOutputs().break);
  stop.abort();
  await assert.rejects(breaking, { name: "AbortError" });
  await port.drain();
  assert.equal(uartOutputs().break, false);

  await port.setSignals({ break: true });
  await port.close();
  assert.equal(uartOutputs().break, false);
});

check("16550: received breaks are counted from each open", async () => {
  for (let opening = 0; opening < 2; opening++) {
    await using port = await openSerial(UART, { baudRate });
    const none = { framing: 0, parity: 0, overrun: 0, breaks: 0 };
    assert.deepEqual(await port.getLineErrors(), none);
    qemu("chardev-send-break", { id: "uart" });
    assert.deepEqual(await port.readExactly(1), Uint8Array.of(0));
    assert.deepEqual(await port.getLineErrors(), { ...none, breaks: 1 });
  }
});

// QEMU's FTDI neither shows a break nor reports one as the real chip does.
check("FTDI: data flows again after a break", async () => {
  await using port = await openSerial(FTDI, { baudRate });
  await port.sendBreak(1);
  await port.writeLine("after");
  assert.equal(await port.readLine(), "after");
  assert.equal((await port.getLineErrors()).framing, 0);
});

check("cdc-acm: a break that the board sends is counted", async () => {
  await using board = await openBoard();
  await using port = await openSerial(ACM, { baudRate });
  await board.sendBreak(1);
  await until(async () => (await port.getLineErrors()).breaks > 0);
});

check("a driver without modem lines says so, and carries on", async () => {
  await using board = await openBoard();
  await using port = await openSerial(ACM, { baudRate });
  await failsWith(board.getSignals(), "unsupported");
  await failsWith(board.setSignals({ requestToSend: false }), "unsupported");
  await failsWith(board.watchSignals().next(), "unsupported");
  await board.writeLine("fine");
  assert.equal(await port.readLine(), "fine");
});

check("the reset_board example runs, and leaves DTR raised", async () => {
  await (await openSerial(UART, { baudRate })).close();
  assert.equal(uartOutputs().dtr, false);
  const { success, stderr } = await new Deno.Command("deno", {
    args: ["run", "-A", "examples/reset_board.ts", UART, "--bootloader"],
  }).output();
  assert(success, new TextDecoder().decode(stderr));
  assert.deepEqual(uartOutputs(), { dtr: true, rts: true, break: false });
});
