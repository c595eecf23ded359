import { checkPortOptions } from "../../port/port.ts";
import { PortError } from "../../port/port_error.ts";
import { createSerialPort, type SerialPort } from "../../port/serial_port.ts";
import {
  checkSignals,
  resolveSettings,
  type SerialOptions,
} from "../../port/serial_settings.ts";
import { checkBoolean } from "../../util/checks.ts";
import { describe } from "../../util/describe.ts";
import { cancellable, onAbort } from "../../util/wait.ts";
import { checkEndpoint, type Endpoint, formatEndpoint } from "../endpoint.ts";
import { connectTcp } from "../tcp.ts";
import { ClientTransport } from "./_client.ts";

/**
 * Opens a serial port on another machine, by RFC 2217. Its settings, signals,
 * breaks and discards act at the far end; `drain` means only that the server
 * has the bytes. It needs `--allow-net`, and no native library. `openPort`
 * gives the same for "rfc2217://host:port".
 *
 * A server that does not speak RFC 2217 is "unsupported". `hangUpOnClose` is
 * false by default here, which leaves the signals to the server.
 *
 * A command waits behind earlier output, and gets a "TimeoutError" if the
 * server has not answered 5 s after that. To reach an answer, the port reads up
 * to 16 MiB beyond its `bufferSize`. `getLineErrors` counts the server's
 * reports, and one report may stand for many errors.
 *
 * @example
 * ```ts
 * import { connectRfc2217, listenTcp, serveRfc2217 } from "@baudwire/serial";
 * import { portPair } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const { host } = portPair();
 * const listener = await listenTcp({ port: 0 });
 * const serving = serveRfc2217(host, listener);
 *
 * const port = await connectRfc2217({
 *   hostname: "127.0.0.1",
 *   port: Number(new URL(listener.address).port),
 *   baudRate: 9600,
 * });
 * assert.equal(host.settings.baudRate, 9600);
 *
 * await port.close();
 * await listener.close();
 * await serving;
 * ```
 */
export async function connectRfc2217(
  options: Endpoint & SerialOptions,
): Promise<SerialPort> {
  const endpoint = checkEndpoint("Cannot connect by RFC 2217", options, 1);
  const address = `rfc2217://${formatEndpoint(endpoint)}`;
  const action = `Cannot open ${address}`;
  // Taken now, in case the caller changes them while the port opens.
  options = { ...options };
  const settings = resolveSettings(action, options);
  const signals = { ...options.initialSignals };
  const hangUp = checkBoolean("hangUpOnClose", options.hangUpOnClose ?? false);
  checkSignals(action, signals);
  checkPortOptions(options);
  if (options.rs485) {
    throw new PortError(
      `${action}: RFC 2217 cannot set rs485; set it on the server`,
      { code: "unsupported", address },
    );
  }

  async function open(signal: AbortSignal): Promise<SerialPort> {
    const socket = await connectTcp({ ...endpoint, signal, bufferSize: 65536 })
      .catch((error) => Promise.reject(renamed(error, address)));
    const transport = new ClientTransport(socket, address, settings, hangUp);
    const port = createSerialPort(transport, options);
    const stop = onAbort(signal, () => port.close({ timeout: 0 }));
    try {
      signal.throwIfAborted();
      await transport.open(signals);
      return port;
    } catch (error) {
      const text = new TextDecoder().decode(port.peek({ maxLength: 200 }));
      await port.close({ timeout: 0 });
      const left = error instanceof PortError && error.code === "disconnected";
      throw left ? turnedAway(address, text.trim(), error) : error;
    } finally {
      stop();
    }
  }

  return await cancellable(
    `open ${address}`,
    options,
    open,
    (late) => late.close(),
  );
}

/** A failure to connect, with the address that the caller knows. */
function renamed(error: unknown, address: string): unknown {
  if (!(error instanceof PortError)) return error;
  const { code, cause, message } = error;
  return new PortError(message.replace(error.address, address), {
    code,
    address,
    cause,
  });
}

/** A server that hangs up gives its reason, if at all, as plain text. */
function turnedAway(address: string, text: string, cause: Error): PortError {
  const why = text === ""
    ? "; check that it speaks RFC 2217, and has no other client"
    : `, saying ${describe(text)}`;
  return new PortError(
    `Cannot open ${address}: the server closed the connection before ` +
      `RFC 2217 was set up${why}`,
    { code: /in use|busy/i.test(text) ? "busy" : "refused", address, cause },
  );
}
