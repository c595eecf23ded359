import { servedPair } from "../support/rfc2217.ts";
import { portConformance } from "./suite.ts";

portConformance("rfc2217", async (options) => {
  const served = await servedPair();
  return {
    port: await served.connect(options),
    far: served.device,
    cleanEnd: false,
    unplug: served.unplug,
    async dispose() {
      await served[Symbol.asyncDispose]();
      await served.host.close({ timeout: 0 });
    },
  };
});
