import type { Endpoint } from "../net/endpoint.ts";
import type { Port } from "../port/port.ts";
import type { OutputSignals, SerialOptions } from "../port/serial_settings.ts";
import { openRecentUsb } from "../serial/_recent_usb.ts";
import { openSerial } from "../serial/mod.ts";
import { parseAddress } from "./parse_address.ts";

/**
 * A port from one line of configuration: "/dev/ttyUSB0",
 * "COM12?baudRate=9600&parity=even", "usb:0403:6001" (then ":SERIAL" if
 * needed), "rfc2217://host:2217" (a serial port there), "tcp://host:4001",
 * "udp://host:14550" (sends there; with "?listen", listens there) or
 * "pipe:/run/app.sock". The address wins over `options`, and serial options are
 * ignored elsewhere. A serial port needs a `baudRate`.
 *
 * "usb:latest" is the adapter that was plugged in last, and "usb:new" waits for
 * the next one that is.
 *
 * A malformed address rejects with a `TypeError` that names its bad part.
 *
 * @example
 * ```ts
 * import { listenTcp, openPort } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * await using listener = await listenTcp({ port: 0 });
 * await using port = await openPort(`${listener.address}?newline=%0D`);
 * await using device = await listener.accept();
 * await port.writeLine("AT");
 * assert.equal(await device.readUntil("\r"), "AT");
 * ```
 */
export async function openPort(
  address: string,
  options: Partial<SerialOptions> = {},
): Promise<Port> {
  const parsed = parseAddress(address);
  const all: Partial<SerialOptions> & OutputSignals & {
    listen?: boolean;
    local?: Endpoint;
  } = { ...options, ...parsed.options };
  // The command starts sooner if it loads the network's code only for a socket.
  switch (parsed.kind) {
    case "tcp": {
      const { connectTcp } = await import("../net/tcp.ts");
      return await connectTcp({ ...all, ...parsed.endpoint });
    }
    case "udp": {
      const { openUdp } = await import("../net/udp.ts");
      return await openUdp({
        ...all,
        [all.listen ? "local" : "remote"]: parsed.endpoint,
      });
    }
    case "pipe": {
      const { connectPipe } = await import("../net/pipe.ts");
      return await connectPipe(parsed.path, all);
    }
  }
  const { dataTerminalReady, requestToSend, ...serial } = all;
  if (dataTerminalReady !== undefined) {
    serial.initialSignals = { ...serial.initialSignals, dataTerminalReady };
  }
  if (requestToSend !== undefined) {
    serial.initialSignals = { ...serial.initialSignals, requestToSend };
  }
  if (parsed.kind === "rfc2217") {
    const { connectRfc2217 } = await import(
      "../net/rfc2217/connect_rfc2217.ts"
    );
    return await connectRfc2217({
      ...serial as SerialOptions,
      ...parsed.endpoint,
    });
  }
  if (parsed.kind !== "usb") {
    return await openSerial(parsed.path, serial as SerialOptions);
  }
  return typeof parsed.filter === "string"
    ? await openRecentUsb(parsed.filter, serial as SerialOptions)
    : await openSerial(parsed.filter, serial as SerialOptions);
}
