import {
  type ConnectionEvent,
  keepConnected,
  openPort,
} from "../connect/mod.ts";
import type { LinkEvent } from "../device/internal.ts";
import {
  type Port,
  PortError,
  type SerialOptions,
  SerialPort,
  type SerialSettings,
} from "../port/mod.ts";
import { listPorts } from "../serial/mod.ts";
import type { Arguments, Option } from "./arguments.ts";
import type { Context } from "./command.ts";
import { asUsageError, messageOf, UsageError } from "./errors.ts";
import { resetBoard } from "./reset_board.ts";

export const DEFAULT_BAUD_RATE = 115200;
/** A host that drops packets would otherwise hold an opening for minutes. */
const OPEN_TIMEOUT = 10_000;
const NEXT_ADAPTER = /^usb:new\b/i;
const PLUG_IN = "Waiting for a USB adapter to be plugged in";

export const USUAL_BAUD_RATES: string[] =
  "1200 2400 4800 9600 19200 38400 57600 115200 230400 460800 921600".split(
    " ",
  );
const FLOW_CONTROLS = ["none", "hardware", "software"] as const;
const LEVELS = { on: true, off: false };

/** For every command that opens a port; `connect` acts on them. */
export const SERIAL_OPTIONS: Record<string, Option> = {
  baud: {
    short: "b",
    value: "N",
    choices: USUAL_BAUD_RATES,
    help: `default ${DEFAULT_BAUD_RATE}`,
  },
  mode: {
    value: "8N1",
    choices: ["8N1", "8N2", "8E1", "8O1", "7E1", "7O1"],
    help: "data bits, parity (N, E, O, M or S) and stop bits; default 8N1",
  },
  flow: {
    value: "KIND",
    choices: FLOW_CONTROLS,
    help: "none (default), hardware or software",
  },
  dtr: { value: "on|off", choices: ["on", "off"], help: "set DTR on opening" },
  rts: { value: "on|off", choices: ["on", "off"], help: "set RTS on opening" },
  reset: { help: "restart an Arduino or an ESP32 after opening" },
  record: {
    value: "FILE",
    help: "keep both directions in FILE, with times, for decode and simulate",
  },
};

/** For the commands that stay connected. */
export const CONNECTION_OPTIONS: Record<string, Option> = {
  ...SERIAL_OPTIONS,
  retry: { help: "wait for a port that is not there at the start" },
};

/** For the commands that must tell a reply from an echo. */
export const ECHO_OPTIONS: Record<string, Option> = {
  "local-echo": { help: "the adapter returns what it sends" },
  "no-local-echo": { help: "it does not; without either, that is found out" },
};

export const LINE_ENDS: Record<string, string> = {
  cr: "\r",
  lf: "\n",
  crlf: "\r\n",
  none: "",
};

export const ADDRESS_HELP: string =
  "ADDRESS is a serial port (/dev/ttyUSB0, COM3, usb:0403:6001, usb:latest " +
  "or usb:new), tcp://HOST:PORT, udp://HOST:PORT, rfc2217://HOST:PORT, " +
  "pipe:PATH, or the name of a profile.";

const PARITIES: Record<string, SerialSettings["parity"]> = {
  N: "none",
  E: "even",
  O: "odd",
  M: "mark",
  S: "space",
};

export function serialOptions(args: Arguments): SerialOptions {
  const mode = args.text("mode") ?? "8N1";
  const parts = /^([5-8])-?([NEOMS])-?(1|1\.5|2)$/.exec(mode.toUpperCase());
  if (!parts) {
    throw new UsageError(
      `--mode is "${mode}"; give data bits (5 to 8), parity (N, E, O, M or ` +
        "S) and stop bits (1, 1.5 or 2), as in 8N1 or 7E2",
    );
  }
  return {
    baudRate: args.integer("baud", 1) ?? DEFAULT_BAUD_RATE,
    dataBits: Number(parts[1]) as SerialSettings["dataBits"],
    parity: PARITIES[parts[2]],
    stopBits: Number(parts[3]) as SerialSettings["stopBits"],
    flowControl: args.word("flow", FLOW_CONTROLS) ?? "none",
    ...args.has("local-echo") && { localEcho: true },
    ...args.has("no-local-echo") && { localEcho: false },
    ...(args.has("dtr") || args.has("rts")) && {
      initialSignals: {
        ...args.has("dtr") && { dataTerminalReady: args.choice("dtr", LEVELS) },
        ...args.has("rts") && { requestToSend: args.choice("rts", LEVELS) },
      },
    },
  };
}

/** Every port of the command is opened here. */
async function open(
  address: string,
  { args, signal, recording }: Context,
  overrides: Partial<SerialOptions>,
): Promise<Port> {
  const options = {
    timeout: OPEN_TIMEOUT,
    signal,
    ...serialOptions(args),
    ...overrides,
  };
  // usb:new waits for a person to plug an adapter in.
  if (NEXT_ADAPTER.test(address)) options.timeout = Infinity;
  try {
    const port = await openPort(address, options);
    recording?.watch(port);
    return port;
  } catch (error) {
    throw asUsageError(error);
  }
}

