/** The messages of Telnet's Com Port Control option (RFC 2217), without I/O. */
import type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialSettings,
} from "../../port/serial_settings.ts";
import { BINARY, subnegotiation } from "./_telnet.ts";

export const COM_PORT = 44;
/** Binary transmission, and suppress go ahead: together, a plain byte stream. */
export const STREAM_OPTIONS: readonly number[] = [BINARY, 3];

/** A command's code is its index, plus 100 if the server sends it. */
const COMMANDS = [
  "signature",
  "baudRate",
  "dataBits",
  "parity",
  "stopBits",
  "control",
  "lineState",
  "modemState",
  "suspend",
  "resume",
  "lineStateMask",
  "modemStateMask",
  "purge",
] as const;
const SERVER_OFFSET = 100;

/**
 * The command "control" has a range of values for each of these. The first
 * value of a range asks for the present state.
 */
const CONTROLS = {
  flowControl: 0,
  break: 4,
  dataTerminalReady: 7,
  requestToSend: 10,
  inboundFlowControl: 13,
} as const;

export type Setting = keyof SerialSettings;
export type Signal = keyof OutputSignals;
export type Topic =
  | Exclude<typeof COMMANDS[number], "control">
  | keyof typeof CONTROLS;

/** A command or its answer. For settings and signals, 0 asks for the state. */
export interface Message {
  topic: Topic;
  value?: number;
}

/** The values 1, 2, 3 and so on of each setting and signal but the numbers. */
const CHOICES: Partial<Record<Topic, readonly unknown[]>> = {
  parity: ["none", "odd", "even", "mark", "space"],
  stopBits: [1, 2, 1.5],
  flowControl: ["none", "software", "hardware"],
  break: [true, false],
  dataTerminalReady: [true, false],
  requestToSend: [true, false],
};

export const SETTINGS: readonly Setting[] = [
  "flowControl",
  "baudRate",
  "dataBits",
  "parity",
  "stopBits",
];
export const SIGNALS: readonly Signal[] = [
  "dataTerminalReady",
  "requestToSend",
  "break",
];

/** Bits of "purge", for the buffers of the server's serial port. */
export const PURGE_INPUT = 1;
export const PURGE_OUTPUT = 2;

/** Bits of "modemState". Four places lower, each says that it has changed. */
export const MODEM_BITS: Record<keyof InputSignals, number> = {
  clearToSend: 0x10,
  dataSetReady: 0x20,
  ringIndicator: 0x40,
  dataCarrierDetect: 0x80,
};

/** Bits of "lineState". */
export const ERROR_BITS: Record<keyof LineErrors, number> = {
  overrun: 0x02,
  parity: 0x04,
  framing: 0x08,
  breaks: 0x10,
};
export const ALL_ERRORS = 0x1e;

/** The message that sets, or reports, a setting or a signal. */
export function messageFor(topic: Setting | Signal, state: unknown): Message {
  const choices = CHOICES[topic];
  return { topic, value: choices ? choices.indexOf(state) + 1 : Number(state) };
}

/** What `messageFor` was given; undefined for a query or an unknown value. */
export function stateIn({ topic, value }: Message): unknown {
  if (!value) return undefined;
  return CHOICES[topic] ? CHOICES[topic][value - 1] : value;
}

export type Sender = "client" | "server";

/** `message` as it is sent. `text` is for a signature. */
export function encode(
  sender: Sender,
  { topic, value }: Message,
  text = "",
): Uint8Array {
  const base = CONTROLS[topic as keyof typeof CONTROLS];
  const command = base === undefined ? topic : "control";
  const code = (COMMANDS as readonly string[]).indexOf(command) +
    (sender === "server" ? SERVER_OFFSET : 0);
  const bytes = value === undefined
    ? new TextEncoder().encode(text)
    : topic === "baudRate"
    ? [24, 16, 8, 0].map((shift) => value >>> shift & 0xff)
    : [value + (base ?? 0)];
  return subnegotiation([COM_PORT, code, ...bytes]);
}

/** The message in a subnegotiation, if it holds one from `sender`. */
export function decode(sender: Sender, bytes: Uint8Array): Message | undefined {
  const topic = COMMANDS[bytes[1] - (sender === "server" ? SERVER_OFFSET : 0)];
  if (bytes[0] !== COM_PORT || topic === undefined) return;
  if (topic === "baudRate") {
    if (bytes.length < 6) return;
    const view = new DataView(bytes.buffer, bytes.byteOffset);
    return { topic, value: view.getUint32(2) };
  }
  const value = bytes.at(2);
  if (topic !== "control") return { topic, value };
  if (value === undefined) return;
  const [name, base] = Object.entries(CONTROLS)
    .findLast(([, base]) => value >= base)!;
  return { topic: name as Topic, value: value - base };
}
