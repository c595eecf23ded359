import { listenTcp, openPort, serveRfc2217 } from "../../mod.ts";
import type { SerialOptions, SerialPort } from "../../mod.ts";
import { portPair } from "../../src/testing/mod.ts";

/** Shares `port` on loopback, until the result is disposed of. */
export async function serve(port: SerialPort) {
  const listener = await listenTcp({ port: 0 });
  const serving = serveRfc2217(port, listener);
  const address = listener.address.replace("tcp:", "rfc2217:");
  return {
    address,
    listener,
    serving,
    connect: (options?: Partial<SerialOptions>) =>
      openPort(address, { baudRate: 115200, ...options }) as Promise<
        SerialPort
      >,
    async [Symbol.asyncDispose]() {
      await listener.close();
      await serving;
    },
  };
}

/** A `portPair` whose host is at `address`: a device that has modem lines. */
export async function servedPair(options?: Partial<SerialOptions>) {
  const pair = portPair(options);
  return { ...pair, ...await serve(pair.host) };
}
