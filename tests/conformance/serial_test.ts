import { openSerial, openWebSerial } from "../../mod.ts";
import { webSerialPort } from "../../src/adapters/web_serial/mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { portConformance } from "./suite.ts";

const OPEN = {
  serial: openSerial,
  "web serial": (path, options) => openWebSerial(webSerialPort(path), options),
};

// Windows has no pseudo-terminals; tests/cross/ runs the suite on its COM ports.
for (const [name, open] of Object.entries(OPEN)) {
  if (Deno.build.os === "windows") break;
  portConformance(name, async (options) => {
    const virtual = await openVirtualSerial();
    const reopen = () =>
      open(virtual.path, { baudRate: 3_000_000, ...options });
    return {
      port: await reopen(),
      far: virtual.device,
      cleanEnd: false,
      reopen,
      dispose: () => virtual[Symbol.asyncDispose](),
    };
  });
}
