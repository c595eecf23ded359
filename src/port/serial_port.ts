import { checkFunction, checkMilliseconds } from "../util/checks.ts";
import { describe } from "../util/describe.ts";
import { Pacer } from "../util/pacer.ts";
import {
  cancellable,
  checkWaitOptions,
  onAbort,
  sleep,
  type WaitOptions,
} from "../util/wait.ts";
import {
  runAmongWrites,
  type SerialAccess,
  serialAccess,
} from "./engine/access.ts";
import { MessageLog } from "./engine/message_log.ts";
import { Taps } from "./engine/taps.ts";
import type { Task } from "./engine/writer.ts";
import type { PortOptions } from "./options.ts";
import { createPort, Port } from "./port.ts";
import { PortError } from "./port_error.ts";
import type { PortInfo } from "./port_info.ts";
import {
  checkSignals,
  type InputSignals,
  type LineErrors,
  type OutputSignals,
  resolveSettings,
  type SerialSettings,
} from "./serial_settings.ts";
import type { SerialTransport } from "./serial_transport.ts";

/** Changes kept for a `watchSignals` loop that lags; past it the oldest go. */
const SIGNAL_BACKLOG = 1024;

/**
 * A change that this program made, as `tapControls` shows it. `time` is on the
 * clock of `performance.now()`.
 */
export type ControlChange =
  & { time: number }
  & ({ signals: OutputSignals } | { settings: SerialSettings });

/**
 * A port with a serial line's settings and signals.
 *
 * What a driver cannot do rejects with "unsupported"; it is never ignored.
 * `configure`, `setSignals` and `sendBreak` take their turn among the writes,
 * once the earlier ones have left the wire.
 *
 * @example
 * ```ts
 * import { portPair } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const pair = portPair({ baudRate: 9600 });
 * await using host = pair.host;
 * await using device = pair.device;
 *
 * await host.configure({ baudRate: 115200 });
 * assert.equal(host.settings.baudRate, 115200);
 * await host.setSignals({ requestToSend: false });
 * assert.equal((await device.getSignals()).clearToSend, false);
 * ```
 */
export class SerialPort extends Port {
  #access: SerialAccess = serialAccess(this);
  #driver = this.#access.transport as SerialTransport;
  #pacer = new Pacer();
  #controlTaps = new Taps<ControlChange>();

