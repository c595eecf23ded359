import { describe } from "../util/describe.ts";
import { checkForeignSettings } from "./_foreign_settings.ts";
import type { OpenOptions } from "./options.ts";

/** How characters travel on the line. Names follow Web Serial. */
export interface SerialSettings {
  /** Any rate that the driver can make, such as 250000. */
  baudRate: number;
  /** Bits in a character. */
  dataBits: 5 | 6 | 7 | 8;
  /** Stop bits; most UARTs make 1.5 only with 5 data bits. */
  stopBits: 1 | 1.5 | 2;
  /** The parity bit. */
  parity: "none" | "even" | "odd" | "mark" | "space";
  /** "hardware" is RTS and CTS, "software" is XON and XOFF. */
  flowControl: "none" | "hardware" | "software";
}

/** The lines that a program drives. */
export interface OutputSignals {
  /** DTR. */
  dataTerminalReady?: boolean;
  /** RTS. */
  requestToSend?: boolean;
  /** Holds the data line in the break state. */
  break?: boolean;
}

/** The lines that the device drives. */
export interface InputSignals {
  /** CTS. */
  clearToSend: boolean;
  /** DSR. */
  dataSetReady: boolean;
  /** DCD. */
  dataCarrierDetect: boolean;
  /** RI. */
  ringIndicator: boolean;
}

/** Counts since the port was opened. */
export interface LineErrors {
  /** Characters without a stop bit, often from a wrong baud rate. */
  framing: number;
  /** Characters with the wrong parity. */
  parity: number;
  /** Times that the UART or the driver lost input. */
  overrun: number;
  /** Breaks received. */
  breaks: number;
}

/**
 * Defaults: 8N1, no flow control. Opening discards no input, where the system
 * allows.
 */
export interface SerialOptions extends Partial<SerialSettings>, OpenOptions {
  /** Any rate that the driver can make, such as 250000. */
  baudRate: number;
  /** Lock the port, so that a second opener gets "busy". Default true. */
  exclusive?: boolean;
  /** Set as early as the system allows. */
  initialSignals?: OutputSignals;
  /**
   * Drop DTR on close, which resets many boards at the next open. Default true,
   * but false over RFC 2217, which leaves the signals to the server.
   */
  hangUpOnClose?: boolean;
  /**
   * Ask the driver not to batch input (FTDI waits 16 ms), where it can. Default
   * true.
   */
  lowLatency?: boolean;
  /**
   * Let the driver switch a half-duplex transceiver with RTS. Delays in
   * milliseconds.
   */
  rs485?: { rtsOnSend?: boolean; delayBefore?: number; delayAfter?: number };
}

const DEFAULTS: Omit<SerialSettings, "baudRate"> = {
  dataBits: 8,
  stopBits: 1,
  parity: "none",
  flowControl: "none",
};

/** The values that each setting but the baud rate may take. */
export const SETTING_CHOICES = {
  dataBits: [5, 6, 7, 8],
  stopBits: [1, 1.5, 2],
  parity: ["none", "even", "odd", "mark", "space"],
  flowControl: ["none", "hardware", "software"],
} as const;

const MAX_BAUD_RATE = 2 ** 31 - 1;

/**
 * `changes` over `base`, checked. `action` begins the message of an error, as
 * in "Cannot open /dev/ttyUSB0".
 */
export function resolveSettings(
  action: string,
  changes: Partial<SerialSettings> | undefined,
  base: Omit<SerialSettings, "baudRate"> & { baudRate?: number } = DEFAULTS,
): SerialSettings {
  const baudRate = changes?.baudRate ?? base.baudRate;
  const choose = <K extends keyof typeof DEFAULTS>(
    name: K,
  ): SerialSettings[K] => {
    const value = changes?.[name] ?? base[name];
    const choices: readonly unknown[] = SETTING_CHOICES[name];
    if (choices.includes(value)) return value as SerialSettings[K];
    throw new RangeError(
      `${action}: ${name} is ${describe(value)}; ` +
        `use one of ${choices.map((c) => JSON.stringify(c)).join(", ")}`,
    );
  };
  const format = {
    dataBits: choose("dataBits"),
    stopBits: choose("stopBits"),
    parity: choose("parity"),
    flowControl: choose("flowControl"),
  };
  checkForeignSettings(action, changes ?? {}, { baudRate, ...format });
  if (baudRate === undefined) {
    throw new TypeError(
      `${action}: no baudRate is given; pass the device's, such as 9600 or 115200`,
    );
  }
  if (!Number.isInteger(baudRate) || baudRate < 1 || baudRate > MAX_BAUD_RATE) {
    throw new RangeError(
      `${action}: baudRate is ${describe(baudRate)}; ` +
        `use a whole number from 1 to ${MAX_BAUD_RATE}, such as 9600`,
    );
  }
  return { baudRate, ...format };
}

const SIGNAL_NAMES = ["dataTerminalReady", "requestToSend", "break"];

/** Refuses a misspelt signal, which would otherwise do nothing. */
export function checkSignals(action: string, signals: OutputSignals): void {
  for (const [name, value] of Object.entries(signals)) {
    if (!SIGNAL_NAMES.includes(name)) {
      throw new TypeError(
        `${action}: "${name}" is not an output signal; ` +
          `use ${SIGNAL_NAMES.join(", ")}`,
      );
    }
    if (value !== undefined && typeof value !== "boolean") {
      throw new TypeError(
        `${action}: ${name} is ${describe(value)}; use true or false`,
      );
    }
  }
}
