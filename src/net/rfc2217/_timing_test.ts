// What takes seconds, on a virtual clock and with pairs in place of sockets.
import assert from "node:assert/strict";
import { virtualTest } from "../../../tests/support/virtual_time.ts";
import { serialPortFromStreams } from "../../core.ts";
import { createSerialPort } from "../../port/serial_port.ts";
import { portPair } from "../../testing/mod.ts";
import { sleep } from "../../util/wait.ts";
import { Admission } from "./_admission.ts";
import { ClientTransport } from "./_client.ts";
import { serveRfc2217 } from "./serve_rfc2217.ts";
import { Session } from "./_session.ts";

const TIMED_OUT = { name: "TimeoutError" };

async function connect(socket, changes = {}) {
  const settings = { ...socket.settings, ...changes };
  const transport = new ClientTransport(socket, "remote", settings, false);
  const port = createSerialPort(transport);
  await transport.open({}).catch(async (error) => {
    await port.close({ timeout: 0 });
    throw error;
  });
  return port;
}

function serve(port, whileFree = async () => {}) {
  const clients = new Admission((client) => new Session(port, client, {}));
  clients.run(whileFree);
  function socket() {
    const { host, device } = portPair();
    clients.add(device);
    return host;
  }
  return {
    socket,
    connect: (changes) => connect(socket(), changes),
    [Symbol.asyncDispose]: () => clients.close(),
  };
}

/** A line on which each write takes the time that `delay` gives. */
function slowLine(delay, control = {}) {
  const write = (bytes) => sleep(delay(bytes));
  return serialPortFromStreams(
    { readable: new ReadableStream(), writable: new WritableStream({ write }) },
    { configure() {}, ...control },
    { baudRate: 9600 },
  );
}

virtualTest("RFC 2217: a change may wait long behind the output", async () => {
  await using line = slowLine((bytes) => bytes.length);
  await using server = serve(line);
  await using port = await server.connect({ baudRate: 9600 });
  await port.write(new Uint8Array(20_000));
  await port.configure({ baudRate: 57600 });
  assert.equal(line.settings.baudRate, 57600);
  assert(performance.now() >= 20_000);
});

virtualTest("RFC 2217: a late answer is not taken for another", async () => {
  let delay = 0;
  await using line = slowLine(() => 0, { setSignals: () => sleep(delay) });
  await using server = serve(line);
  await using port = await server.connect();
  // First the caller gives up, and then the client itself.
  for (const [dataBits, time] of [[7, 1000], [6, 7000]]) {
    delay = time;
    const setting = port.setSignals({ break: false }, { immediate: true })
      .catch(() => {});
    await port.write("x");
    await assert.rejects(port.drain({ timeout: 10 }), TIMED_OUT);
    if (time > 5000) await setting.then(() => sleep(100));
    await port.configure({ dataBits });
    assert.equal(line.settings.dataBits, dataBits);
  }
});

virtualTest("RFC 2217: a silent or echoing server is unsupported", async () => {
  const echo = serialPortFromStreams(new TransformStream(), {}, {
    baudRate: 9600,
  });
  for (const socket of [portPair().host, echo]) {
    await assert.rejects(connect(socket), {
      code: "unsupported",
      message: /did not answer in RFC 2217 within 5000 ms.*tcp:/,
    });
  }
});

virtualTest("RFC 2217 server: a slow client that left gives way", async () => {
  const { host, device } = portPair();
  await device.setSignals({ requestToSend: false });
  await using server = serve(host);
  const first = await server.connect({ baudRate: 50, flowControl: "hardware" });
  await first.write(new Uint8Array(20_000));
  await first.close();
  await assert.rejects(server.connect(), { code: "disconnected" });
  await sleep(5000);
  await using _second = await server.connect();
  assert.equal(host.bytesToWrite, 0);
});

virtualTest(
  "RFC 2217 server: after a stuck client, the newest is next",
  async () => {
    const { host, device } = portPair({ flowControl: "hardware" });
    await device.setSignals({ requestToSend: false });
    await using server = serve(host);
    const first = server.socket();
    await first.write(new Uint8Array(20_000));
    await first.close();
    for (let i = 0; i < 3; i++) await server.socket().write("x");
    await using _last = await server.connect();
    assert.equal(host.bytesToWrite, 0);
  },
);

virtualTest(
  "RFC 2217 server: flow control may hold a past client's output for 10 s",
  async () => {
    for (const [size, hold] of [[20e3, 9e3], [20e3, 11e3], [400e3, 11e3]]) {
      const { host, device } = portPair({ flowControl: "hardware" });
      await device.setSignals({ requestToSend: false });
      let timesFree = 0;
      await using server = serve(host, () => Promise.resolve(void timesFree++));
      const client = server.socket();
      await client.write(new Uint8Array(size));
      await client.close();
      await sleep(hold);
      assert.equal(timesFree, hold < 10e3 ? 1 : 2);
      await device.setSignals({ requestToSend: true });
      await sleep(1000);
      assert.equal(device.bytesToRead, hold < 10e3 ? size : 0);
    }
  },
);

virtualTest("RFC 2217 server: dropped output is reported", async () => {
  for (
    const [size, isHeld] of [[20, true], [20e3, true], [400e3, true], [
      20e3,
      false,
    ]]
  ) {
    const { host, device } = portPair({ flowControl: "hardware" });
    await device.setSignals({ requestToSend: !isHeld });
    const client = portPair();
    const waiting = [client.device];
    const accept = async ({ signal }) =>
      waiting.pop() ?? await sleep(Infinity, signal);
    const counts = [];
    const served = serveRfc2217(host, { accept }, {
      onDrop: (count) => counts.push(count),
    });
    await client.host.write(new Uint8Array(size));
    await client.host.close();
    await sleep(60_000);
    assert.deepEqual(counts, isHeld ? [size] : []);
    await host.close();
    await served;
  }
});
