import type { Command } from "./command.ts";

const WIDTH = 79;

function wrap(text: string, indent = 0): string {
  const line = new RegExp(`(.{1,${WIDTH - indent}})(?: |$)`, "g");
  return text.replace(line, `$1\n${" ".repeat(indent)}`).trimEnd();
}

/** Names on the left, and their explanations aligned on the right. */
export function definitions(rows: string[][]): string {
  const indent = Math.max(...rows.map(([name]) => name.length)) + 4;
  return rows
    .map(([name, text]) => `  ${name}`.padEnd(indent) + wrap(text, indent))
    .join("\n");
}

export function overview(commands: Command[]): string {
  return [
    "baudwire talks to serial devices, sockets and pipes.",
    "Usage: baudwire COMMAND [OPTIONS]",
    "Commands:\n" + definitions(commands.map((c) => [c.name, c.summary])),
    "Options:\n" + definitions([
      ["-h, --help", "show this help, or after a command, that command's"],
      ["-V, --version", "show the version"],
    ]),
    wrap(
      "Data goes to standard output, all else to standard error. The exit " +
        "status is 0, or 1 for a failure, 2 for wrong usage, 3 for a timeout.",
    ),
  ].join("\n\n") + "\n";
}

export function commandHelp(command: Command): string {
  const { name, operands, summary } = command;
  const options = Object.entries(command.options).map(([name, option]) => [
    (option.short ? `-${option.short}, ` : "    ") +
    `--${name} ${option.value ?? ""}`.trimEnd(),
    option.help,
  ]);
  return [
    `${summary[0].toUpperCase()}${summary.slice(1)}.`,
    ["Usage: baudwire", name, ...operands, "[OPTIONS]"].join(" "),
    "Options:\n" + definitions(options),
    ...command.details.map((text) => text.startsWith(" ") ? text : wrap(text)),
    ["Examples:", ...command.examples].join("\n  "),
  ].join("\n\n") + "\n";
}
