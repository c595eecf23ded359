import { checkPortOptions } from "../port/port.ts";
import { createSerialPort, type SerialPort } from "../port/serial_port.ts";
import {
  checkSignals,
  resolveSettings,
  type SerialOptions,
} from "../port/serial_settings.ts";
import { CableEnd } from "./_cable_end.ts";
import type { Faults } from "./_faults.ts";

/** The two ends of a cable in memory. */
export interface PortPair {
  /** For the code under test. */
  host: SerialPort;
  /** The far end: play the device here. */
  device: SerialPort;
  /** Ends both ports with "disconnected". What had arrived can be read. */
  unplug(): void;
}

/**
 * Two ports joined in memory by a null-modem cable (DTR to DSR and DCD, RTS to
 * CTS); needs no permission. Closing one ends the other's input cleanly.
 *
 * Both ends take the options, but only the host takes `localEcho`. They start
 * at 115200 baud with DTR and RTS set. Flow control and breaks work. Bytes are
 * not paced, and only `faults` changes them: while the ends' settings differ,
 * they count as line errors. Unlike other ports, a pair does not keep the
 * program running, so a test need not close it.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const { host, device, unplug } = portPair();
 * await host.writeLine("*IDN?");
 * assert.equal(await device.readLine(), "*IDN?");
 *
 * unplug();
 * await assert.rejects(host.readLine(), { code: "disconnected" });
 * ```
 */
export function portPair(
  options: Partial<SerialOptions> & { faults?: Faults } = {},
): PortPair {
  const action = "Cannot make a port pair";
  checkPortOptions(options);
  checkSignals(action, options.initialSignals ?? {});
  const [host, device] = CableEnd.pair({
    settings: resolveSettings(action, {
      ...options,
      baudRate: options.baudRate ?? 115200,
    }),
    initialSignals: options.initialSignals,
    hangUpOnClose: options.hangUpOnClose ?? true,
    faults: options.faults,
  });
  return {
    host: createSerialPort(host, options),
    device: createSerialPort(device, {
      ...options,
      localEcho: options.localEcho === undefined ? undefined : false,
    }),
    unplug: () => host.unplug(),
  };
}
