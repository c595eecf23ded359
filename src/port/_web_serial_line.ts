import { describe } from "../util/describe.ts";
import { ignore } from "../util/ignore.ts";
import { Pacer } from "../util/pacer.ts";
import { LINE_ERROR_NAMES, WEB_SERIAL_CHOICES } from "../util/web_serial.ts";
import { Backlog } from "./_web_serial_backlog.ts";
import { PortError, type PortErrorCode } from "./port_error.ts";
import type { SerialControl } from "./serial_control.ts";
import type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialSettings,
} from "./serial_settings.ts";
import type { WebSerialPortLike } from "./web_serial_port_like.ts";

/** The browser's default of 255 bytes overruns whenever the page is busy. */
const BUFFER_SIZE = 64 * 1024;

/** Closed ports that the browser keeps open, because it still drains them. */
const lingering = new WeakSet<WebSerialPortLike>();

const CODES: Record<string, PortErrorCode> = {
  InvalidStateError: "busy",
  NotAllowedError: "permission-denied",
  SecurityError: "permission-denied",
  NotFoundError: "not-found",
  NotSupportedError: "unsupported",
  TypeError: "unsupported",
};

/**
 * A Web Serial port as one lasting pair of streams, with its controls. The
 * port's own streams do not last: a line error or a discard replaces its
 * readable, a drain or a discard its writable, and reopening both.
 *
 * The only way to drain is to close the writable, and Chromium cannot stop
 * that: after an abort or the port's `close` meanwhile, the port stays open
 * until the page is reloaded. So a drain that has begun is left to finish, and
 * it begins as late as it can.
 */
export class WebSerialLine implements SerialControl {
  readonly readable: ReadableStream<Uint8Array> = new ReadableStream({
    pull: async (controller) => {
      const bytes = await this.#read();
      if (this.#closed) return;
      if (bytes) controller.enqueue(bytes);
      else controller.close();
    },
  }, { highWaterMark: 0 });
  readonly writable: WritableStream<Uint8Array> = new WritableStream({
    write: (bytes) => this.#write(bytes),
  });
  readonly #device: WebSerialPortLike;
  readonly #address: string;
  readonly #pacer = new Pacer();
  readonly #backlog = new Backlog(BUFFER_SIZE);
  readonly #errors = { framing: 0, parity: 0, overrun: 0, breaks: 0 };
  #settings: SerialSettings;
  /** Set again after reopening. */
  #signals: OutputSignals = {};
  #reader: ReadableStreamDefaultReader<Uint8Array> | undefined;
  #writer: WritableStreamDefaultWriter<Uint8Array> | undefined;
  /** Each resolves when the port has a new stream in place of the last. */
  #readerEnded: Promise<unknown> | undefined;
  #writerEnded: Promise<unknown> | undefined;
  /** Set while it is closed for a change of settings. It never rejects. */
  #reopening: Promise<unknown> | undefined;
  /** How often the output was discarded. */
  #discards = 0;
  #closed = false;

  constructor(
    device: WebSerialPortLike,
    address: string,
    settings: SerialSettings,
  ) {
    this.#device = device;
    this.#address = address;
    this.#settings = settings;
  }

  async open(signals: OutputSignals): Promise<void> {
    this.#check("open", this.#settings);
    if (lingering.has(this.#device)) {
      throw this.#error(
        "busy",
        "open",
        "the browser still sends earlier output; try again when the device " +
          "has taken it, or unplug the device",
      );
    }
    this.#signals = signals;
    await this.#open("open", this.#settings);
  }

  async #open(verb: string, settings: SerialSettings): Promise<void> {
    const options = { ...settings, bufferSize: BUFFER_SIZE };
    await this.#call(verb, () => this.#device.open(options));
    try {
      await this.#setSignals(verb, this.#signals);
    } catch (error) {
      await this.#device.close().catch(ignore);
      throw error;
    }
    this.#settings = settings;
  }

