// What only the Windows back end does. Wine puts its COM ports on Linux
// terminals, here pseudo-terminals: no modem lines, no parity, no line errors.

import assert from "node:assert/strict";
import {
  idleGap,
  keepConnected,
  listPorts,
  openPort,
  openSerial,
  type Port,
  type SerialOptions,
} from "../../../mod.ts";
import { openVirtualSerial } from "../../../src/testing/mod.ts";
import {
  assertSameBytes,
  failedWith,
  FLOOD,
  outcome,
  pattern,
  stalled,
  take,
  TIMED_OUT,
} from "../../conformance/link.ts";
import { utf8 } from "../../support/bytes.ts";
import { pause, until } from "../../support/waiting.ts";
import { isHeld, plug, stty } from "./port_client.ts";
import { assertWorks, check, OPTIONS } from "./check.ts";

async function assertStty(...words: string[]) {
  const actual = await stty("COM1");
  for (const word of words) assert(actual.includes(word), `${word}: ${actual}`);
}

/** Writes until the far end and all between are full. */
async function fillOutput(port: Port, far: Port) {
  outcome(port.write(FLOOD));
  await until(() => far.stats.bufferFull > 0);
  await stalled(() => port.stats.bytesWritten);
}

Deno.test("COM port: Wine sees no serial device of this machine", async () => {
  assert.deepEqual(await listPorts(), []);
  const names = [...Deno.readDirSync("Z:/dev")].map(({ name }) => name);
  assert(names.includes("ptmx"));
  assert.deepEqual(names.filter((name) => /^tty./.test(name)), []);
});

Deno.test("COM port: every spelling opens, also above COM9", async () => {
  await using far = await plug("COM12");
  for (const name of ["COM12", "com12", "COM12:", "\\\\.\\COM12"]) {
    await using port = await openSerial(name, OPTIONS);
    await assertWorks(port, far);
  }
  await using port = await openPort("COM12?baudRate=9600");
  await assertWorks(port, far);
});

Deno.test("COM port: opening and closing never loses a read", async () => {
  await using far = await plug("COM1");
  for (let round = 0; round < 200; round++) {
    const options = { ...OPTIONS, readTimeout: 30_000 };
    await using port = await openSerial("COM1", options);
    await assertWorks(port, far);
  }
});

Deno.test("COM port: what is not a serial port gets a clear error", async () => {
  const folder = await Deno.makeTempDir();
  const file = `${folder}\\log.txt`;
  await Deno.writeTextFile(file, "kept");
  const cases = [
    ["COM77", "not-found", /no such device/],
    ["/dev/ttyUSB0", "not-found", /no such device/],
    [file, "unsupported", /not a serial port/],
    [folder, "unsupported", /a directory/],
  ] as const;
  for (const [path, code, message] of cases) {
    await assert.rejects(openSerial(path, OPTIONS), { code, message });
  }
  assert.equal(await Deno.readTextFile(file), "kept");
  await Deno.remove(folder, { recursive: true });
});

Deno.test("COM port: what Windows cannot do is refused", async () => {
  await using far = await plug("COM1");
  const cases: [Partial<SerialOptions>, RegExp][] = [
    [{ exclusive: false }, /exclusive/],
    [{ hangUpOnClose: false }, /hangUpOnClose/],
    [{ rs485: { rtsOnSend: false } }, /RS-485/],
    [{ rs485: { delayAfter: 1 } }, /RS-485/],
    [{ rs485: {}, flowControl: "hardware" }, /RS-485/],
    [{ rs485: {}, initialSignals: { requestToSend: true } }, /requestToSend/],
    // These two the driver refuses, Wine's in this case.
    [{ rs485: {} }, /RS-485/],
    [{ initialSignals: { dataTerminalReady: false } }, /DTR/],
  ];
  for (const [options, message] of cases) {
    await assert.rejects(
      openSerial("COM1", { ...OPTIONS, ...options }),
      { code: "unsupported", message },
    );
  }
  await assert.rejects(openVirtualSerial(), { code: "unsupported" });
  await using port = await openSerial("COM1", OPTIONS);
  await assertWorks(port, far);
});

check("closing releases it, even with output stuck", async (port, far) => {
  await fillOutput(port, far);
  assert.equal(await isHeld("COM1"), true);
  await port.close({ timeout: 0 });
  assert.equal(await isHeld("COM1"), false);
});

check("settings reach the driver", async (port, far) => {
  await assertStty("4800", "cs8", "cstopb", "crtscts", "-ixon", "-ixoff");
  await port.configure({
    baudRate: 9600,
    stopBits: 1,
    flowControl: "software",
  });
  await assertStty("9600", "-cstopb", "-crtscts", "ixon", "ixoff");
  await port.configure({ baudRate: 250000, flowControl: "none" });
  await assertStty("250000", "-ixon", "-ixoff");
  assert.equal(port.settings.baudRate, 250000);
  await assertWorks(port, far);
}, { baudRate: 4800, stopBits: 2, flowControl: "hardware" });

