import { listenTcp, openPort } from "../../mod.ts";
import { portConformance } from "./suite.ts";

portConformance("tcp", async (options) => {
  const listener = await listenTcp({ port: 0 });
  const reopen = () => openPort(listener.address, options);
  return {
    port: await reopen(),
    far: await listener.accept(),
    cleanEnd: true,
    endsOutput: true,
    reopen,
    dispose: () => listener.close(),
  };
});
