import type { PortOptions } from "../port/options.ts";
import type { SerialSettings } from "../port/serial_settings.ts";
import { makeLink } from "./terminal_link.ts";
import { NativePort } from "./_native_port.ts";
import { NativeTransport } from "./_native_transport.ts";
import { decodeSettings, readText, ringCapacity } from "./_native_values.ts";
import {
  port_open_virtual,
  port_path,
  port_peer_settings,
} from "./library/bindings.ts";

/** Milliseconds for the near end to read what closing would destroy. */
const UNPLUG_GRACE = 200;

/** The far end of a pseudo-terminal. Its address is that of the near end. */
export class VirtualTransport extends NativeTransport {
  readonly #link: Disposable | undefined;

  static async open(
    options: PortOptions & { link?: string },
  ): Promise<VirtualTransport> {
    const { link } = options;
    if (link !== undefined && (typeof link !== "string" || link === "")) {
      throw new TypeError(
        `Cannot open a virtual serial port: link is ${Deno.inspect(link)}; ` +
          'use a path, such as "/tmp/gps"',
      );
    }
    const port = await NativePort.open({
      address: link ?? "a virtual serial port",
      begin: (session) => port_open_virtual(session, ringCapacity(options)),
    });
    try {
      const terminal = readText((out) => port_path(port.handle, out));
      const made = link === undefined ? link : await makeLink(link, terminal);
      return new VirtualTransport(port, link ?? terminal, made);
    } catch (error) {
      await port.close();
      throw error;
    }
  }

  private constructor(port: NativePort, address: string, link?: Disposable) {
    super(port, address);
    this.#link = link;
  }

  /** What the program at the near end last set. */
  peerSettings(): SerialSettings {
    const verb = "read the settings of";
    this.checkOpen(verb);
    return decodeSettings(
      this.check(port_peer_settings(this.port.handle), verb),
    );
  }

  override async flush(signal: AbortSignal): Promise<void> {
    const grace = new AbortController();
    const timer = setTimeout(() => grace.abort(), UNPLUG_GRACE);
    await super.flush(AbortSignal.any([signal, grace.signal]));
    clearTimeout(timer);
  }

  override async close(): Promise<void> {
    this.#link?.[Symbol.dispose]();
    await super.close();
  }
}
