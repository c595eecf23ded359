import {
  keepConnected,
  openSerial,
  type SerialPort,
  watchPorts,
} from "@baudwire/serial";
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { setTimeout as delay } from "node:timers/promises";
import { check, failsWith, until } from "./check.ts";
import {
  ACM,
  emptyThePlug,
  plugIn,
  SPARE,
  unplug,
  whenGone,
  whenListed,
} from "./hardware.ts";

const baudRate = 115200;

/** Runs `body`, which must unplug the spare adapter, on that adapter. */
function withSpare(name: string, body: (port: SerialPort) => Promise<void>) {
  check(`FTDI: ${name}`, async () => {
    plugIn();
    await whenListed();
    await using port = await openSerial(SPARE, { baudRate });
    await emptyThePlug(port);
    await body(port).finally(() => whenGone());
    assert.equal((await port.closed)?.code, "disconnected");
  });
}

withSpare("an unplug ends a read, and keeps what had come", async (port) => {
  await port.write("half");
  await until(() => port.bytesToRead === 4);
  const reading = port.readLine();
  unplug();
  await failsWith(reading, "disconnected", /ttyUSB1/);
  assert.equal(new TextDecoder().decode(port.readAvailable()), "half");
  await failsWith(port.write("late"), "disconnected");
  await failsWith(port.getSignals(), "disconnected");
});

withSpare("an unplug is noticed while nobody reads", async (port) => {
  await port.write("one\ntwo\n");
  await until(() => port.bytesToRead === 8);
  unplug();
  await port.closed;
  assert.equal(port.closeSignal.aborted, true);
  assert.equal(await port.readLine(), "one");
  assert.equal(await port.readLine(), "two");
});

withSpare("an unplug ends every waiting call", async (port) => {
  const signals = port.watchSignals();
  await signals.next();
  const calls = [
    signals.next(),
    port.lines().next(),
    port.sendBreak(600_000),
    port.write("queued"),
    port.drain(),
    port.configure({ baudRate: 9600 }),
    port.setSignals({ requestToSend: false }),
  ].map((call) => failsWith(call, "disconnected"));
  await port.getSignals();
  unplug();
  await Promise.all(calls);
});

/** Made in a loop, these meet the driver before it knows of the unplug. */
const CALLS: Record<string, (port: SerialPort, n: number) => Promise<unknown>> =
  {
    write: (port) => port.write("x").then(() => delay(1)),
    drain: (port) => port.write("x").then(() => port.drain()),
    configure: (port, n) => port.configure({ baudRate: n % 2 ? 9600 : 19200 }),
    setSignals: (port, n) => port.setSignals({ requestToSend: n % 2 === 1 }),
    getSignals: (port) => port.getSignals(),
    getLineErrors: (port) => port.getLineErrors(),
    sendBreak: (port) => port.sendBreak(1),
  };

for (const [name, call] of Object.entries(CALLS)) {
  withSpare(`an unplug during ${name} is "disconnected"`, async (port) => {
    const calling = (async () => {
      for (let n = 0;; n++) await call(port, n);
    })();
    unplug();
    await failsWith(calling, "disconnected");
  });
}

check("watchPorts follows an adapter in and out", async () => {
  const events = watchPorts({ filter: { usbVendorId: 0x0403 } });
  const next = async () => {
    const { type, port } = (await events.next()).value;
    return `${type} ${port.path} ${port.serialNumber}`;
  };
  assert.equal(await next(), "added /dev/ttyUSB0 ftdi");
  const added = next();
  plugIn();
  assert.equal(await added, "added /dev/ttyUSB1 spare");

  // Out and in again between two looks: all that differs is the instance.
  unplug();
  await until(() => !existsSync("/dev/ttyUSB1"));
  plugIn();
  await until(() => existsSync("/dev/ttyUSB1"));
  assert.equal(await next(), "removed /dev/ttyUSB1 spare");
  assert.equal(await next(), "added /dev/ttyUSB1 spare");

  const removed = next();
  unplug();
  assert.equal(await removed, "removed /dev/ttyUSB1 spare");
  await events.return?.();
});

check("keepConnected waits for an adapter, and for its return", async () => {
  const stop = new AbortController();
  const heard: string[] = [];
  let isPlugged = false;
  await keepConnected(
    (signal) => openSerial(SPARE, { baudRate, signal }),
    async (port) => {
      await emptyThePlug(port);
      await port.writeLine(`session ${heard.length}`);
      heard.push(await port.readLine());
      unplug();
      await failsWith(port.readLine(), "disconnected");
      await whenGone();
      isPlugged = false;
      if (heard.length === 3) stop.abort();
    },
    {
      signal: stop.signal,
      onEvent({ type }) {
        if (type !== "failed" || isPlugged) return;
        plugIn();
        isPlugged = true;
      },
    },
  );
  assert.deepEqual(heard, ["session 0", "session 1", "session 2"]);
});

check("cdc-acm: an unplug ends a stuck write and a read", async () => {
  const cable = "/sys/class/udc/dummy_udc.0/soft_connect";
  await using port = await openSerial(ACM, { baudRate });
  // The board's end is closed, so it takes nothing.
  const calls = [port.write(new Uint8Array(1 << 20)), port.drain(), port.read()]
    .map((call) => failsWith(call, "disconnected"));
  await assert.rejects(port.drain({ timeout: 100 }), { name: "TimeoutError" });
  await Deno.writeTextFile(cable, "disconnect");
  await Promise.all(calls);
});
