// Runs in Chromium: the cases, on the browser's own navigator.serial.
import assert from "node:assert/strict";
import { openWebSerial, portFromStreams } from "../../../src/core.ts";
import { checkOf, portConformance } from "../../conformance/suite.ts";
import { browserCases } from "./cases.js";

/**
 * The far end of a new pseudo-terminal. A message is bytes to write, which are
 * confirmed by a text, or a text that asks for the next bytes read.
 */
async function plugIn(bufferSize) {
  const socket = new WebSocket(`/device?${bufferSize}`);
  socket.binaryType = "arraybuffer";
  const closed = new Promise((resolve) => socket.onclose = resolve);
  const waiting = {};
  const answer = (type) => new Promise((resolve) => waiting[type] = resolve);
  socket.onmessage = ({ data }) => waiting[typeof data](data);
  await answer("string");
  const far = portFromStreams({
    readable: new ReadableStream({
      async pull(controller) {
        socket.send("read");
        controller.enqueue(new Uint8Array(await answer("object")));
      },
      cancel: () => socket.close(),
    }, { highWaterMark: 0 }),
    writable: new WritableStream({
      write(bytes) {
        socket.send(bytes);
        return answer("string");
      },
    }),
  }, { bufferSize });
  return { far, closed };
}

const devices = await navigator.serial.getPorts();

async function connect(options, farBuffer = 2 ** 20) {
  const [device] = devices;
  const { far, closed } = await plugIn(farBuffer);
  const reopen = () =>
    openWebSerial(device, { baudRate: 3_000_000, ...options });
  const port = await reopen().catch(async (error) => {
    await far.close();
    throw error;
  });
  return { port, far, device, cleanEnd: false, reopen, dispose: () => closed };
}

const cases = [];
const register = (name, test) => cases.push([name, test]);
portConformance("Chromium", connect, register);
const unbuffered = (options) => connect(options, 256);
browserCases(checkOf("Chromium", unbuffered, register));

const report = (body) =>
  fetch("/report", { method: "POST", body: JSON.stringify(body) });
assert.deepEqual(devices.map((device) => device.getInfo()), [
  { usbVendorId: 0x1209, usbProductId: 1 },
]);
const only = new RegExp(new URLSearchParams(location.search).get("only"));
for (const [name, test] of cases.filter(([name]) => only.test(name))) {
  await report({ name, error: await test().catch((e) => `${e}\n${e.stack}`) });
}
await report({ done: true });
