import { listenPipe, listenTcp, openPort } from "../../mod.ts";
import { pipePath } from "../support/pipe_path.ts";
import { portConformance } from "./suite.ts";

const LISTEN = {
  tcp: () => listenTcp({ port: 0 }),
  pipe: () => listenPipe(pipePath()),
};

for (const [name, listen] of Object.entries(LISTEN)) {
  portConformance(name, async (options) => {
    const listener = await listen();
    const reopen = () => openPort(listener.address, options);
    return {
      port: await reopen(),
      far: await listener.accept(),
      cleanEnd: true,
      // A named pipe has no way to end one direction.
      endsOutput: name === "tcp" || Deno.build.os !== "windows",
      reopen,
      dispose: () => listener.close(),
    };
  });
}
