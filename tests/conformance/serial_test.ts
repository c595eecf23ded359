import { openSerial } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { portConformance } from "./suite.ts";

// Windows has no pseudo-terminals; tests/cross/ runs the suite on its COM ports.
if (Deno.build.os !== "windows") {
  portConformance("serial", async (options) => {
    const virtual = await openVirtualSerial();
    const reopen = () =>
      openSerial(virtual.path, { baudRate: 115200, ...options });
    return {
      port: await reopen(),
      far: virtual.device,
      cleanEnd: false,
      reopen,
      dispose: () => virtual[Symbol.asyncDispose](),
    };
  });
}
