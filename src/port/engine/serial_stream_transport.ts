import { errorText } from "../../util/describe.ts";
import { cancellable, sleep } from "../../util/wait.ts";
import { timeOnWire } from "../../util/wire_time.ts";
import { PortError } from "../port_error.ts";
import type { SerialControl } from "../serial_control.ts";
import type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialSettings,
} from "../serial_settings.ts";
import type { SerialTransport } from "../serial_transport.ts";
import { StreamTransport } from "./stream_transport.ts";

/** Milliseconds between calls of `getSignals`, while the lines are watched. */
const POLL_PERIOD = 20;
/** Milliseconds for which closing waits for the control's `close`. */
const CLOSE_TIMEOUT = 2000;
/** Bytes that may leave with no sign of it: one write, and a driver's buffer. */
const MAX_UNSEEN = 72 * 1024;

/** A pair of streams with the controls of a serial line. */
export class SerialStreamTransport extends StreamTransport
  implements SerialTransport {
  settings: Readonly<SerialSettings>;
  readonly allowHalfOpen: boolean;
  readonly #control: SerialControl;
  readonly #closing = new AbortController();
  /** Bytes given to the stream since the last drain. */
  #undrained = 0;

  constructor(
    streams: ConstructorParameters<typeof StreamTransport>[0],
    control: SerialControl,
    settings: SerialSettings,
    address: string | undefined,
    allowHalfOpen = false,
  ) {
    super(streams, address);
    this.#control = control;
    this.settings = settings;
    this.allowHalfOpen = allowHalfOpen;
  }

  override send(bytes: Uint8Array): Promise<number> {
    this.#undrained += bytes.length;
    return super.send(bytes);
  }

  /** A stream shows no progress within a write, nor while it drains. */
  get stallTimeout(): number {
    const unseen = Math.min(this.#undrained, MAX_UNSEEN);
    return timeOnWire(unseen, this.settings.baudRate);
  }

  async configure(settings: SerialSettings): Promise<void> {
    const accepted = await this.#call(
      "configure",
      "configure",
      (control) => control.configure({ ...settings }),
    );
    // A control may return something else, such as the result of a USB transfer.
    const known = Object.entries(accepted ?? {})
      .filter(([name, value]) => name in settings && value !== undefined);
    this.settings = { ...settings, ...Object.fromEntries(known) };
  }

  async setSignals(signals: OutputSignals): Promise<void> {
    await this.#call(
      "set the signals of",
      "setSignals",
      (control) => control.setSignals(signals),
    );
  }

  async getSignals(): Promise<InputSignals> {
    return levelsOf(
      await this.#call(
        "read the signals of",
        "getSignals",
        (control) => control.getSignals(),
      ),
    );
  }

  watchSignals(
    listener: (signals: InputSignals) => void,
    onError: (error: unknown) => void,
  ): Disposable {
    const stop = new AbortController();
    let reported: string | undefined;
    const report = (signals: InputSignals): void => {
      const levels = levelsOf(signals);
      const state = Object.values(levels).join();
      if (stop.signal.aborted || state === reported) return;
      reported = state;
      listener(levels);
    };
    const watch = this.#control.watchSignals?.(report);
    const poll = async (): Promise<void> => {
      for (;;) {
        const signals = await this.getSignals();
        // A change that was reported meanwhile is newer than this answer.
        if (!watch || reported === undefined) report(signals);
        if (watch) return;
        await sleep(POLL_PERIOD, stop.signal);
      }
    };
    if (!watch || this.#control.getSignals) {
      poll().catch((error) => stop.signal.aborted || onError(error));
    }
    return {
      [Symbol.dispose]: () => {
        stop.abort();
        watch?.[Symbol.dispose]();
      },
    };
  }

  getLineErrors(): Promise<LineErrors> {
    return this.#call(
      "count the line errors of",
      "getLineErrors",
      (control) => control.getLineErrors(),
    );
  }

  async drain(signal: AbortSignal): Promise<void> {
    if (!this.#control.drain) return;
    await this.#call("drain", "drain", (c) => c.drain(signal), signal);
    this.#undrained = 0;
  }

  discardInput(): void | Promise<void> {
    if (!this.#control.discardInput) return;
    return this.#call(
      "discard the input of",
      "discardInput",
      (control) => control.discardInput(),
    );
  }

  discardOutput(): void {
    this.#control.discardOutput?.();
  }

  override async flush(signal: AbortSignal): Promise<void> {
    await this.drain(signal);
    await super.flush();
  }

  override async close(): Promise<void> {
    const { address } = this;
    this.#closing.abort(
      new PortError(`Cannot use ${address}: it is closed`, {
        code: "closed",
        address,
      }),
    );
    await super.close();
    const close = async (): Promise<void> => await this.#control.close?.();
    await cancellable("close", { timeout: CLOSE_TIMEOUT }, close)
      .catch(() => {});
  }

  /**
   * Calls the control `name`. A control that never answers is given up when
   * the port closes, or when `signal` aborts.
   */
  #call<T>(
    verb: string,
    name: keyof SerialControl,
    use: (control: Required<SerialControl>) => T | Promise<T>,
    signal: AbortSignal = this.#closing.signal,
  ): Promise<T> {
    const { address } = this;
    const action = `Cannot ${verb} ${address}`;
    const call = async (): Promise<T> => {
      if (!this.#control[name]) {
        throw new PortError(`${action}: its control has no ${name}`, {
          code: "unsupported",
          address,
        });
      }
      try {
        return await use(this.#control as Required<SerialControl>);
      } catch (cause) {
        if (cause instanceof PortError) throw cause;
        const why = errorText(cause);
        throw new PortError(`${action}: ${why}`, {
          code: "io",
          address,
          cause,
        });
      }
    };
    return cancellable(verb, { signal }, call);
  }
}

/** A copy with only the four lines. */
function levelsOf(signals: InputSignals): InputSignals {
  return {
    clearToSend: signals.clearToSend,
    dataSetReady: signals.dataSetReady,
    dataCarrierDetect: signals.dataCarrierDetect,
    ringIndicator: signals.ringIndicator,
  };
}
