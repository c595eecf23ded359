import { PortError, type PortErrorCode } from "../port/port_error.ts";
import type { SerialSettings } from "../port/serial_settings.ts";
import { readText } from "./_native_values.ts";
import { baudwire_describe_error } from "./library/bindings.ts";

const { os } = Deno.build;

/** The same on Linux and macOS. */
const EMFILE = 24;
/** Windows: "A device attached to the system is not functioning." */
const ERROR_GEN_FAILURE = 31;

const PERMISSION_ADVICE = os === "linux"
  ? "add your user to the dialout group (uucp on Arch) and log in again"
  : "check who may read and write the device";

const PATH_ADVICE = "listPorts() shows the ports that there are";

/** `Kind` in native/src/error.rs, from 2; the rest are "io". */
const KINDS: readonly (readonly [PortErrorCode, string])[] = [
  ["not-found", `no such device; check the path and the cable: ${PATH_ADVICE}`],
  ["permission-denied", `permission denied; ${PERMISSION_ADVICE}`],
  [
    "busy",
    "it is in use, by this program or another; close it there first " +
    "(look for a serial monitor or a terminal program)",
  ],
  ["unsupported", `it is not a serial port or terminal; ${PATH_ADVICE}`],
  ["unsupported", `it is a directory, not a serial port; ${PATH_ADVICE}`],
  ["not-found", `no hardware answers there; check the cable: ${PATH_ADVICE}`],
  [
    "disconnected",
    "the device is disconnected; check its cable and power, and open it again",
  ],
  ["unsupported", "the driver does not support it"],
  ["closed", "the port is closed"],
  ["io", "the native library refused an argument"],
  ["io", "the native library failed; please report this"],
];

/** `Feature` in native/src/error.rs, from 1. The first five are settings. */
const SETTINGS = [
  "baudRate",
  "dataBits",
  "stopBits",
  "parity",
  "flowControl",
] as const;
const FEATURES = [
  "the driver refused these settings; try a standard baud rate and 8N1",
  "it has no DTR or RTS line, as a pseudo-terminal has none; use a port with modem lines",
  "it has no CTS, DSR, DCD or RI line, as a pseudo-terminal has none; " +
  "use a port with modem lines",
  "it cannot send a break, as a pseudo-terminal cannot; use a real port whose " +
  "driver can, or portPair in a test",
  "its driver does not count line errors",
  "its driver cannot do RS-485 like this; leave rs485 out if the adapter " +
  "switches direction by itself, or try other delays or the other rtsOnSend",
  "this system cannot share a port; leave exclusive out",
  "this system drops DTR on close; leave hangUpOnClose out",
  "this system has no pseudo-terminals; use portPair",
  "its driver gives no access to its queues",
  "its driver drives RTS, for rs485 or hardware flow control; " +
  "leave requestToSend out",
];

/** What is known besides a native call's result. */
export interface FailureContext {
  /** What the call tried to set. */
  wanted?: SerialSettings;
  /** Who has a port that is busy. */
  holders?: string;
}

/**
 * The error for a native call's negative result. `action` begins its message,
 * as in "Cannot open /dev/ttyUSB0".
 */
export function failure(
  result: number,
  action: string,
  address: string,
  { wanted, holders }: FailureContext = {},
): PortError {
  const bits = -result;
  const [kind, feature, osCode] = [bits & 31, bits >> 5 & 31, bits >> 10];
  let [code, reason] = KINDS[kind - 2] ?? ["io", describe(osCode)];
  if (holders) reason = `it is in use by ${holders}; close it there first`;
  if (feature > 0) {
    reason = feature <= SETTINGS.length
      ? refusal(SETTINGS[feature - 1], wanted)
      : FEATURES[feature - 1 - SETTINGS.length];
    if (osCode !== 0) reason += ` (system error ${osCode})`;
  }
  return new PortError(`${action}: ${reason}`, { code, address });
}

function refusal(name: keyof SerialSettings, wanted?: SerialSettings): string {
  const value = JSON.stringify(wanted?.[name]);
  const advice = name === "baudRate"
    ? "use another rate (9600 suits nearly all), or another adapter"
    : name === "stopBits"
    ? "most UARTs make 1 or 1.5 with 5 data bits, and 1 or 2 with more"
    : "use another value, or another adapter";
  return `the driver cannot do ${name} ${value}; ${advice}`;
}

function describe(osCode: number): string {
  if (osCode === 0) return "the system reported a failure";
  if (osCode === EMFILE && os !== "windows") {
    return "this program has too many files open; close some, " +
      "or raise the limit with `ulimit -n`";
  }
  const text = readText((out) => baudwire_describe_error(osCode, out)) ||
    `system error ${osCode}`;
  return osCode === ERROR_GEN_FAILURE && os === "windows"
    ? `${text}; plug the adapter in again, and for a CH340 try driver 3.5`
    : text;
}
