import { serialPortFromStreams } from "../../src/core.ts";
import { wires } from "./wires.ts";
import { portConformance } from "./suite.ts";

portConformance("serial streams", (options) => {
  const { near, far, unplug } = wires();
  const settings = { baudRate: 3_000_000, address: "test:line" };
  return {
    port: serialPortFromStreams(near, {}, { ...settings, ...options }),
    far: serialPortFromStreams(far, {}, settings),
    cleanEnd: true,
    unplug,
  };
});