check(
  "a driver that reports other settings than it took is accepted",
  async (port, far) => {
    await port.configure({ dataBits: 7, parity: "even" });
    // Wine reports what the pseudo-terminal has kept.
    await assertStty("cs8", "-parenb");
    assert.deepEqual([port.settings.dataBits, port.settings.parity], [
      7,
      "even",
    ]);
    await assertWorks(port, far);
  },
);

check("lines that the driver lacks are refused", async (port, far) => {
  const unsupported = failedWith("unsupported");
  await assert.rejects(port.getSignals(), unsupported);
  await assert.rejects(port.watchSignals().next(), unsupported);
  await assert.rejects(port.setSignals({ requestToSend: false }), unsupported);
  await port.sendBreak(1);
  assert.deepEqual(Object.values(await port.getLineErrors()), [0, 0, 0, 0]);
  await assertWorks(port, far);
});

check("RTS is the driver's under hardware flow control", async (port) => {
  await assert.rejects(port.setSignals({ requestToSend: false }), {
    code: "unsupported",
    message: /requestToSend/,
  });
}, { flowControl: "hardware" });

check("XOFF holds output, and drain, until XON", async (port, far) => {
  await far.write("\x13stop\n");
  assert.equal(await port.readLine(), "stop");
  await port.writeLine("held");
  await assert.rejects(port.drain({ timeout: 200 }), TIMED_OUT);
  assert.equal(far.bytesToRead, 0);
  await far.write("\x11");
  await port.drain();
  assert.equal(await far.readLine(), "held");
}, { flowControl: "software" });

check("drain gives the bytes their time on the wire", async (port) => {
  const start = performance.now();
  await port.write(pattern(60));
  await port.drain();
  assert(performance.now() - start >= 499);
}, { baudRate: 1200 });

check("discardOutput drops what was held, and no more", async (port, far) => {
  await far.write("\x13stop\n");
  await port.readLine();
  const write = outcome(port.write(FLOOD));
  await stalled(() => port.stats.bytesWritten);
  port.discardOutput();
  assert.equal((await write as Error).name, "AbortError");
  await far.write("\x11");
  await assertWorks(port, far);
}, { flowControl: "software" });

check("discardInput empties the driver too", async (port, far) => {
  for (let round = 0; round < 3; round++) {
    // More than the port and its ring hold, and less than the driver does.
    await far.write(new Uint8Array(3000));
    await until(() => port.bytesToRead > 0);
    await pause(300);
    await port.discardInput();
    await assertWorks(port, far);
  }
}, { bufferSize: 256 });

check("a blocked program loses no byte and no gap", async (port, far) => {
  const block = () =>
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1000);
  for (const frame of ["one", "two"]) {
    await far.write(frame);
    block();
  }
  for (const frame of ["one", "two"]) {
    assert.deepEqual(await port.readFrame(idleGap(200)), utf8(frame));
  }
});

check("an unplug ends a drain", async (port, far) => {
  await fillOutput(port, far);
  const drain = outcome(port.drain());
  await far.close({ timeout: 0 });
  failedWith("disconnected")(await drain);
  failedWith("disconnected")(await port.closed);
});

Deno.test("COM port: keepConnected follows a replug", async () => {
  const done = new AbortController();
  const heard: string[] = [];
  const kept = keepConnected(
    (signal) => openSerial("COM1", { ...OPTIONS, signal }),
    async (port) => {
      for await (const line of port.lines()) heard.push(line);
    },
    { signal: done.signal },
  );
  for (const line of ["first", "second"]) {
    await using far = await plug("COM1");
    await far.writeLine(line);
    await until(() => heard.includes(line));
  }
  done.abort();
  await kept;
  assert.deepEqual(heard, ["first", "second"]);
});

Deno.test("COM port: 40 ports are served at once", async () => {
  const bytes = pattern(20_000);
  await Promise.all(Array.from({ length: 40 }, async (_, index) => {
    await using far = await plug(`COM${100 + index}`);
    await using port = await openSerial(`COM${100 + index}`, OPTIONS);
    await Promise.all([far.write(bytes), port.write(bytes)]);
    for (const end of [port, far]) {
      assertSameBytes(await take(end, bytes.length), bytes);
    }
  }));
});

Deno.test("COM port: a terminated Worker frees its port", async () => {
  await using far = await plug("COM1");
  const source = `
    import { openSerial } from "${import.meta.resolve("../../../mod.ts")}";
    const port = await openSerial("COM1", { baudRate: 115200 });
    await port.writeLine("open");
    await port.readLine();`;
  // The library is in use nowhere else, so Deno also tries to unload it.
  const worker = new Worker(
    `data:text/javascript,${encodeURIComponent(source)}`,
    { type: "module" },
  );
  assert.equal(await far.readLine(), "open");
  assert.equal(await isHeld("COM1"), true);
  worker.terminate();

  const deadline = AbortSignal.timeout(30_000);
  while (await isHeld("COM1")) deadline.throwIfAborted();
  await using port = await openSerial("COM1", OPTIONS);
  await assertWorks(port, far);
});