  /**
   * What `listPorts` says of this port. For a port that it does not list: the
   * path, and the type "unknown".
   */
  get info(): Readonly<PortInfo> {
    return { ...this.#driver.info ?? { path: this.address, type: "unknown" } };
  }

  /** As read back from the driver. */
  get settings(): Readonly<SerialSettings> {
    return { ...this.#driver.settings };
  }

  /** Changes the settings named. If the driver refuses one, nothing changes. */
  async configure(
    settings: Partial<SerialSettings>,
    options?: WaitOptions,
  ): Promise<void> {
    const changes = { ...settings };
    const names = Object.keys(this.#driver.settings);
    const given = Object.keys(changes);
    if (
      typeof settings !== "object" ||
      given.length > 0 && !given.some((name) => names.includes(name))
    ) {
      const shown = typeof settings === "object"
        ? `{ ${given.join(", ")} }`
        : describe(settings);
      throw new TypeError(
        `Cannot configure ${this.address}: ${shown} has no setting; ` +
          `use an object with any of ${names.join(", ")}`,
      );
    }
    const resolve = (): SerialSettings =>
      resolveSettings(
        `Cannot configure ${this.address}`,
        changes,
        this.#driver.settings,
      );
    resolve();
    await this.#inTurn("configure", options, async () => {
      await this.#driver.configure(resolve());
      const time = performance.now();
      const { settings } = this;
      this.#controlTaps.emit(() => ({ time, settings: { ...settings } }));
    });
  }

  /**
   * Changes only the signals named, DTR and RTS in one step. With `immediate`,
   * it does not wait for earlier writes.
   */
  async setSignals(
    signals: OutputSignals,
    options?: WaitOptions & { immediate?: boolean },
  ): Promise<void> {
    checkSignals(`Cannot set the signals of ${this.address}`, signals);
    const changes = { ...signals };
    const verb = "set the signals of";
    const set = (): Promise<void> => this.#setSignals(changes);
    if (!options?.immediate) return await this.#inTurn(verb, options, set);
    const what = `${verb} ${this.address}`;
    await cancellable(what, options, () => this.#ask(set));
  }

  /**
   * As `tap`, for each change of the settings or the output signals. A break
   * shows as two changes.
   */
  tapControls(listener: (change: ControlChange) => void): Disposable {
    checkFunction("listener", listener);
    return this.#controlTaps.add(listener);
  }

  /** The input lines as they are now. */
  getSignals(): Promise<InputSignals> {
    return this.#ask(() => this.#driver.getSignals());
  }

  /**
   * The present state, then each change. It ends when the port is closed, and
   * throws when the device vanishes.
   *
   * @example
   * ```ts
   * import { portPair } from "@baudwire/serial/testing";
   * import assert from "node:assert/strict";
   *
   * // A null-modem cable in memory: one end's RTS is the other's CTS.
   * const { host, device } = portPair();
   * await using _host = host, _device = device;
   *
   * const seen = [];
   * for await (const { clearToSend } of host.watchSignals()) {
   *   seen.push(clearToSend);
   *   if (!clearToSend) break;
   *   await device.setSignals({ requestToSend: false });
   * }
   * assert.deepEqual(seen, [true, false]);
   * ```
   */
  watchSignals(
    options?: { signal?: AbortSignal },
  ): AsyncIterableIterator<InputSignals> {
    checkWaitOptions({ signal: options?.signal });
    const log = new MessageLog<InputSignals>(
      SIGNAL_BACKLOG,
      `watch the signals of ${this.address}`,
    );
    const stops: (() => void)[] = [];
    const stop = (): void => {
      for (const each of stops.splice(0)) each();
    };
    const fail = (error: unknown): void => {
      stop();
      log.end(this.#notice(error));
    };
    if (!this.isOpen) {
      log.end(this.#access.failure());
      return log.loop({ signal: options?.signal });
    }
    try {
      options?.signal?.throwIfAborted();
      const watch = this.#driver.watchSignals(
        (signals) => log.add(signals),
        fail,
      );
      stops.push(
        () => watch[Symbol.dispose](),
        onAbort(options?.signal, stop),
        onAbort(this.closeSignal, () => {
          stop();
          log.end(this.#access.failure());
        }),
      );
    } catch (error) {
      fail(error);
    }
    return log.loop({ signal: options?.signal }, stop);
  }

  /** For at least this long; fractions are allowed. Cancelling ends it. */
  async sendBreak(milliseconds: number, options?: WaitOptions): Promise<void> {
    checkMilliseconds("milliseconds", milliseconds);
    await this.#inTurn("send a break on", options, async (signal) => {
      await this.#setSignals({ break: true });
      try {
        await sleep(milliseconds, signal);
      } finally {
        if (!this.#access.released()) {
          await this.#setSignals({ break: false });
        }
      }
    });
  }

  /** The driver's counts since the port was opened. */
  getLineErrors(): Promise<LineErrors> {
    return this.#ask(() => this.#driver.getLineErrors());
  }

  /** Resolves when earlier writes have left the wire. */
  async drain(options?: WaitOptions): Promise<void> {
    await this.#inTurn("drain", options, () => {});
  }

  /**
   * Drops what has not been sent; waiting writes reject with an "AbortError".
   */
  discardOutput(): void {
    if (this.#access.released()) return;
    this.#access.dropWrites(
      new DOMException(
        `Cannot write to ${this.address}: its output was discarded`,
        "AbortError",
      ),
    );
    this.#driver.discardOutput();
  }

  async #setSignals(signals: OutputSignals): Promise<void> {
    await this.#driver.setSignals(signals);
    const time = performance.now();
    this.#controlTaps.emit(() => ({ time, signals: { ...signals } }));
  }

  /** Runs `task` once the earlier writes have left the wire. */
  #inTurn(
    verb: string,
    options: WaitOptions | undefined,
    task: Task<void>,
  ): Promise<void> {
    const run = async (signal: AbortSignal): Promise<void> => {
      try {
        await this.#driver.drain(signal);
        signal.throwIfAborted();
        await task(signal);
      } catch (error) {
        throw this.#notice(error);
      }
    };
    return runAmongWrites(this, `${verb} ${this.address}`, run, options);
  }

  async #ask<T>(question: () => T | Promise<T>): Promise<T> {
    try {
      this.closeSignal.throwIfAborted();
      return await question();
    } catch (error) {
      throw this.#notice(error);
    } finally {
      // A loop that polls the signals must not block timers.
      await this.#pacer.pauseSometimes();
    }
  }

  /** Whichever call meets an unplug first ends the port. */
  #notice(error: unknown): unknown {
    if (error instanceof PortError && error.code === "disconnected") {
      this.#access.fail(error);
    }
    return error;
  }
}

/** Starts `transport`, and returns a serial port on it. */
export function createSerialPort(
  transport: SerialTransport,
  options?: PortOptions,
): SerialPort {
  return createPort(transport, options, SerialPort);
}
