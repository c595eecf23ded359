import { connectNodePipe, listenNodePipe } from "../../src/net/_node_pipe.ts";
import {
  type Connection,
  SocketTransport,
} from "../../src/net/_socket_transport.ts";
import { createPort } from "../../src/port/port.ts";
import { pipePath } from "../support/pipe_path.ts";
import { portConformance } from "./suite.ts";

// What serves Windows's named pipes, over a Unix socket. On Windows itself,
// socket_test.ts covers it.
if (Deno.build.os !== "windows") {
  portConformance("pipe through node:net", async (options) => {
    const address = pipePath();
    const transport = (connection: Connection) =>
      new SocketTransport(connection, { address, inFlight: () => 0 });
    const listener = await listenNodePipe(address);
    return {
      port: createPort(transport(await connectNodePipe(address)), options),
      far: createPort(transport(await listener.accept())),
      cleanEnd: true,
      endsOutput: true,
      dispose: () => listener.close(),
    };
  });
}
