import assert from "node:assert/strict";
import { openPort, openSerial } from "../../../mod.ts";
import { openVirtualSerial } from "../../../src/testing/mod.ts";
import { serve, servedPair } from "../../support/rfc2217.ts";
import { until } from "../../support/waiting.ts";
import { peerTest, PYTHON, startPython, timeout } from "../peer.ts";

const ALL_BYTES = Uint8Array.from({ length: 256 }, (_, i) => i);

/** Starts a script that answers each line with JSON. */
function startPeer(script, ...args) {
  const peer = startPython(`rfc2217/${script}`, ...args);
  async function ask(line = "") {
    await peer.stdio.writeLine(line);
    return JSON.parse(await peer.stdio.readLine());
  }
  return { ...peer, ask };
}

peerTest(PYTHON, "RFC 2217: our client, pyserial's server", async () => {
  await using server = startPeer("pyserial_server.py");
  const address = `rfc2217://127.0.0.1:${await server.stdio.readLine()}`;
  await using port = await openPort(address, { baudRate: 9600 });
  await port.write(ALL_BYTES);
  assert.deepEqual(await port.readExactly(256, { timeout }), ALL_BYTES);

  await port.configure({
    baudRate: 0xffff,
    dataBits: 7,
    parity: "space",
    stopBits: 1.5,
    flowControl: "software",
  });
  const { baudrate, bytesize, parity, stopbits, xonxoff } = await server.ask();
  assert.deepEqual(
    [baudrate, bytesize, parity, stopbits, xonxoff],
    [0xffff, 7, "S", 1.5, true],
  );

  // On loop://, DTR returns as DSR, and RTS as CTS.
  const changes = port.watchSignals();
  assert.equal((await changes.next()).value.dataSetReady, true);
  await port.setSignals({ dataTerminalReady: false });
  assert.equal((await changes.next()).value.dataSetReady, false);
  await port.setSignals({ dataTerminalReady: true, requestToSend: false });
  const { dataSetReady, clearToSend } = await port.getSignals();
  assert.deepEqual([dataSetReady, clearToSend], [true, false]);

  for (const level of [true, false]) {
    await port.setSignals({ break: level });
    assert.equal((await server.ask()).break, level);
  }
  port.discardOutput();
  await port.discardInput();
  assert.deepEqual((await server.ask()).purges, ["output", "input"]);
  await assert.rejects(port.getLineErrors(), { code: "unsupported" });
  await server.stop();
  assert.equal((await port.closed).code, "disconnected");
});

peerTest(PYTHON, "RFC 2217: pyserial's client, our server", async () => {
  await using served = await servedPair({ readTimeout: timeout });
  const { host, device } = served;
  await using client = startPeer("pyserial_client.py", served.address);
  const set = (name, value) => client.ask(`setattr(port, "${name}", ${value})`);
  await client.ask("port.write(bytes(range(256)))");
  assert.deepEqual(await device.readExactly(256), ALL_BYTES);
  await device.write(ALL_BYTES);
  assert.deepEqual(await client.ask("list(port.read(256))"), [...ALL_BYTES]);

  await client.ask(
    "port.apply_settings(dict(baudrate=65535, bytesize=7, parity='E', stopbits=2, rtscts=True))",
  );
  assert.deepEqual(host.settings, {
    baudRate: 65535,
    dataBits: 7,
    parity: "even",
    stopBits: 2,
    flowControl: "hardware",
  });
  await set("dtr", "False");
  await set("rts", "False");
  const { dataSetReady, clearToSend } = await device.getSignals();
  assert.deepEqual([dataSetReady, clearToSend], [false, false]);
  await device.setSignals({ requestToSend: false });
  // It awaits this answer, which comes after the report of the signals.
  await client.ask("port.send_break(0.01)");
  assert.equal((await device.getLineErrors()).breaks, 1);
  assert.deepEqual(
    await client.ask("[port.cts, port.dsr, port.cd, port.ri]"),
    [false, true, true, false],
  );

  await client.ask("port.write(b'held by flow control')");
  await client.ask("port.reset_output_buffer()");
  await device.write("stale");
  await client.ask("port.reset_input_buffer()");
  await set("rts", "True");
  await device.setSignals({ requestToSend: true });
  await client.ask("port.write(b'new\\n')");
  assert.equal(await device.readLine(), "new");
  await client.stdio.writable.close();
  await until(() => host.settings.baudRate === 115200);
});

peerTest(
  PYTHON,
  "RFC 2217: pyserial opens a port without modem lines",
  async () => {
    await using virtual = await openVirtualSerial({ readTimeout: timeout });
    await using line = await openSerial(virtual.path, { baudRate: 115200 });
    await using served = await serve(line);
    await using client = startPeer("pyserial_client.py", served.address);
    await client.ask("port.write(b'hello\\n')");
    assert.equal(await virtual.device.readLine(), "hello");
    assert.equal(line.settings.baudRate, 9600);
    assert.equal(await client.ask("setattr(port, 'dtr', False)"), null);
    await virtual.device.write("ok");
    assert.equal(await client.ask("port.read(2).decode()"), "ok");
  },
);
