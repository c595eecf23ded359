/** Loads the file of --device. */
import { type Definition, Mistake } from "../../device/internal.ts";
import { parseDevice } from "../../device/mod.ts";
import { decodeText } from "../../util/saved_text.ts";
import type { Arguments } from "../arguments.ts";
import { modeOf } from "../connection.ts";
import { fileError, UsageError } from "../errors.ts";
import { readSmallFile } from "./small_file.ts";
import { readYaml, YamlError } from "./yaml.ts";

/** Other tools take a port as --device. Opening it here could reset a board. */
const PORT_NAME =
  /^(\/dev\/(?!fd\/|shm\/|stdin$)|COM\d+$|\\\\\.\\|usb:|pipe:|\w+:\/\/)/i;

/**
 * Loads --device, if it is given. The file's `serial` becomes --baud, --mode and
 * --flow, where those are not set.
 */
export async function useDevice(
  args: Arguments,
): Promise<Definition | undefined> {
  const path = args.text("device");
  if (path === undefined) return undefined;
  const device = await loadDevice(path);
  applySerial(device, args);
  return device;
}

function applySerial({ serial }: Definition, args: Arguments): void {
  const { baudRate, flowControl, ...format } = serial;
  const flags = {
    baud: baudRate,
    flow: flowControl,
    mode: Object.keys(format).length === 0
      ? undefined
      : modeOf({ dataBits: 8, parity: "none", stopBits: 1, ...format }),
  };
  for (const [flag, value] of Object.entries(flags)) {
    if (value !== undefined && !args.isSet(flag)) args.set(flag, `${value}`);
  }
}

/** A mistake is a `UsageError` that names the file, the line and the key. */
export async function loadDevice(path: string): Promise<Definition> {
  const action = `Cannot load the device file ${path}`;
  const info = await Deno.stat(path).catch(() => undefined);
  if (PORT_NAME.test(path) || info?.isCharDevice || info?.isSocket) {
    throw new UsageError(
      `--device takes a device file, and ${path} is a port; did you mean ` +
        "ADDRESS as an operand, with no option before it?",
    );
  }
  const bytes = await readSmallFile(path).catch((cause) => {
    throw new UsageError(fileError(action, cause).message);
  });
  return await readDevice(decodeText(bytes), path);
}

/** As `loadDevice`, from the file's text. */
export async function readDevice(
  text: string,
  path = "The device file",
): Promise<Definition> {
  const located = (line: number, message: string): UsageError =>
    new UsageError(`${path}, line ${line}: ${message}`);
  const file = await readYaml(text).catch((error) => {
    throw error instanceof YamlError
      ? located(error.line, error.message)
      : error;
  });
  try {
    return parseDevice(
      file.value instanceof Object ? file.value : {},
    ) as Definition;
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    throw located(file.lineOf(error.path, error.message), error.message);
  }
}
