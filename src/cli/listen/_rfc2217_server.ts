import { type PortListener, serveRfc2217 } from "../../net/mod.ts";
import { type Port, SerialPort } from "../../port/mod.ts";
import { countBytes } from "../../util/describe.ts";
import type { WaitOptions } from "../../util/wait.ts";
import { UsageError } from "../errors.ts";
import type { Note } from "./addresses.ts";
import { isClosed } from "./listeners.ts";

/** Speaks RFC 2217. While the device is unplugged, clients are refused. */
export class Rfc2217Server {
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

  async serve(
    device: Port,
    whileFree: (signal: AbortSignal) => Promise<void>,
    signal: AbortSignal,
  ): Promise<void> {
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
      const noting = { accept } as PortListener;
      await serveRfc2217(device, noting, {
        signal,
        whileFree,
        onDrop: (count, address) =>
          this.#note(
            `Dropped about ${countBytes(count)} from client ${address}, ` +
              "which left while the device took no more",
          ),
      });
    } finally {
      this.#refusing = this.#refuseClients();
    }
  }

  close(): Promise<void> {
    return this.#refusing;
  }

  async #accept(signal: AbortSignal | undefined): Promise<Port> {
    const client = await this.#listener.accept({ signal });
    this.#note(`Client ${client.address} connected, to borrow the port`);
    client.closed.then(() => this.#note(`Client ${client.address} left`));
    return client;
  }

  async #refuseClients(): Promise<void> {
    const { signal } = this.#stopRefusing = new AbortController();
    try {
      for (;;) {
        const client = await this.#listener.accept({ signal });
        client.write("The device is not connected\r\n").catch(() => {});
        await client.close({ timeout: 200 });
      }
    } catch (error) {
      if (!signal.aborted && !isClosed(error)) this.#fail(error);
    }
  }
}
