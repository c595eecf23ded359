import { type Command, GROUPS, type ListedCommand } from "./command.ts";
import { COMMANDS } from "./command_table.ts";

const WIDTH = 79;

export const PURPOSE = "talks to serial devices, sockets and pipes";
export const SHORT_FORM =
  '"baudwire ADDRESS" is short for "baudwire term ADDRESS --pass-ctrl-c".';
export const STATUS_HELP: string =
  "Data goes to standard output, all else to standard error. The exit " +
  "status is 0, or 1 for a failure, 2 for wrong usage, 3 for a timeout.";

export function sentence(text: string): string {
  return `${text[0].toUpperCase()}${text.slice(1)}.`;
}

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

export function overview(): string {
  const commands = Object.entries(COMMANDS)
    .map(([name, entry]) => ({ name, ...entry }));
  const width = Math.max(...commands.map(({ name }) => name.length));
  return [
    `baudwire ${PURPOSE}.`,
    "Usage: baudwire COMMAND [OPTIONS]\n       baudwire ADDRESS [OPTIONS]",
    ...Object.entries(GROUPS).flatMap(([group, heading]) => {
      const rows = commands.filter((command) => command.group === group)
        .map(({ name, summary }) => [name.padEnd(width), summary]);
      return rows.length > 0 ? `${heading}:\n${definitions(rows)}` : [];
    }),
    "Options:\n" + definitions([
      ["-h, --help", "show this help, or after a command, that command's"],
      ["-V, --version", "show the version"],
    ]),
    wrap(SHORT_FORM),
    wrap(STATUS_HELP),
  ].join("\n\n") + "\n";
}

export function usageLines({ name, operands, usage }: Command): string[] {
  return (usage ?? [operands.join(" ")])
    .map((form) => `${`baudwire ${name} ${form}`.trimEnd()} [OPTIONS]`);
}

/** Each option's spelling and explanation. */
export function optionRows({ options }: Command): string[][] {
  return Object.entries(options).map(([name, option]) => [
    (option.short ? `-${option.short}, ` : "    ") +
    `--${name} ${option.value ?? ""}`.trimEnd(),
    option.help + (option.repeats ? "; may be repeated" : ""),
  ]);
}

export function commandHelp(command: ListedCommand): string {
  return [
    sentence(command.summary),
    `Usage: ${usageLines(command).join("\n       ")}`,
    "Options:\n" + definitions(optionRows(command)),
    ...command.details.map((text) => text.startsWith(" ") ? text : wrap(text)),
    ["Examples:", ...command.examples].join("\n  "),
  ].join("\n\n") + "\n";
}
