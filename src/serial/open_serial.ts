import { checkPortOptions } from "../port/port.ts";
import { PortError } from "../port/port_error.ts";
import { createSerialPort, type SerialPort } from "../port/serial_port.ts";
import {
  checkSignals,
  resolveSettings,
  type SerialOptions,
} from "../port/serial_settings.ts";
import { hexDigits } from "../util/hex.ts";
import { cancellable } from "../util/wait.ts";
import { NativePort } from "./_native_port.ts";
import { NativeSerialTransport } from "./_native_serial_transport.ts";
import { encodeOptions } from "./_native_values.ts";
import { port_open } from "./library/bindings.ts";
import { checkFilter, type PortFilter, scanPorts } from "./list_ports.ts";

/**
 * Opens a serial port, by its path or by what is plugged in. A filter must match
 * exactly one port: if it matches several, the error lists them.
 *
 * @example
 * ```ts
 * import { openSerial } from "@baudwire/serial";
 * import { openVirtualSerial } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * await using scale = await openVirtualSerial();
 * // For real hardware: "/dev/ttyUSB0", "COM3" or { usbVendorId: 0x0403 }.
 * await using port = await openSerial(scale.path, { baudRate: 9600 });
 *
 * await scale.device.writeLine("12.5 kg");
 * assert.equal(await port.readLine({ timeout: 5000 }), "12.5 kg");
 * ```
 */
export async function openSerial(
  target: string | PortFilter,
  options: SerialOptions,
): Promise<SerialPort> {
  const name = nameOf(target);
  const wanted = typeof target === "string"
    ? target
    : checkFilter(`Cannot open ${name}`, target);
  return await openFound(
    name,
    options,
    async (open) =>
      await open(
        typeof wanted === "string" ? wanted : await findPath(name, wanted),
      ),
  );
}

/**
 * Checks `options`, and then has `find` call `open` with the path that `name`
 * stands for. The `timeout` and `signal` cover both.
 */
export async function openFound(
  name: string,
  options: SerialOptions,
  find: (
    open: (path: string) => Promise<NativeSerialTransport>,
    signal: AbortSignal,
  ) => Promise<NativeSerialTransport>,
): Promise<SerialPort> {
  const action = `Cannot open ${name}`;
  const settings = resolveSettings(action, options);
  checkSerialOptions(action, options);
  checkPortOptions(options);
  // Taken now, in case the caller changes them while the port opens.
  options = { ...options };
  const encoded = encodeOptions(settings, options);

  const open = async (
    address: string,
    signal: AbortSignal,
  ): Promise<NativeSerialTransport> => {
    const path = new TextEncoder().encode(address);
    const begin = (session: number): number =>
      port_open(session, path, encoded);
    const port = await NativePort.open({ address, begin, settings }, signal);
    return new NativeSerialTransport(port, address, settings);
  };
  const transport = await cancellable(
    `open ${name}`,
    options,
    (signal) => find((path) => open(path, signal), signal),
    (late) => late.close(),
  );
  return createSerialPort(transport, options);
}

function nameOf(target: unknown): string {
  if (Object.prototype.toString.call(target) === "[object Object]") {
    const show = ([key, value]: [string, unknown]): string =>
      typeof value === "number" && key.endsWith("Id")
        ? `${key} 0x${hexDigits(value, 4)}`
        : `${key} ${Deno.inspect(value)}`;
    const given = Object.entries(target as PortFilter).filter(([, v]) =>
      v !== undefined
    );
    if (given.length === 0) return "the only serial port";
    return `the port with ${given.map(show).join(", ")}`;
  }
  if (typeof target === "string" && target !== "" && !target.includes("\0")) {
    return target;
  }
  const shown = target instanceof URL ? target.href : Deno.inspect(target);
  throw new TypeError(
    `Cannot open ${shown}: it is not a path; use a string such as ` +
      '"/dev/ttyUSB0" or "COM3", or a filter such as { usbVendorId: 0x0403 }',
  );
}

async function findPath(name: string, filter: PortFilter): Promise<string> {
  const action = `Cannot open ${name}`;
  const ports = (await scanPorts(action, filter)).map(({ port }) => port);
  if (ports.length === 1) return ports[0].path;
  const listed = ports.map(({ path, serialNumber }) =>
    serialNumber === undefined
      ? path
      : `${path} (serialNumber ${Deno.inspect(serialNumber)})`
  );
  const reason = ports.length === 0
    ? "there is none; check the cable: listPorts() shows the ports that there are"
    : `${ports.length} ports match: ${listed.join(", ")}; ` +
      "add a serialNumber or usbInterface, or give a path";
  throw new PortError(`${action}: ${reason}`, {
    // Unlike a missing port, an ambiguous one is not solved by trying again.
    code: ports.length === 0 ? "not-found" : "unsupported",
    address: name,
  });
}

/** Those that `resolveSettings` and `checkPortOptions` leave. */
function checkSerialOptions(action: string, options: SerialOptions): void {
  const { exclusive, hangUpOnClose, lowLatency, initialSignals, rs485 } =
    options;
  const check = (
    values: Record<string, unknown>,
    isValid: (value: unknown) => boolean,
    advice: string,
    Failure = TypeError,
  ): void => {
    for (const [name, value] of Object.entries(values)) {
      if (value === undefined || isValid(value)) continue;
      throw new Failure(
        `${action}: ${name} is ${Deno.inspect(value)}; ${advice}`,
      );
    }
  };
  check(
    { initialSignals, rs485 },
    (value) => typeof value === "object" && value !== null,
    "use an object, or leave it out",
  );
  const { rtsOnSend, delayBefore, delayAfter, ...misspelt } = rs485 ?? {};
  check(
    misspelt,
    () => false,
    "rs485 has rtsOnSend, delayBefore and delayAfter",
  );
  check(
    { exclusive, hangUpOnClose, lowLatency, rtsOnSend },
    (value) => typeof value === "boolean",
    "use true or false",
  );
  check(
    { delayBefore, delayAfter },
    (value) => typeof value === "number" && value >>> 0 === value,
    "use a whole number of milliseconds, 0 or more",
    RangeError,
  );
  checkSignals(action, initialSignals ?? {});
}
