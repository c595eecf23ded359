import type { SerialSettings } from "../../port/serial_settings.ts";
import { listPorts } from "../../serial/list_ports.ts";
import { checkObject, refuse } from "../../util/checks.ts";
import { openAddress } from "../_open_address.ts";
import { OpenPort } from "./_open_port.ts";
import { toBindingInfo } from "./_port_info.ts";
import type { Binding, BindingOptions, BindingPort } from "./types.ts";

/**
 * For `@serialport/stream`, and for any package's `{ binding }` option.
 *
 * @example
 * ```ts
 * import { binding } from "@baudwire/serial/serialport";
 * import { openVirtualSerial } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * await using scale = await openVirtualSerial();
 * const port = await binding.open({ path: scale.path, baudRate: 9600 });
 * await port.write(new TextEncoder().encode("TARE\n"));
 * assert.equal(await scale.device.readLine({ timeout: 5000 }), "TARE");
 * await port.close();
 * ```
 */
export const binding: Binding = {
  list: async () => (await listPorts()).map(toBindingInfo),
  open,
};

async function open(options: BindingOptions): Promise<BindingPort> {
  checkObject("options", options, "an object with a path and a baudRate");
  if (!options.path) refuse("path", options.path, "one such as /dev/ttyUSB0");
  const all: Required<BindingOptions> = {
    ...options,
    dataBits: options.dataBits ?? 8,
    stopBits: options.stopBits ?? 1,
    parity: options.parity ?? "none",
    rtscts: options.rtscts ?? false,
    xon: options.xon ?? false,
    xoff: options.xoff ?? false,
    xany: options.xany ?? false,
    lock: options.lock ?? true,
    hupcl: options.hupcl ?? true,
  };
  const software = all.xon || all.xoff;
  if (all.rtscts && software) {
    throw new TypeError(
      `Cannot open ${all.path}: rtscts is set together with xon or xoff; ` +
        "use one kind of flow control",
    );
  }
  const port = await openAddress(all.path, {
    baudRate: all.baudRate,
    dataBits: all.dataBits,
    stopBits: all.stopBits,
    parity: all.parity as SerialSettings["parity"],
    flowControl: all.rtscts ? "hardware" : software ? "software" : "none",
    exclusive: all.lock,
    hangUpOnClose: options.hupcl,
  });
  return new OpenPort(port, all);
}
