import { resolve } from "node:path";
import type { PortOptions } from "../port/options.ts";
import { PortError, type PortErrorCode } from "../port/port_error.ts";
import type { SerialSettings } from "../port/serial_settings.ts";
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
const PSEUDO_TERMINAL = /^\/dev\/(pts\/|ttys)\d+$/;

/** The far end of a pseudo-terminal. Its address is that of the near end. */
export class VirtualTransport extends NativeTransport {
  readonly #terminal: string;
  /** Absolute, since the working directory may change. */
  readonly #link: string | undefined;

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
      if (link !== undefined) await makeLink(link, terminal);
      return new VirtualTransport(port, terminal, link);
    } catch (error) {
      await port.close();
      throw error;
    }
  }

  private constructor(port: NativePort, terminal: string, link?: string) {
    super(port, link ?? terminal);
    this.#terminal = terminal;
    this.#link = link && resolve(link);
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

  /** The link goes first, before another terminal can get this one's number. */
  override async close(): Promise<void> {
    try {
      const link = this.#link;
      if (link !== undefined && Deno.readLinkSync(link) === this.#terminal) {
        Deno.removeSync(link);
      }
    } catch {
      // It is gone already, or no longer ours.
    }
    await super.close();
  }
}

async function makeLink(link: string, terminal: string): Promise<void> {
  const earlier = await Deno.readLink(link).catch(() => "");
  try {
    if (PSEUDO_TERMINAL.test(earlier)) await Deno.remove(link);
    await Deno.symlink(terminal, link);
  } catch (cause) {
    const [code, reason] = explain(cause as Error);
    throw new PortError(`Cannot make the link ${link}: ${reason}`, {
      code,
      address: link,
      cause,
    });
  }
}

function explain({ name, message }: Error): [PortErrorCode, string] {
  switch (name) {
    case "AlreadyExists":
      return [
        "busy",
        "something else is there; remove it, or use another path",
      ];
    case "NotFound":
      return ["not-found", "its folder does not exist; create that first"];
    case "PermissionDenied":
      return [
        "permission-denied",
        "permission denied; use a folder of your own",
      ];
    case "NotCapable":
      return [
        "permission-denied",
        "Deno does not allow it; run with --allow-read and --allow-write",
      ];
    default:
      return ["io", message];
  }
}
