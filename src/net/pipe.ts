import { createPort, type Port } from "../port/port.ts";
import { PortError } from "../port/port_error.ts";
import { systemCode } from "./_net_error.ts";
import { netOpening } from "./_net_opening.ts";
import { connectNodePipe, listenNodePipe } from "./_node_pipe.ts";
import { pipeAddress } from "./_pipe_address.ts";
import { isListening } from "./_socket_table.ts";
import {
  type Connection,
  type SocketOptions,
  SocketTransport,
} from "./_socket_transport.ts";
import { type Acceptor, Listener, type PortListener } from "./listener.ts";

const WINDOWS = Deno.build.os === "windows";
/** The bytes that fit a Unix socket's address. */
const MAX_PATH = Deno.build.os === "linux" ? 107 : 103;

/** What the system is given: a plain name on Windows lies under \\.\pipe\. */
function systemPath(verb: string, path: string): string {
  if (typeof path !== "string" || path === "") {
    throw new TypeError(
      `Cannot ${verb} a pipe: the path is ${Deno.inspect(path)}; ` +
        'use one such as "/run/app.sock"',
    );
  }
  if (WINDOWS) return /^[\\/]{2}/.test(path) ? path : `\\\\.\\pipe\\${path}`;
  if (new TextEncoder().encode(path).length > MAX_PATH) {
    throw new RangeError(
      `Cannot ${verb} ${pipeAddress(path)}: the path is over ${MAX_PATH} ` +
        "bytes long; use a shorter or a relative one",
    );
  }
  return path;
}

function pipePort(
  connection: Connection,
  address: string,
  options: SocketOptions,
  linger?: number,
): Port {
  const transport = new SocketTransport(connection, {
    address,
    allowHalfOpen: options.allowHalfOpen,
    linger,
    // A write lands in the other side's buffer at once.
    inFlight: () => 0,
  });
  return createPort(transport, options);
}

/**
 * Connects to a Unix socket, or to a named pipe on Windows, where "app" is short
 * for `\\.\pipe\app`.
 *
 * @example
 * ```ts
 * import { connectPipe, listenPipe } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * const path = `/tmp/${crypto.randomUUID()}.sock`;
 * await using listener = await listenPipe(path);
 * await using client = await connectPipe(path);
 * await using server = await listener.accept();
 * await client.writeLine("status");
 * assert.equal(await server.readLine(), "status");
 * ```
 */
export async function connectPipe(
  path: string,
  options: SocketOptions = {},
): Promise<Port> {
  const target = systemPath("connect to", path);
  const address = pipeAddress(path);
  const connection = await netOpening<Connection>(
    "connect to",
    address,
    options,
    () =>
      WINDOWS
        ? connectNodePipe(target)
        : Deno.connect({ transport: "unix", path: target }),
  );
  return pipePort(connection, address, options);
}

/** Whether the socket file was left by a program that no longer listens. */
async function isStale(path: string): Promise<boolean> {
  // A live server would see the trial below as a client.
  if (isListening(path)) return false;
  try {
    (await Deno.connect({ transport: "unix", path })).close();
    return false;
  } catch (error) {
    return systemCode(error) === "ECONNREFUSED";
  }
}

/** Deno removes the socket file when this listener is closed. */
async function listenUnix(path: string): Promise<Deno.UnixListener> {
  const listen = () => Deno.listen({ transport: "unix", path });
  try {
    return listen();
  } catch (error) {
    // A name that begins with NUL is abstract: it has no file.
    if (systemCode(error) !== "EADDRINUSE" || path[0] === "\0") throw error;
    if (!Deno.lstatSync(path).isSocket) {
      const address = pipeAddress(path);
      throw new PortError(
        `Cannot listen on ${address}: a file that is not a socket is there; ` +
          "remove it, or choose another path",
        { code: "busy", address, cause: error },
      );
    }
    if (!await isStale(path)) throw error;
    Deno.removeSync(path);
    return listen();
  }
}

/**
 * Listens on a Unix socket, or on a named pipe on Windows. It replaces a socket
 * file that an ended program left, but never a live one or any other file, and
 * removes its own when it is closed. To tell them apart it may connect once,
 * which a live server sees as a client that sends nothing. On Windows it holds
 * 250 connections at most, and none can be half open.
 *
 * @example
 * ```ts
 * import { listenPipe, openPort } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * await using listener = await listenPipe(`/tmp/${crypto.randomUUID()}.sock`);
 * await using client = await openPort(listener.address);
 * await using server = await listener.accept();
 * await server.writeLine("ready");
 * assert.equal(await client.readLine(), "ready");
 * ```
 */
export async function listenPipe(
  path: string,
  options: SocketOptions = {},
): Promise<PortListener> {
  const target = systemPath("listen on", path);
  const address = pipeAddress(path);
  const acceptor = await netOpening<Acceptor<Connection>>(
    "listen on",
    address,
    options,
    () => WINDOWS ? listenNodePipe(target) : listenUnix(target),
  );
  return new Listener(
    address,
    acceptor,
    (connection, linger) => pipePort(connection, address, options, linger),
  );
}
