import { createPort, type Port } from "../port/port.ts";
import { netOpening } from "./_net_opening.ts";
import { unacknowledgedBytes } from "./_socket_table.ts";
import { type SocketOptions, SocketTransport } from "./_socket_transport.ts";
import {
  checkEndpoint,
  type Endpoint,
  formatEndpoint,
  unmapped,
} from "./endpoint.ts";
import { Listener, type PortListener } from "./listener.ts";

/** Options of a TCP connection. */
export interface TcpOptions extends SocketOptions {
  /** Send small writes at once, without Nagle's delay. Default true. */
  noDelay?: boolean;
  /** Let the system probe a silent connection, at its own times. Default true. */
  keepAlive?: boolean;
}

function tcpAddress({ hostname, port }: Endpoint): string {
  return `tcp://${formatEndpoint({ hostname: unmapped(hostname), port })}`;
}

function tcpPort(
  connection: Deno.TcpConn,
  address: string,
  options: TcpOptions,
  linger?: number,
): Port {
  try {
    connection.setNoDelay(options.noDelay ?? true);
    connection.setKeepAlive(options.keepAlive ?? true);
  } catch {
    // macOS refuses these once the other side has reset; the first read tells.
  }
  const { localAddr, remoteAddr } = connection;
  const transport = new SocketTransport(connection, {
    address,
    allowHalfOpen: options.allowHalfOpen,
    linger,
    inFlight: (since) => unacknowledgedBytes(localAddr, remoteAddr.port, since),
  });
  return createPort(transport, options);
}

/**
 * Connects to a TCP server, such as a serial device server. It needs
 * `--allow-net`, and no native library.
 *
 * @example
 * ```ts
 * import { connectTcp, listenTcp } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * await using listener = await listenTcp({ port: 0 });
 * const port = Number(new URL(listener.address).port);
 * await using client = await connectTcp({ hostname: "127.0.0.1", port });
 * await using server = await listener.accept();
 * await client.writeLine("*IDN?");
 * assert.equal(await server.readLine(), "*IDN?");
 * ```
 */
export async function connectTcp(
  options: Endpoint & TcpOptions,
): Promise<Port> {
  const endpoint = checkEndpoint("Cannot connect over TCP", options, 1);
  const address = tcpAddress(endpoint);
  const connection = await netOpening(
    "connect to",
    address,
    options,
    (signal) => Deno.connect({ ...endpoint, signal }),
  );
  return tcpPort(connection, address, options);
}

/**
 * Listens for TCP connections. `hostname` defaults to "127.0.0.1", so other
 * machines cannot connect unless it says so ("0.0.0.0" or "::"). Each accepted
 * port takes the options, and has the other side's address.
 *
 * @example
 * ```ts
 * import { listenTcp, openPort } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * await using listener = await listenTcp({ port: 0 });
 * await using client = await openPort(listener.address);
 * await using server = await listener.accept();
 * await server.writeLine("hello");
 * assert.equal(await client.readLine(), "hello");
 * ```
 */
export async function listenTcp(
  options: { hostname?: string; port: number } & TcpOptions,
): Promise<PortListener> {
  const endpoint = checkEndpoint("Cannot listen over TCP", {
    hostname: options?.hostname ?? "127.0.0.1",
    port: options?.port,
  }, 0);
  const acceptor = await netOpening(
    "listen on",
    tcpAddress(endpoint),
    options,
    () => Deno.listen(endpoint),
  );
  return new Listener<Deno.TcpConn>(
    tcpAddress({ ...endpoint, port: acceptor.addr.port }),
    acceptor,
    (connection, linger) =>
      tcpPort(connection, tcpAddress(connection.remoteAddr), options, linger),
  );
}
