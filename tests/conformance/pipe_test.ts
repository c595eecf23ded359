import { listenPipe, openPort } from "../../mod.ts";
import { pipePath } from "../support/pipe_path.ts";
import { portConformance } from "./suite.ts";

portConformance("pipe", async (options) => {
  const listener = await listenPipe(pipePath());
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
