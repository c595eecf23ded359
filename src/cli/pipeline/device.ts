/** The format of --device. */
import {
  type Definition,
  modbusMode,
  observe,
  watchDevice,
  type WatchOptions,
} from "../../device/internal.ts";
import type { Port } from "../../port/mod.ts";
import { findProtocol } from "../../protocols/catalog.ts";
import type { Arguments } from "../arguments.ts";
import { asUsageError } from "../errors.ts";
import { type Choice, MODBUS_MODES } from "./format.ts";
import { protocolChoice } from "./framings.ts";
import { describedChoice } from "./framing_file.ts";
import type { Meaning } from "./message.ts";

/** What the pipeline does with a device file. */
export interface DeviceUse {
  /** The choice for a recording that was made at this address. */
  at(address: string): Choice;
  /** Makes what finds the values in one connection's frames. */
  observer(): ReturnType<typeof observe>;
  /** The device is asked for its values. */
  asks: boolean;
  /** It is asked, or set up. */
  sends: boolean;
  /** Sets up and asks the device, as the port's only reader. */
  watch(
    port: Port,
    options: Pick<WatchOptions, "signal" | "onValues" | "onError" | "onDamage">,
  ): Promise<void>;
}

/** `address` decides the mode of Modbus, unless the file or --protocol does. */
export function deviceChoice(
  device: Definition,
  args: Arguments,
  address: string,
): Choice {
  const every = args.duration("every");
  const unit = args.integer("unit", 0, 255);
  const chosen = device.modbus && args.word("protocol", MODBUS_MODES);
  const mode = modbusMode(device, address, chosen);
  const { meaning, members, ...choice } = device.description
    ? describedChoice(device.description, device.description.type)
    : protocolChoice(findProtocol(`modbus${mode}`)!, {});
  /** The file's values take the place of a protocol's own. */
  const replace = (meaning: Meaning): Meaning => ({
    ...meaning,
    values: undefined,
    flatValues: undefined,
    describeValues: undefined,
    units: () => device.units,
    columns: device.names,
  });
  return {
    ...choice,
    meaning: replace(meaning),
    members: members &&
      new Map([...members].map(([kind, one]) => [kind, replace(one)])),
    device: {
      at: (address) => deviceChoice(device, args, address),
      observer: () => observe(device, { unit }),
      asks: device.asks,
      sends: device.asks || device.script!.setup.length > 0,
      watch: (port, options) =>
        watchDevice(port, device, { every, unit, mode, ...options })
          .catch((error) => Promise.reject(asUsageError(error))),
    },
  };
}
