/** From several addresses, each with its device file, to their readings. */
import {
  type Definition,
  type LinkEvent,
  pollSite,
  type SiteTarget,
} from "../device/internal.ts";
import type { Reading } from "../device/mod.ts";
import type { Port, SerialOptions } from "../port/mod.ts";
import { sleep } from "../util/wait.ts";
import type { Arguments } from "./arguments.ts";
import type { Context } from "./command.ts";
import {
  describeEvent,
  reopener,
  resetIfAsked,
  serialOptions,
} from "./connection.ts";
import { fileInfo } from "./environment.ts";
import { asUsageError, UsageError } from "./errors.ts";
import { loadDevice } from "./input/device_file.ts";
import { clientOptions } from "./modbus_client.ts";
import { STYLE } from "./output/output.ts";
import { portNames } from "./port_names.ts";

const MODBUS_FLAGS = ["unit", "protocol", "ignore", "max-registers"];

export type Target = SiteTarget & { device: Definition; args: Arguments };

/**
 * Loads the device of each of `context.addresses`. The ports open at the first
 * reading that is awaited. A `TypeError` of the loop is an invalid address.
 * `onEvent` gets each change of a port's state, with the names of the targets on
 * it. Without it, the text goes to standard error.
 */
export async function openSite(
  context: Context,
  { onEvent }: {
    onEvent?(names: string[], event: LinkEvent, text: string): void;
  } = {},
): Promise<{ targets: Target[]; readings: AsyncIterableIterator<Reading> }> {
  const { out, signal } = context;
  const targets = await targetsOf(context);
  // A state that lasts for months is told once.
  const states = new Map<string, string>();
  const ports = portNames(targets.map(({ args }) => args.operands[0]));
  await ports.lookUp();
  try {
    const readings = pollSite(targets, {
      signal,
      ...ports,
      opener(address, options, [first]) {
        const { args } = targets.find(({ name }) => name === first)!;
        return opener({ ...context, args }, address, options);
      },
      onEvent(address, names, event) {
        const text = describeEvent(address, event);
        if (states.get(address) === text) return;
        states.set(address, text);
        if (onEvent) onEvent(names, event, text);
        else out.note(text);
      },
      onRemark: (text) => out.note(text, STYLE.yellow),
    });
    return { targets, readings };
  } catch (error) {
    throw asUsageError(error);
  }
}

async function targetsOf(context: Context): Promise<Target[]> {
  const { addresses } = context;
  if (addresses.length > 1 && context.args.has("unit")) {
    throw new UsageError(
      "--unit is for one ADDRESS; give each of several a profile with its unit",
    );
  }
  const devices = new Map<string, Definition>();
  const targets: Target[] = [];
  for (const { name, args } of addresses) {
    if (targets.some((target) => target.name === name)) {
      throw new UsageError(`${name} is given twice`);
    }
    const path = args.text("device");
    if (path === undefined) {
      throw new UsageError(
        `${name} needs a device file; give --device FILE, or device in its profile` +
          (name === args.operands[0] && /^[^\\/]+$/.test(name) && fileInfo(name)
            ? ` (the file ./${name} hides any profile of that name)`
            : ""),
      );
    }
    const device = devices.get(path) ?? await loadDevice(path);
    devices.set(path, device);
    const needless = MODBUS_FLAGS.find((flag) => args.has(flag));
    if (needless && !device.modbus) {
      throw new UsageError(`--${needless} is for Modbus, and ${path} is not`);
    }
    const { mode, ...settings } = clientOptions(args);
    targets.push({
      ...settings,
      ...args.has("protocol") && { mode },
      name,
      args,
      address: args.operands[0],
      device,
      unit: args.integer("unit", 0, 255),
      every: args.duration("every"),
      count: args.integer("count", 1),
      options: givenOptions(args),
    });
  }
  return targets;
}

/** Without the defaults, which must not win over a device file's `serial`. */
function givenOptions(args: Arguments): Partial<SerialOptions> {
  const { baudRate, flowControl, dataBits, parity, stopBits, ...rest } =
    serialOptions(args);
  return {
    ...rest,
    ...args.has("baud") && { baudRate },
    ...args.has("flow") && { flowControl },
    ...args.has("mode") && { dataBits, parity, stopBits },
  };
}

/** Opens a port as its flags say, and waits for --wait. */
function opener(
  context: Context,
  address: string,
  options: Partial<SerialOptions>,
): (signal: AbortSignal) => Promise<Port> {
  const open = reopener(context, address, options);
  const wait = context.args.duration("wait", 0) ?? 0;
  let isFirst = true;
  return async (signal) => {
    const port = await open(signal).catch((error) => {
      // A port is tried for ever, unless it fails with a TypeError.
      throw error instanceof UsageError ? new TypeError(error.message) : error;
    });
    try {
      // A board with USB of its own disconnects when it restarts.
      if (isFirst) {
        isFirst = false;
        await resetIfAsked(context, port);
      }
      await sleep(wait, signal);
      return port;
    } catch (error) {
      await port.close();
      throw error;
    }
  };
}
