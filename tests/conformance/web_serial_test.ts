import { openWebSerial } from "../../src/core.ts";
import { webSerialPort } from "../../src/adapters/web_serial/mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { portConformance } from "./suite.ts";

if (Deno.build.os !== "windows") {
  portConformance("web serial", async (options) => {
    const virtual = await openVirtualSerial();
    const device = webSerialPort(virtual.path);
    const reopen = () =>
      openWebSerial(device, { baudRate: 115200, ...options });
    return {
      port: await reopen(),
      far: virtual.device,
      cleanEnd: false,
      reopen,
      dispose: () => virtual[Symbol.asyncDispose](),
    };
  });
}
