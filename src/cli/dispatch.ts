import config from "../../deno.json" with { type: "json" };
import { Arguments } from "./arguments.ts";
import type { Context, ListedCommand } from "./command.ts";
import { COMMANDS, loadCommand } from "./command_table.ts";
import { fileInfo } from "./environment.ts";
import { UsageError } from "./errors.ts";
import { commandHelp, overview } from "./help.ts";
import { checkAddressSpelling } from "./other_tools.ts";
import { checkOutputFiles } from "./output/output_files.ts";
import { isPortName, Profiles } from "./profiles.ts";
import { either, nearest } from "../util/words.ts";

const NAMES = Object.keys(COMMANDS);

/** Finds the command that a command line names, and runs it. */
export async function dispatch(
  argv: string[],
  context: Omit<Context, "args">,
): Promise<void> {
  const { out } = context;
  const [first, second] = argv;
  if (first === "--version" || first === "-V") {
    return out.write(`baudwire ${config.version}\n`);
  }
  if (first === "--help" || first === "-h" || first === "help") {
    return out.write(second ? commandHelp(await find(second)) : overview());
  }
  const [name, ...rest] = isShortForm(argv)
    ? ["term", "--pass-ctrl-c", ...argv]
    : argv;
  const command = await find(name);
  const args = new Arguments(command, rest);
  if (args.has("help")) return out.write(commandHelp(command));
  const profiles = command.operands[0] === "ADDRESS"
    ? await applyProfiles(command, args)
    : undefined;
  const path = args.text("record");
  const recording = path
    ? new (await import("./output/recording_file.ts")).RecordingFile(
      path,
      { ...context, args },
    )
    : undefined;
  try {
    if (command.operands[0] === "ADDRESS" && !fileInfo(args.operands[0])) {
      checkAddressSpelling(args.operands[0]);
    }
    checkOutputFiles(command, args);
    await command.run({ ...context, args, recording });
  } catch (error) {
    throw profiles ? profiles.locate(error) : error;
  } finally {
    await recording?.close();
  }
}

/** Whether this is `baudwire ADDRESS`. As with tio, options may come first. */
function isShortForm([first, ...rest]: string[]): boolean {
  if (first === undefined || NAMES.includes(first)) return false;
  if (!first.startsWith("-")) {
    return isPortName(first) || new Profiles().has(first);
  }
  const late = rest.find((word) => NAMES.includes(word));
  if (late === undefined) return rest.length > 0;
  throw new UsageError(
    `Put the command before its options: baudwire ${late} ${first} ...`,
  );
}

/** Reads the file only if it is needed, so that a mistake in it stops no other script. */
async function applyProfiles(
  command: ListedCommand,
  args: Arguments,
): Promise<Profiles | undefined> {
  const [address] = args.operands;
  const isProfile = !isPortName(address);
  // A script that is started from a terminal has one too, so the command counts.
  const isInteractive =
    (command.name === "term" || command.group === "watch") &&
    Deno.stdin.isTerminal() && Deno.stdout.isTerminal();
  if (!isProfile && !isInteractive) return undefined;
  const profiles = new Profiles();
  if (isProfile) await profiles.apply(address, args, command, true);
  if (isInteractive) await profiles.apply("default", args, command, false);
  const near = isProfile && !profiles.has(address) && !args.has("retry") &&
    nearest(address, profiles.list().map(({ name }) => name));
  if (!near) return profiles;
  throw new UsageError(
    `"${address}" is not a port or a profile; did you mean ${near}?`,
  );
}

function find(name: string | undefined): Promise<ListedCommand> {
  if (name !== undefined && NAMES.includes(name)) return loadCommand(name);
  const near = name && (nearest(name, NAMES) ??
    nearest(name, new Profiles().list().map(({ name }) => name)));
  throw new UsageError(
    (name === undefined
      ? "No command is given"
      : `"${name}" is not a command`) +
      (near
        ? `; did you mean ${near}?`
        : `; use ${either(NAMES)}, or see "baudwire --help"`),
  );
}
