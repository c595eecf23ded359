import {
  type Port,
  type PortListener,
  SerialPort,
  serveRfc2217,
  type WaitOptions,
} from "../../../mod.ts";
import { UsageError } from "../errors.ts";
import { isClosed, nextClient, type Note, type Server } from "./listeners.ts";

/** Speaks RFC 2217. While the device is unplugged, clients are refused. */
export class Rfc2217Server implements Server {
  readonly #listener: PortListener;
  readonly #note: Note;
  readonly #fail: (error: unknown) => void;
  #stopRefusing = new AbortController();
  #refusing: Promise<void>;

  constructor(
    listener: PortListener,
    note: Note,
    fail: (error: unknown) => void,
  ) {
    this.#listener = listener;
    this.#note = note;
    this.#fail = fail;
    this.#refusing = this.#refuseClients();
  }

  async serve(device: Port, signal: AbortSignal): Promise<void> {
    if (!(device instanceof SerialPort)) {
      throw new UsageError(
        `--listen rfc2217:// needs a serial port, and ${device.address} is ` +
          "not one; use --listen tcp://HOST:PORT",
      );
    }
    this.#stopRefusing.abort();
    await this.#refusing;
    const accept = (options?: WaitOptions): Promise<Port> =>
      this.#accept(options?.signal);
    try {
      const noting = Object.create(this.#listener, {
        accept: { value: accept },
      });
      await serveRfc2217(device, noting, { signal });
    } finally {
      this.#refusing = this.#refuseClients();
    }
  }

  close(): Promise<void> {
    return this.#refusing;
  }

  async #accept(signal: AbortSignal | undefined): Promise<Port> {
    const client = await nextClient(this.#listener, this.#note, signal);
    this.#note(`Client ${client.address} connected`);
    client.closed.then(() => this.#note(`Client ${client.address} left`));
    return client;
  }

  async #refuseClients(): Promise<void> {
    const { signal } = this.#stopRefusing = new AbortController();
    try {
      for (;;) {
        const client = await nextClient(this.#listener, this.#note, signal);
        client.write("The device is not connected\r\n").catch(() => {});
        await client.close({ timeout: 200 });
      }
    } catch (error) {
      if (!signal.aborted && !isClosed(error)) this.#fail(error);
    }
  }
}
