import config from "../../deno.json" with { type: "json" };
import { Arguments } from "./arguments.ts";
import { refuseClashes } from "./clashes.ts";
import type { Context, ListedCommand } from "./command.ts";
import { COMMANDS, described, loadCommand } from "./command_table.ts";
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
  context: Omit<Context, "args" | "addresses">,
): Promise<void> {
  const { out } = context;
  const [first, second] = argv;
  if (first === "--version" || first === "-V") {
    return out.write(`baudwire ${config.version}\n`);
  }
  if (first === "--help" || first === "-h" || first === "help") {
    if (!second) return out.write(overview());
    return out.write(commandHelp(await described(await find(second))));
  }
  const [name, ...rest] = isShortForm(argv)
    ? ["term", "--pass-ctrl-c", ...argv]
    : argv;
  const command = await find(name);
  const args = new Arguments(command, rest);
  if (args.has("help")) return out.write(commandHelp(await described(command)));
  const addresses = addressesOf(command, args);
  const profiles = await applyProfiles(command, addresses);
  const full: Context = { ...context, args, addresses };
  try {
    refuseClashes(args);
    for (const { args } of addresses) {
      refuseClashes(args);
      const [address] = args.operands;
      if (!fileInfo(address)) checkAddressSpelling(address);
    }
    checkOutputFiles(command, args);
    const path = args.text("record");
    if (
      addresses.length > 1 && addresses.some(({ args }) => args.has("record"))
    ) {
      throw new UsageError("--record keeps one port; give only one ADDRESS");
    }
    if (path) {
      const { RecordingFile } = await import("./output/recording_file.ts");
      full.recording = new RecordingFile(path, full);
    }
    await command.run(full);
  } catch (error) {
    throw profiles ? profiles.locate(error, addresses.length > 1) : error;
  } finally {
    await full.recording?.close();
  }
}

/** The only ADDRESS shares the command's `args`, which thus get its profile. */
function addressesOf(
  command: ListedCommand,
  args: Arguments,
): Context["addresses"] {
  const { operands } = args;
  if (command.operands[0] === "ADDRESS…" && operands.length > 1) {
    return operands.map((name) => ({ name, args: args.withOperand(name) }));
  }
  const hasOne = command.operands[0]?.startsWith("ADDRESS");
  return hasOne ? [{ name: operands[0], args }] : [];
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
  addresses: Context["addresses"],
): Promise<Profiles | undefined> {
  // A script that is started from a terminal has one too, so the command counts.
  const isInteractive =
    (command.name === "term" || command.group === "watch") &&
    Deno.stdin.isTerminal() && Deno.stdout.isTerminal();
  let profiles: Profiles | undefined;
  for (const { name, args } of addresses) {
    const isProfile = !isPortName(name);
    if (!isProfile && !isInteractive) continue;
    profiles ??= new Profiles();
    if (isProfile) await profiles.apply(name, args, command, true);
    if (isInteractive) await profiles.apply("default", args, command, false);
    const near = isProfile && !profiles.has(name) && !args.has("retry") &&
      nearest(name, profiles.list().map(({ name }) => name));
    if (!near) continue;
    throw new UsageError(
      `"${name}" is not a port or a profile; did you mean ${near}?`,
    );
  }
  return profiles;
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