/**
 * The address that finds `port` again. After an unplug, usb:latest and usb:new
 * would mean another adapter.
 */
async function lastingAddress(address: string, port: Port): Promise<string> {
  if (!/^usb:(latest|new)\b/i.test(address) || !(port instanceof SerialPort)) {
    return address;
  }
  const { path, usbVendorId, usbProductId, serialNumber } = port.info;
  const isUnique = serialNumber &&
    (await listPorts({ usbVendorId, usbProductId, serialNumber })).length === 1;
  const name = isUnique
    ? `usb:${usbVendorId?.toString(16)}:${usbProductId?.toString(16)}:${
      encodeURIComponent(serialNumber)
    }`
    : path;
  return address.replace(/^[^?]*/, () => name);
}

/** Opens `address` each time that it is called, and always finds the same adapter. */
export function reopener(
  context: Context,
  address: string,
  overrides: Partial<SerialOptions> = {},
): (signal: AbortSignal) => Promise<Port> {
  return async (signal) => {
    const port = await open(address, context, { ...overrides, signal });
    address = await lastingAddress(address, port).catch(() => port.address);
    return port;
  };
}

export async function resetIfAsked(
  { args, signal }: Context,
  port: Port,
): Promise<void> {
  if (!args.has("reset")) return;
  await resetBoard(port, serialOptions(args).initialSignals, signal);
}

/**
 * Opens the command's ADDRESS once, as its `SERIAL_OPTIONS` say. The caller
 * closes the port.
 */
export async function connect(
  context: Context,
  overrides: Partial<SerialOptions> = {},
): Promise<Port> {
  const [address] = context.args.operands;
  if (NEXT_ADAPTER.test(address)) context.out.note(PLUG_IN);
  const port = await open(address, context, overrides);
  try {
    await resetIfAsked(context, port);
    return port;
  } catch (error) {
    await port.close();
    throw error;
  }
}

/** Reads and drops all input, so that the other end never blocks on a write. */
export async function dropInput(port: Port): Promise<void> {
  while (await port.read().catch(() => null));
}

/** "/dev/ttyUSB0 at 9600 8N1". */
export function describePort(port: Port): string {
  if (!(port instanceof SerialPort)) return port.address;
  const { settings } = port;
  return `${port.address} at ${settings.baudRate} ${modeOf(settings)}`;
}

/** The status line for a change of the port at `address`. */
export function describeEvent(
  address: string,
  event: ConnectionEvent | LinkEvent,
): string {
  switch (event.type) {
    case "connected":
      return `Connected to ${describePort(event.port)}`;
    case "disconnected":
      return `Disconnected from ${address}; waiting for it to come back`;
    case "silent":
      return `Nothing answers on ${address}; opening it again after every three silent rounds`;
    case "failed":
      return `${messageOf(event.error)}; still trying`;
  }
}

/** "8N1". */
export function modeOf(
  { dataBits, parity, stopBits }: Pick<
    SerialSettings,
    "dataBits" | "parity" | "stopBits"
  >,
): string {
  return `${dataBits}${parity[0].toUpperCase()}${stopBits}`;
}

/**
 * Runs `use` on the command's ADDRESS, and again after each replugging, until
 * the context's signal aborts. A first opening that fails is more likely a
 * typing mistake than a loose cable, so without --retry it throws.
 *
 * `use` starts before --reset does, so that its taps see the board's first
 * bytes; `ready` resolves after it. Only the first connection is reset, since a
 * board with USB of its own disconnects when it restarts.
 */
export async function stayConnected(
  context: Context,
  report: (status: string) => void,
  use: (port: Port, ready: Promise<void>) => Promise<void>,
): Promise<void> {
  const { args, signal, fail } = context;
  const [address] = args.operands;
  const reopen = reopener(context, address);
  let ready: Promise<void> | undefined;
  let patient = args.has("retry");
  let previous: string | undefined;
  const say = (status: string) => {
    if (status !== previous) report(previous = status);
  };
  if (NEXT_ADAPTER.test(address)) say(PLUG_IN);
  await keepConnected(
    async (signal) => {
      try {
        return await reopen(signal);
      } catch (cause) {
        throw patient || signal.aborted ? cause : new FirstOpenError(cause);
      }
    },
    (port) =>
      use(
        port,
        ready ??= resetIfAsked(context, port).catch((error) => {
          if (!signal.aborted) fail(error);
        }),
      ),
    {
      signal,
      maxDelay: 500,
      onEvent(event) {
        if (event.type === "connected") patient = true;
        // After the first status, it is no news that the port is missing.
        const isNews = event.type !== "failed" || previous === undefined ||
          !isAbsence(event.error);
        if (isNews) say(describeEvent(address, event));
      },
    },
  ).catch((error) => {
    throw error instanceof FirstOpenError ? error.cause : error;
  });
}

/** Carries an error past `keepConnected`, which would try again. */
class FirstOpenError extends Error {
  constructor(cause: unknown) {
    super(undefined, { cause });
  }
}

function isAbsence(error: unknown): boolean {
  return error instanceof PortError &&
    ["not-found", "refused"].includes(error.code);
}
