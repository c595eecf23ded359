import type { PortInfo } from "../../port/port_info.ts";
import type {
  InputSignals,
  OutputSignals,
} from "../../port/serial_settings.ts";
import { onAbort } from "../../util/wait.ts";
import { openAddress } from "../_open_address.ts";
import { toOptions, toSignals } from "./_arguments.ts";
import { ConnectionEvents } from "./_connection_events.ts";
import { domError } from "./_errors.ts";
import { Streams } from "./_streams.ts";
import type { WebSerialOptions, WebSerialPort } from "./types.ts";

/**
 * The specification's `SerialPort`. A call in another state than these rejects
 * with an "InvalidStateError".
 *
 * | state   | call                       | next                            |
 * | ------- | -------------------------- | ------------------------------- |
 * | closed  | `open`                     | opening, then opened or closed  |
 * | opened  | `setSignals`, `getSignals` | opened, as after an unplug      |
 * | opened  | `close`                    | closing, then closed            |
 * | any     | `forget`                   | forgotten                       |
 */
export class Port extends ConnectionEvents implements WebSerialPort {
  info: PortInfo;
  #state: "closed" | "opening" | "opened" | "closing" | "forgotten" = "closed";
  /** Set while it is opened. */
  #streams: Streams | undefined;
  #connected: boolean;

  constructor(info: PortInfo, parent?: ConnectionEvents, connected = true) {
    super(parent);
    this.info = info;
    this.#connected = connected;
  }

  get connected(): boolean {
    return this.#connected;
  }

  get forgotten(): boolean {
    return this.#state === "forgotten";
  }

  /** Fires the event, if this is a change. */
  setConnected(connected: boolean): void {
    if (connected === this.#connected || this.forgotten) return;
    this.#connected = connected;
    this.fire(connected ? "connect" : "disconnect");
  }

  get readable(): WebSerialPort["readable"] {
    return this.#streams?.readable ?? null;
  }

  get writable(): WebSerialPort["writable"] {
    return this.#streams?.writable ?? null;
  }

  getInfo(): { usbVendorId?: number; usbProductId?: number } {
    const { usbVendorId, usbProductId } = this.info;
    return usbVendorId === undefined ? {} : { usbVendorId, usbProductId };
  }

  async open(options: WebSerialOptions): Promise<void> {
    // As in Chromium, a device that came back opens without a `close`.
    const cameBack = this.#connected && this.#streams?.port.isOpen === false;
    if (this.#state !== "closed" && !cameBack) throw this.#wrongState("open");
    const { bufferSize, ...settings } = toOptions(options);
    this.#streams = undefined;
    this.#state = "opening";
    const port = await openAddress(this.info.path, settings).catch((error) => {
      if (!this.forgotten) this.#state = "closed";
      throw domError(error);
    });
    if (this.forgotten) {
      await port.close();
      throw this.#wrongState("open");
    }
    const streams = this.#streams = new Streams(port, bufferSize);
    this.#state = "opened";
    this.info = { ...port.info, ...this.info };
    this.setConnected(true);
    const lose = (): void => {
      if (this.#streams === streams) this.setConnected(false);
    };
    if (port.isOpen) onAbort(port.closeSignal, lose);
    else lose();
  }

  async setSignals(signals?: OutputSignals): Promise<void> {
    const { port } = this.#opened("set the signals of");
    await port.setSignals(toSignals(signals), { immediate: true })
      .catch((error) => Promise.reject(domError(error)));
  }

  async getSignals(): Promise<InputSignals> {
    return await this.#opened("read the signals of").port.getSignals()
      .catch((error) => Promise.reject(domError(error)));
  }

  async close(): Promise<void> {
    const streams = this.#opened("close");
    if (streams.locked) {
      throw new TypeError(
        `Cannot close ${this.info.path}: a stream is locked; ` +
          "release its reader or writer first",
      );
    }
    this.#state = "closing";
    this.#streams = undefined;
    await streams.close();
    if (!this.forgotten) this.#state = "closed";
  }

  async forget(): Promise<void> {
    const streams = this.#streams;
    this.#state = "forgotten";
    this.#streams = undefined;
    await streams?.port.close();
  }

  #opened(verb: string): Streams {
    if (this.#streams) return this.#streams;
    throw this.#wrongState(verb);
  }

  #wrongState(verb: string): DOMException {
    const state = this.#state === "opened" ? "already open" : this.#state;
    return new DOMException(
      `Cannot ${verb} ${this.info.path}: the port is ${state}`,
      "InvalidStateError",
    );
  }
}
