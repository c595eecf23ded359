import assert from "node:assert/strict";
import {
  listenTcp,
  openPort,
  type Port,
  type SerialPort,
} from "../../../mod.ts";
import { until } from "../../../tests/support/waiting.ts";
import { serialPortFromStreams } from "../../core.ts";
import { hex } from "../../../tests/support/bytes.ts";
import { serve, servedPair } from "../../../tests/support/rfc2217.ts";

Deno.test("RFC 2217: settings act at the far end, after earlier writes", async () => {
  await using served = await servedPair();
  const { host, device } = served;
  await using port = await served.connect({ baudRate: 9600, parity: "even" });
  assert.equal(port.address, served.address);
  assert.deepEqual(host.settings, port.settings);
  assert.equal(host.settings.parity, "even");
  const written: number[] = [];
  using _ = host.tapControls(() => written.push(host.stats.bytesWritten));
  const settings = {
    baudRate: 0xff00,
    dataBits: 5,
    stopBits: 1.5,
    parity: "mark",
    flowControl: "software",
  } as const;
  await Promise.all([port.write("abc"), port.configure(settings)]);
  assert.deepEqual([host.settings, port.settings], [settings, settings]);
  assert.deepEqual(written, [3]);
  assert.equal(device.bytesToRead, 3);
});

Deno.test("RFC 2217: signals, breaks and line errors pass both ways", async () => {
  await using served = await servedPair();
  const { device } = served;
  await using port = await served.connect({
    initialSignals: { dataTerminalReady: false },
    hangUpOnClose: true,
  });
  const seen = device.watchSignals();
  const next = async (loop: typeof seen) => {
    const { dataSetReady, clearToSend } = (await loop.next()).value;
    return [dataSetReady, clearToSend];
  };
  assert.deepEqual(await next(seen), [false, true]);
  await port.setSignals({ dataTerminalReady: true, requestToSend: false });
  assert.deepEqual(await next(seen), [true, false]);
  await port.sendBreak(1);
  assert.equal((await device.getLineErrors()).breaks, 1);

  const heard = port.watchSignals();
  assert.deepEqual(await next(heard), [true, true]);
  await device.setSignals({ requestToSend: false });
  await device.setSignals({ requestToSend: true });
  assert.deepEqual(await next(heard), [true, false]);
  assert.deepEqual(await next(heard), [true, true]);
  await device.setSignals({ dataTerminalReady: false });
  assert.equal((await port.getSignals()).dataCarrierDetect, false);
  await device.sendBreak(1);
  assert.deepEqual(
    await port.getLineErrors(),
    { framing: 0, parity: 0, overrun: 0, breaks: 1 },
  );
  await port.close();
  assert.deepEqual(await next(seen), [false, false]);
});

Deno.test("RFC 2217: a refused setting changes none", async () => {
  await using line = serialPortFromStreams(new TransformStream(), {
    configure({ dataBits }) {
      if (dataBits === 5) throw new Error("not on this UART");
    },
  }, { baudRate: 115200 });
  await using served = await serve(line);
  const refused = {
    code: "unsupported",
    message: /refuses dataBits 5, and has 8/,
  };
  await assert.rejects(served.connect({ dataBits: 5 }), refused);
  await using port = await served.connect();
  await assert.rejects(port.configure({ baudRate: 300, dataBits: 5 }), refused);
  assert.equal(line.settings.baudRate, 115200);
  assert.deepEqual(port.settings, line.settings);

  // This line has no signals.
  await port.setSignals({ requestToSend: false });
  for (const call of [port.getSignals(), port.getLineErrors()]) {
    call.catch(() => {});
    await assert.rejects(call, { code: "unsupported" });
  }
  await assert.rejects(port.watchSignals().next(), { code: "unsupported" });
});

Deno.test("RFC 2217: controls work while the input is full, or the output stopped", async () => {
  await using served = await servedPair();
  const { host, device } = served;
  await using port = await served.connect({
    bufferSize: 16,
    flowControl: "hardware",
  });
  await device.write(new Uint8Array(200_000));
  await port.configure({ baudRate: 921600 });
  await port.discardInput();
  await device.writeLine("fresh");
  assert.equal(await port.readLine(), "fresh");

  await device.setSignals({ requestToSend: false });
  await port.write(new Uint8Array(50_000));
  await port.setSignals({ dataTerminalReady: false }, { immediate: true });
  assert.equal((await device.getSignals()).dataSetReady, false);
  port.discardOutput();
  await until(() => host.bytesToWrite === 0);
  await device.setSignals({ requestToSend: true });
  await port.writeLine("after");
  assert.equal(await device.readLine(), "after");
});

Deno.test("RFC 2217: another kind of server gets a clear error", async () => {
  await using listener = await listenTcp({ port: 0 });
  const address = listener.address.replace("tcp:", "rfc2217:");
  const cases: [(server: Port) => unknown, object][] = [
    [
      (server) => server.write(hex("FF FE 2C")),
      { code: "unsupported", message: /refuses RFC 2217.*tcp:\/\// },
    ],
    [
      (server) => server.write("400 \x1b[31m\r\n").then(() => server.close()),
      { code: "refused", message: /saying "400 \\u001b\[31m"/ },
    ],
    [() => {}, { name: "TimeoutError" }],
  ];
  for (const [behave, error] of cases) {
    const timeout = "name" in error ? 100 : 30_000;
    const opening = openPort(address, { baudRate: 9600, timeout });
    const rejected = assert.rejects(opening, error);
    await using server = await listener.accept();
    await behave(server);
    await rejected;
    await server.closed;
  }
  await listener.close();
  await assert.rejects(openPort(address, { baudRate: 9600 }), {
    code: "refused",
    address,
  });
  await assert.rejects(openPort(address), /no baudRate/);
  await assert.rejects(openPort(`${address}?baudRate=9600&rs485`), {
    code: "unsupported",
  });
});

Deno.test("RFC 2217: a server may round the rate, and suspend the data", async () => {
  await using listener = await listenTcp({ port: 0 });
  const address = listener.address.replace("tcp:", "rfc2217:");
  const opening = openPort(address, { baudRate: 115200 });
  await using server = await listener.accept();
  const send = (...texts: string[]) =>
    server.write(hex(texts.map((text) => `FF FA 2C ${text} FF F0`).join(" ")));
  await server.write(hex("FF FD 2C"));
  // The last that the client sends: a query of the data bits.
  await server.readUntil(hex("2C 02 00 FF F0"));
  await send("6C", "65 00 01 CB 8F", "66 08", "67 01", "68 01", "66 08");
  await using port = await opening as SerialPort;
  assert.equal(port.settings.baudRate, 117647);

  const timedOut = { name: "TimeoutError" };
  await assert.rejects(port.write("never", { timeout: 20 }), timedOut);
  const write = port.writeLine("later");
  await send("6D");
  await write;
  assert.equal(await server.readLine(), "later");
  await assert.rejects(port.drain({ timeout: 20 }), timedOut);
  await server.close();
  await assert.rejects(port.getSignals(), { code: "disconnected" });
});
