import { runAmongWrites } from "../port/engine/access.ts";
import type { PortOptions } from "../port/options.ts";
import { checkPortOptions, createPort, type Port } from "../port/port.ts";
import type { SerialSettings } from "../port/serial_settings.ts";
import { VirtualTransport } from "../serial/_virtual_transport.ts";
import type { WaitOptions } from "../util/wait.ts";

/** A serial device that a test plays. Disposing of it closes `device`. */
export interface VirtualSerial extends AsyncDisposable {
  /**
   * A real serial device, for `openSerial` or any other program, which can be
   * opened again and again. It is the `link`, if one was given.
   */
  readonly path: string;
  /**
   * The far end: play the device here. What it sends while nobody has `path`
   * open waits there. Closing it unplugs, once what it sent is read or 200 ms
   * pass.
   */
  readonly device: Port;
  /**
   * Resolves when all that `device` has written has been read from `path`,
   * however late. It takes its turn among the writes.
   */
  drain(options?: WaitOptions): Promise<void>;
  /**
   * What the program at `path` last set, as far as a pseudo-terminal keeps it:
   * the baud rate, stop bits and flow control. On Linux the rest is always 8
   * data bits and no parity. The rate is 0 after a program has hung up that way.
   */
  getSettings(): SerialSettings;
}

/**
 * A pseudo-terminal; "unsupported" on Windows. It has no modem lines, and its
 * baud rate slows nothing down.
 *
 * `link` gives it a stable path: a symbolic link, which takes `--allow-read`
 * and `--allow-write`, and goes when the device is closed. It replaces a link
 * to another pseudo-terminal, such as an earlier run left behind, and nothing
 * else.
 *
 * @example
 * ```ts
 * import { openSerial } from "@baudwire/serial";
 * import { openVirtualSerial } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * await using modem = await openVirtualSerial();
 * await using port = await openSerial(modem.path, { baudRate: 115200 });
 *
 * await port.writeLine("AT");
 * assert.equal(await modem.device.readLine(), "AT");
 * assert.equal(modem.getSettings().baudRate, 115200);
 *
 * await modem.device.close();
 * assert.equal((await port.closed)?.code, "disconnected");
 * ```
 */
export async function openVirtualSerial(
  options: PortOptions & { link?: string } = {},
): Promise<VirtualSerial> {
  checkPortOptions(options);
  const transport = await VirtualTransport.open(options);
  const device = createPort(transport, options);
  return {
    path: transport.address,
    device,
    drain: async (options) => {
      const what = `drain ${transport.address}`;
      await runAmongWrites(
        device,
        what,
        (signal) => transport.drain(signal),
        options,
      );
    },
    getSettings: () => transport.peerSettings(),
    [Symbol.asyncDispose]: () => device.close(),
  };
}
