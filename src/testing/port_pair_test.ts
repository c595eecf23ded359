import assert from "node:assert/strict";
import { utf8 } from "../../tests/support/bytes.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { SerialPort } from "../port/serial_port.ts";
import { sleep } from "../util/wait.ts";
import { portPair } from "./port_pair.ts";

const TIMED_OUT = { name: "TimeoutError" };

function signals(dtr: boolean, rts: boolean) {
  return {
    clearToSend: rts,
    dataSetReady: dtr,
    dataCarrierDetect: dtr,
    ringIndicator: false,
  };
}

Deno.test("portPair needs no permission", { permissions: "none" }, async () => {
  const { host, device } = portPair({ baudRate: 9600, parity: "even" });
  assert(host instanceof SerialPort);
  assert.deepEqual(device.settings, {
    baudRate: 9600,
    dataBits: 8,
    stopBits: 1,
    parity: "even",
    flowControl: "none",
  });
  await host.write("hi");
  assert.deepEqual(device.readAvailable(), utf8("hi"));
});

Deno.test("portPair refuses bad options", () => {
  assert.throws(() => portPair({ baudRate: 0 }), /baudRate is 0/);
  assert.throws(() => portPair({ bufferSize: -1 }), /bufferSize/);
  assert.throws(() => portPair({ initialSignals: { dtr: 1 } as never }), /dtr/);
});

Deno.test("the cable crosses the modem lines", async () => {
  const { host, device } = portPair();
  assert.deepEqual(await device.getSignals(), signals(true, true));
  await host.setSignals({ dataTerminalReady: false });
  await device.setSignals({ requestToSend: false });
  assert.deepEqual(await device.getSignals(), signals(false, true));
  assert.deepEqual(await host.getSignals(), signals(true, false));
});

Deno.test("watchSignals gives the state, then every change", async () => {
  const { host, device } = portPair({
    initialSignals: { dataTerminalReady: false },
  });
  const seen = Array.fromAsync(device.watchSignals());
  await host.setSignals({ dataTerminalReady: true, requestToSend: false });
  await host.setSignals({ requestToSend: false });
  await host.setSignals({ requestToSend: true });
  await host.close();
  assert.deepEqual(await seen, [
    signals(false, true),
    signals(true, false),
    signals(true, true),
    signals(false, false),
  ]);
});

Deno.test("without hangUpOnClose the lines stay up", async () => {
  const { host, device } = portPair({ hangUpOnClose: false });
  const seen = Array.fromAsync(device.watchSignals());
  await host.close();
  assert.deepEqual(await seen, [signals(true, true)]);
});

Deno.test("breaks and unequal settings count as line errors", async () => {
  const { host, device } = portPair();
  await host.sendBreak(0.5);
  await host.setSignals({ break: true });
  await host.setSignals({ break: false });
  await host.configure({ parity: "odd" });
  await host.write("ab");
  await host.configure({ baudRate: 9600 });
  await host.write("cde");
  await device.configure(host.settings);
  await host.write("f");
  assert.deepEqual(await device.readExactly(6), utf8("abcdef"));
  const none = { framing: 0, parity: 0, overrun: 0, breaks: 0 };
  assert.deepEqual(await host.getLineErrors(), none);
  assert.deepEqual(
    await device.getLineErrors(),
    { ...none, framing: 3, parity: 2, breaks: 2 },
  );
});

Deno.test("hardware flow control holds output until CTS", async () => {
  const { host, device } = portPair({ flowControl: "hardware" });
  await device.setSignals({ requestToSend: false });
  await host.write("dropped");
  await assert.rejects(host.drain({ timeout: 5 }), TIMED_OUT);
  const stuck = host.write(new Uint8Array(10_000));
  host.discardOutput();
  await assert.rejects(stuck, { name: "AbortError" });
  await host.writeLine("held");
  assert.equal(device.bytesToRead, 0);
  await device.setSignals({ requestToSend: true });
  await host.drain();
  assert.equal(await device.readLine(), "held");
});

Deno.test("software flow control obeys and removes XOFF and XON", async () => {
  const { host, device } = portPair({ flowControl: "software" });
  await device.write("a\x13");
  await host.writeLine("held");
  assert.equal(device.bytesToRead, 0);
  await device.write("\x11b\n");
  assert.equal(await device.readLine(), "held");
  assert.equal(await host.readLine(), "ab");
});

