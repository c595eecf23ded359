import type { Command, Group, ListedCommand } from "./command.ts";
import { overwriteOption } from "./output/output_files.ts";

export interface Entry {
  group: Group;
  summary: string;
  /** The module that exports the command under its name. */
  load(): Promise<Record<string, unknown>>;
}

/**
 * Every subcommand. The overview needs only this table, so that a command's
 * code is loaded only when it runs or is described.
 */
export const COMMANDS: Record<string, Entry> = {
  list: {
    group: "watch",
    summary: "list the serial ports, with their USB identity",
    load: () => import("./commands/list.ts"),
  },
  probe: {
    group: "watch",
    summary: "find a device's baud rate, format and protocol",
    load: () => import("./commands/probe/probe.ts"),
  },
  selftest: {
    group: "watch",
    summary: "test a port and its driver, with a wire from TX to RX",
    load: () => import("./commands/selftest/selftest.ts"),
  },
  monitor: {
    group: "watch",
    summary: "print a device's messages as they come, with times",
    load: () => import("./commands/monitor.ts"),
  },
  poll: {
    group: "watch",
    summary: "log the values of one device or of a whole site",
    load: () => import("./commands/poll.ts"),
  },
  sniff: {
    group: "watch",
    summary: "show both directions between a program and a device",
    load: () => import("./commands/sniff/sniff.ts"),
  },
  term: {
    group: "talk",
    summary: "an interactive terminal",
    load: () => import("./commands/term/term.ts"),
  },
  send: {
    group: "talk",
    summary: "send one command and print the reply, for scripts",
    load: () => import("./commands/send/send.ts"),
  },
  modbus: {
    group: "talk",
    summary: "read or write a Modbus device, or find the units on a bus",
    load: () => import("./commands/modbus/modbus.ts"),
  },
  upload: {
    group: "talk",
    summary: "send files by YMODEM or XMODEM, or as they are",
    load: () => import("./commands/transfer/upload.ts"),
  },
  download: {
    group: "talk",
    summary: "receive files by YMODEM or XMODEM",
    load: () => import("./commands/transfer/download.ts"),
  },
  bridge: {
    group: "share",
    summary: "share a port on the network, or be a Modbus gateway",
    load: () => import("./commands/bridge/bridge.ts"),
  },
  decode: {
    group: "captures",
    summary: "print the messages of a recording, a capture or a hex dump",
    load: () => import("./commands/decode/decode.ts"),
  },
  infer: {
    group: "captures",
    summary: "find the framing of an unknown device's capture",
    load: () => import("./commands/infer.ts"),
  },
  simulate: {
    group: "share",
    summary: "make a virtual device: a recording, a capture, a GPS or Modbus",
    load: () => import("./commands/simulate/simulate.ts"),
  },
  plot: {
    group: "watch",
    summary: "chart a device's values, in the terminal or a browser",
    load: () => import("./commands/plot/plot.ts"),
  },
  completions: {
    group: "setup",
    summary: "print the completion script for bash, zsh or fish",
    load: () => import("./commands/completions/completions.ts"),
  },
  man: {
    group: "setup",
    summary: "print the man page",
    load: () => import("./commands/man.ts"),
  },
};

export async function loadCommand(name: string): Promise<ListedCommand> {
  const { group, summary, load } = COMMANDS[name];
  const command = (await load())[name] as Command;
  const help = { short: "h", help: "show this help" };
  const options = {
    ...command.options,
    ...overwriteOption(command.options),
    help,
  };
  return { ...command, group, summary, options };
}

/** The command with the list of framings, which only its help and shells need. */
export async function described(
  command: ListedCommand,
): Promise<ListedCommand> {
  const { options, details } = command;
  if (!options.framing) return command;
  const { FRAMING_CHOICES: choices, FRAMING_HELP } = await import(
    "./pipeline/framings.ts"
  );
  return {
    ...command,
    options: { ...options, framing: { ...options.framing, choices } },
    details: [...details, ...FRAMING_HELP],
  };
}

export function loadCommands(): Promise<ListedCommand[]> {
  return Promise.all(
    Object.keys(COMMANDS).map((name) => loadCommand(name).then(described)),
  );
}
