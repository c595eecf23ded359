import type { PortInfo } from "../port/port_info.ts";
import type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialSettings,
} from "../port/serial_settings.ts";
import type { SerialTransport } from "../port/serial_transport.ts";
import { sleep } from "../util/wait.ts";
import { timeOnWire } from "../util/wire_time.ts";
import type { NativePort } from "./_native_port.ts";
import { NativeTransport } from "./_native_transport.ts";
import {
  decodeSample,
  encodeFormat,
  encodeSignals,
  type LineSample,
  readText,
} from "./_native_values.ts";
import { levelsOf, SignalTracker } from "./_signal_tracker.ts";
import {
  port_baud_rate,
  port_configure,
  port_count_signal_changes,
  port_has_wire,
  port_info,
  port_line_errors,
  port_set_signals,
  port_signals,
} from "./library/bindings.ts";
import { parseScan } from "./list_ports.ts";

/** Milliseconds between samples of the input lines, while they are watched. */
const WATCH_INTERVAL = 5;
const READ_SIGNALS = "read the signals of";

/** A serial port of the native library. */
export class NativeSerialTransport extends NativeTransport
  implements SerialTransport {
  #settings: Readonly<SerialSettings>;
  #info: PortInfo | undefined;
  readonly #watchers = new Set<AbortController>();

  /** `port` was opened with `settings`. */
  constructor(port: NativePort, address: string, settings: SerialSettings) {
    super(port, address);
    const baudRate = port_baud_rate(port.handle);
    this.#settings = Object.freeze({ ...settings, baudRate });
  }

  /** A system that is slow to tell is not waited for, so it may come late. */
  get info(): PortInfo | undefined {
    this.#fetchInfo();
    return this.#info;
  }

  /** When a pseudo-terminal was made, if the program may look. */
  madeAt(): number | undefined {
    const path = this.address;
    if (!path.startsWith("/dev/pts/")) return undefined;
    try {
      const { state } = Deno.permissions.querySync({ name: "read", path });
      if (state !== "granted") return undefined;
      // Deno cuts ctime to seconds. mtime is exact, until a write moves it on.
      const { ctime, mtime } = Deno.statSync(path);
      return Number(Number(mtime) - Number(ctime) < 1000 ? mtime : ctime);
    } catch {
      // It is gone already, or Deno guards it.
    }
  }

  #fetchInfo(): void {
    if (this.#info !== undefined || this.port.isClosed) return;
    const text = readText((out) => port_info(this.port.handle, out));
    this.#info = parseScan(text, {})[0]?.port;
  }

  /** The driver accepted all of them, and may have rounded the baud rate. */
  get settings(): Readonly<SerialSettings> {
    return this.#settings;
  }

  /**
   * A USB adapter shows its progress 256 characters at a time. With flow
   * control, output that stands still is more likely stuck than slow.
   */
  get stallTimeout(): number {
    const { baudRate, flowControl } = this.#settings;
    const isPaced = flowControl === "none" &&
      port_has_wire(this.port.handle) > 0;
    return isPaced ? timeOnWire(256, baudRate) : 0;
  }

  async configure(settings: SerialSettings): Promise<void> {
    const format = encodeFormat(settings);
    const baudRate = await this.call(
      "configure",
      (handle) => port_configure(handle, settings.baudRate, format),
      settings,
    );
    this.#settings = Object.freeze({ ...settings, baudRate });
  }

  async setSignals(signals: OutputSignals): Promise<void> {
    const bits = encodeSignals(signals);
    await this.call("set the signals of", (h) => port_set_signals(h, bits));
  }

  async getSignals(): Promise<InputSignals> {
    return levelsOf(await this.#sample());
  }

  async #sample(): Promise<LineSample[]> {
    return decodeSample(await this.call(READ_SIGNALS, port_signals));
  }

  watchSignals(
    listener: (signals: InputSignals) => void,
    onError: (error: unknown) => void,
  ): Disposable {
    const watcher = new AbortController();
    const { signal } = watcher;
    this.#watchers.add(watcher);
    this.#watch(listener, signal)
      .catch((error) => signal.aborted || onError(error))
      .finally(() => this.#watchers.delete(watcher));
    return { [Symbol.dispose]: () => watcher.abort() };
  }

  async #watch(
    listener: (signals: InputSignals) => void,
    signal: AbortSignal,
  ): Promise<never> {
    await this.call(READ_SIGNALS, port_count_signal_changes);
    const first = await this.#sample();
    const tracker = new SignalTracker(first);
    let states = [levelsOf(first)];
    while (true) {
      for (const state of states) {
        signal.throwIfAborted();
        listener(state);
      }
      await sleep(WATCH_INTERVAL, signal);
      states = tracker.advance(await this.#sample(), performance.now());
    }
  }

  getLineErrors(): LineErrors {
    const counts = new Uint32Array(4);
    const bytes = new Uint8Array(counts.buffer);
    const result = port_line_errors(this.port.handle, bytes);
    this.check(result, "count the line errors of");
    const [framing, parity, overrun, breaks] = counts;
    return { framing, parity, overrun, breaks };
  }

  /** No character is shorter than 7 bits. */
  protected override timeToSend(): number {
    return this.unsent() * 7000 / this.#settings.baudRate;
  }

  override close(): Promise<void> {
    this.#fetchInfo();
    for (const watcher of this.#watchers) watcher.abort();
    return super.close();
  }
}
