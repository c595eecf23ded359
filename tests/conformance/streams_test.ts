import { portFromStreams } from "../../mod.ts";
import { portConformance } from "./suite.ts";
import { wires } from "./wires.ts";

portConformance("streams", (options) => {
  const { near, far, unplug } = wires();
  return {
    port: portFromStreams(near, options),
    far: portFromStreams(far),
    cleanEnd: true,
    endsOutput: true,
    unplug,
  };
});