  #check(verb: string, settings: SerialSettings): void {
    for (const [name, choices] of Object.entries(WEB_SERIAL_CHOICES)) {
      const value = settings[name as keyof SerialSettings];
      if ((choices as readonly unknown[]).includes(value)) continue;
      throw this.#error(
        "unsupported",
        verb,
        `Web Serial has no ${name} ${describe(value)}; ` +
          `use ${choices.map(describe).join(" or ")}`,
      );
    }
  }

  /** The next chunk, or undefined at the end. */
  async #read(): Promise<Uint8Array | undefined> {
    while (!this.#closed) {
      if (this.#reopening || this.#readerEnded) {
        await (this.#reopening ?? this.#readerEnded);
        continue;
      }
      const reader = this.#reader ??= this.#device.readable?.getReader();
      if (!reader) throw new Error("the device was lost");
      try {
        const { value } = await reader.read();
        if (value) this.#backlog.clear();
        // A reader that was replaced ends, but the input does not.
        if (reader === this.#reader || value && this.#reopening) return value;
      } catch (error) {
        const [kind] = Object.entries(LINE_ERROR_NAMES)
          .find(([, name]) => name === (error as Error)?.name) ?? [];
        if (kind) this.#errors[kind as keyof LineErrors]++;
        if (reader !== this.#reader) continue;
        if (!kind) throw error;
        reader.releaseLock();
        this.#reader = undefined;
        if (this.#pacer.due()) await this.#pacer.pause();
      }
    }
  }

  async #write(bytes: Uint8Array): Promise<void> {
    const discards = this.#discards;
    while (this.#reopening || this.#writerEnded) {
      await (this.#reopening ?? this.#writerEnded);
    }
    if (discards !== this.#discards) return;
    const writer = this.#writer ??= this.#device.writable?.getWriter();
    if (!writer) throw new Error("the device was lost");
    await writer.write(bytes).catch((error) => {
      if (discards === this.#discards) throw error;
    });
    if (discards === this.#discards) {
      this.#backlog.add(bytes.length, this.#settings);
    }
  }

  /** Ends the present writer by `end`, and then lets go of it. */
  #endWriter(
    end: (writer: WritableStreamDefaultWriter) => Promise<void>,
  ): Promise<void> | undefined {
    const writer = this.#writer;
    if (!writer || this.#writerEnded) return;
    this.#backlog.clear();
    const ending = end(writer);
    this.#writerEnded = ending.catch(ignore).then(() => {
      writer.releaseLock();
      this.#writer = this.#writerEnded = undefined;
    });
    return ending;
  }

  async drain(signal: AbortSignal): Promise<void> {
    await this.#backlog.nearlySent(signal);
    // An earlier call, which was cancelled, may have begun it.
    await this.#call(
      "drain",
      () => this.#endWriter((writer) => writer.close()),
    );
    await this.#writerEnded;
  }

  discardOutput(): void {
    this.#discards++;
    this.#endWriter((writer) => writer.abort())?.catch(ignore);
  }

  async discardInput(): Promise<void> {
    // Reopening drops the input too.
    if (!this.#reopening) await this.#endReader();
  }

  #endReader(): Promise<unknown> {
    const end = async (): Promise<void> => {
      const reader = this.#reader ?? this.#device.readable?.getReader();
      this.#reader = undefined;
      await reader?.cancel().catch(ignore);
      reader?.releaseLock();
    };
    return this.#readerEnded ??= end().catch(ignore)
      .then(() => this.#readerEnded = undefined);
  }

  async configure(settings: SerialSettings): Promise<void> {
    const before = this.#settings;
    const names = Object.keys(before) as (keyof SerialSettings)[];
    if (names.every((name) => settings[name] === before[name])) return;
    this.#check("configure", settings);
    const reopen = async (): Promise<void> => {
      await this.#endReader();
      await this.#call("configure", () => this.#device.close());
      try {
        await this.#open("configure", settings);
      } catch (error) {
        // If this fails too, the next read ends the port.
        await this.#open("configure", before).catch(ignore);
        throw error;
      }
    };
    const reopening = reopen();
    this.#reopening = reopening.catch(ignore)
      .then(() => this.#reopening = undefined);
    await this.#reopening;
    await reopening;
  }

  async setSignals(signals: OutputSignals): Promise<void> {
    await this.#reopening;
    await this.#setSignals("set the signals of", signals);
  }

  async #setSignals(verb: string, signals: OutputSignals): Promise<void> {
    const given = Object.entries(signals).filter(([, on]) => on !== undefined);
    // Web Serial refuses a call that names none.
    if (given.length === 0) return;
    const changes = Object.fromEntries(given);
    const { setSignals = this.#missing(verb, "setSignals") } = this.#device;
    await this.#call(verb, () => setSignals.call(this.#device, changes));
    this.#signals = { ...this.#signals, ...changes };
  }

  async getSignals(): Promise<InputSignals> {
    const verb = "read the signals of";
    const { getSignals = this.#missing(verb, "getSignals") } = this.#device;
    await this.#reopening;
    return await this.#call(verb, () => getSignals.call(this.#device));
  }

  getLineErrors(): LineErrors {
    return { ...this.#errors };
  }

  async close(): Promise<void> {
    this.#closed = true;
    lingering.add(this.#device);
    this.discardOutput();
    await this.#reopening;
    await Promise.all([this.#endReader(), this.#writerEnded]);
    await this.#device.close().catch(ignore);
    lingering.delete(this.#device);
  }

  /** Calls the device, and turns its `DOMException` into a `PortError`. */
  async #call<T>(verb: string, call: () => T | Promise<T>): Promise<T> {
    try {
      return await call();
    } catch (error) {
      const { name, message = String(error), cause } = Object(error) as Error;
      // Our own Web Serial port keeps the exact failure as the cause.
      const code = cause instanceof PortError ? cause.code : CODES[name];
      throw this.#error(code ?? "io", verb, message, error);
    }
  }

  #missing(verb: string, method: string): never {
    throw this.#error("unsupported", verb, `the device has no ${method}`);
  }

  #error(
    code: PortErrorCode,
    verb: string,
    why: string,
    cause?: unknown,
  ): PortError {
    const address = this.#address;
    return new PortError(`Cannot ${verb} ${address}: ${why}`, {
      code,
      address,
      cause,
    });
  }
}