Deno.test("discardInput reaches what waits behind a full buffer", async () => {
  const { host, device } = portPair({ bufferSize: 4 });
  await device.write("stale and more");
  await host.discardInput();
  await device.writeLine("new");
  assert.equal(await host.readLine(), "new");
});

Deno.test("only the host removes its echo", async () => {
  const { host, device } = portPair({ localEcho: true });
  for (let round = 0; round < 2; round++) {
    await host.writeLine("AT");
    await device.writeLine(await device.readLine({ timeout: 0 }));
    assert.equal(host.bytesToRead, 0);
  }
});

Deno.test("unplug ends both ports, after what they had sent", async () => {
  const { host, device, unplug } = portPair({ bufferSize: 2 });
  const watching = Array.fromAsync(host.watchSignals());
  device.writeLine("last words");
  unplug();
  unplug();
  await assert.rejects(watching, { code: "disconnected" });
  assert.equal(await host.readLine(), "last words");
  for (const port of [host, device]) {
    assert.equal((await port.closed)?.code, "disconnected");
    await assert.rejects(port.getSignals(), { code: "disconnected" });
    await assert.rejects(port.sendBreak(1), { code: "disconnected" });
  }
});

/** What the host gets of each of 2,000 writes of the device. */
async function throughFaults(faults) {
  const { host, device } = portPair({ faults });
  const arrivals = [];
  for (let n = 0; n < 2000; n++) {
    await device.write(new Uint8Array(8));
    arrivals.push(host.readAvailable());
  }
  return arrivals;
}

Deno.test("portPair: each fault hits its share, by the seed", async () => {
  for (
    const [name, isHit] of [
      ["drop", (bytes) => bytes.length === 0],
      ["cut", (bytes) => bytes.length > 0 && bytes.length < 8],
      ["damage", (bytes) => bytes.some((byte) => byte > 0)],
    ]
  ) {
    const arrivals = await throughFaults({ [name]: 0.1, seed: 7 });
    const hits = arrivals.filter(isHit).length;
    assert(hits > 160 && hits < 240, `${name}: ${hits}`);
    const whole = arrivals.filter((b) => b.length === 8 && b.every((n) => !n));
    assert.equal(whole.length, 2000 - hits);
    assert.deepEqual(await throughFaults({ [name]: 0.1, seed: 7 }), arrivals);
    assert.notDeepEqual(await throughFaults({ [name]: 0.1 }), arrivals);
  }
});

virtualTest("portPair: late writes keep their order", async () => {
  const faults = { late: { share: 0.2, delay: 50 } };
  const { host, device } = portPair({ faults });
  const delays = (async () => {
    const delays = [];
    for await (const line of host.lines()) {
      assert.equal(Number(line), 20 * delays.length);
      delays.push(performance.now() - Number(line));
    }
    return new Set(delays);
  })();
  for (let n = 0; n < 100; n++) {
    await device.writeLine(`${performance.now()}`);
    await sleep(20);
  }
  await device.close();
  assert.deepEqual(await delays, new Set([0, 10, 30, 50]));
});

virtualTest(
  "portPair: a late write survives a discard, not an unplug",
  async () => {
    const faults = { late: { share: 1, delay: 50 } };
    const { host, device, unplug } = portPair({ faults });
    await device.writeLine("late");
    await host.discardInput();
    assert.equal(await host.readLine(), "late");
    await device.writeLine("lost");
    unplug();
    await assert.rejects(host.readLine(), { code: "disconnected" });
  },
);

Deno.test("portPair: an echo comes before the reply", async () => {
  for (const localEcho of [false, true]) {
    const { host, device } = portPair({ faults: { echo: true }, localEcho });
    device.readLine().then(() => device.writeLine("reply"));
    await host.writeLine("request");
    if (!localEcho) assert.equal(await host.readLine(), "request");
    assert.equal(await host.readLine(), "reply");
  }
});

Deno.test("portPair: wrong faults are refused", () => {
  for (
    const faults of [
      0.1,
      { drop: 5 },
      { lose: 0.1 },
      { late: 0.1 },
      { late: { share: 0.1 } },
      { seed: 0.5 },
      { echo: 1 },
    ]
  ) assert.throws(() => portPair({ faults }), /Cannot use .* as (a )?fault/);
});
