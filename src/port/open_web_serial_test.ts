import assert from "node:assert/strict";
import { outcome } from "../../tests/conformance/link.ts";
import { utf8 } from "../../tests/support/bytes.ts";
import { servedPair } from "../../tests/support/rfc2217.ts";
import { until } from "../../tests/support/waiting.ts";
import { webSerialPort } from "../adapters/web_serial/mod.ts";
import { openWebSerial } from "./open_web_serial.ts";

const OPTIONS = { baudRate: 115200 };

/** A port with no controls. Each of its readables gives one of `script`. */
function scripted(script: (string | Error)[][]) {
  let readable: ReadableStream | undefined;
  return {
    calls: [] as unknown[],
    writable: new WritableStream(),
    get readable() {
      const items = readable ? [] : script.shift() ?? [];
      return readable ??= new ReadableStream({
        pull(controller) {
          const item = items.shift();
          if (typeof item === "string") controller.enqueue(utf8(item));
          if (!(item instanceof Error)) return;
          readable = undefined;
          controller.error(item);
        },
        cancel: () => readable = undefined,
      }, { highWaterMark: 0 });
    },
    getInfo: () => ({ usbVendorId: 0x403, usbProductId: 0x6001 }),
    open({ baudRate }: { baudRate: number }) {
      this.calls.push(baudRate);
      return baudRate === 1
        ? Promise.reject(new DOMException("Failed to open", "NetworkError"))
        : Promise.resolve();
    },
    close() {
      this.calls.push(
        readable?.locked || this.writable.locked ? "locked" : "close",
      );
      return Promise.resolve();
    },
  };
}

Deno.test("openWebSerial reads on after line errors, and counts them", async () => {
  const error = (name: string) => new DOMException("on the line", name);
  const device = scripted([
    ["a", error("FramingError")],
    [error("FramingError")],
    ["b", error("ParityError")],
    ["c", error("BreakError")],
    [error("BufferOverrunError")],
    ["d\n", error("NetworkError")],
  ]);
  const port = await openWebSerial(device, OPTIONS);
  assert.deepEqual(port.info, {
    path: "usb:0403:6001",
    type: "usb",
    usbVendorId: 0x403,
    usbProductId: 0x6001,
  });
  const counts = port.lines().next().then(() => port.getLineErrors());
  assert.deepEqual(await counts, {
    framing: 2,
    parity: 1,
    overrun: 1,
    breaks: 1,
  });
  assert.equal((await port.closed)?.code, "disconnected");
  assert.deepEqual(device.calls, [115200, "close"]);
});

Deno.test("openWebSerial: a setting that fails changes nothing", async () => {
  const device = scripted([[], ["after\n"]]);
  const unsupported = { code: "unsupported" };
  const options = { ...OPTIONS, parity: "mark" } as const;
  await assert.rejects(openWebSerial(device, options), unsupported);
  await using port = await openWebSerial(device, OPTIONS);
  await assert.rejects(port.configure({ dataBits: 5 }), unsupported);
  await assert.rejects(port.getSignals(), unsupported);
  await port.configure(OPTIONS);
  await assert.rejects(port.configure({ baudRate: 1 }), /Failed to open/);
  assert.deepEqual(device.calls, [115200, "close", 1, 115200]);
  assert.equal(port.settings.baudRate, 115200);
  assert.equal(await port.readLine(), "after");
});

Deno.test("openWebSerial: a read and the signals outlast configure", async () => {
  await using served = await servedPair();
  const { host, device } = served;
  const web = webSerialPort(served.address);
  await using port = await openWebSerial(web, {
    ...OPTIONS,
    initialSignals: { dataTerminalReady: false },
  });
  await assert.rejects(openWebSerial(web, OPTIONS), { code: "busy" });
  const line = port.readLine();
  await device.write("be");
  await until(() => port.bytesToRead === 2);
  await Promise.all([
    port.write("a"),
    port.configure({ stopBits: 2 }),
    port.write("b"),
  ]);
  assert.equal(host.settings.stopBits, 2);
  assert.equal((await device.getSignals()).dataSetReady, false);
  assert.deepEqual(await device.readExactly(2), utf8("ab"));
  await device.writeLine("fore");
  assert.equal(await line, "before");
  await port.close();
  assert.equal(web.readable, null);
});

Deno.test("openWebSerial: discardOutput reaches the device", async () => {
  await using served = await servedPair();
  const { host, device } = served;
  await using port = await openWebSerial(webSerialPort(served.address), {
    ...OPTIONS,
    flowControl: "hardware",
  });
  await device.setSignals({ requestToSend: false });
  await port.write(new Uint8Array(20_000));
  const write = outcome(port.write(new Uint8Array(20_000)));
  await until(() => host.bytesToWrite > 30_000);
  port.discardOutput();
  await write;
  await until(() => host.bytesToWrite === 0);
  await device.setSignals({ requestToSend: true });
  await port.writeLine("next");
  assert.equal(await device.readLine(), "next");
});
