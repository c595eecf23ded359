import config from "../../../deno.json" with { type: "json" };
import { upperHexDigits } from "../../util/hex.ts";
import type { Command, ListedCommand } from "../command.ts";
import { loadCommands } from "../command_table.ts";
import { ADDRESS_HELP } from "../connection.ts";
import {
  optionRows,
  PURPOSE,
  sentence,
  SHORT_FORM,
  STATUS_HELP,
  usageLines,
} from "../help.ts";

const PROFILES_HELP =
  "A profile is a section of an INI file. Its keys are address and the long " +
  "options, and its name works as an ADDRESS. An option on the command line " +
  "wins over a profile. [default] applies only to a person who watches a " +
  "device or uses term, on a terminal.";
const FILE_HELP =
  "The file is the one that BAUDWIRE_CONFIG names, or else baudwire/config " +
  "in $XDG_CONFIG_HOME, ~/.config, ~/Library/Application Support (macOS) or " +
  "%APPDATA% (Windows).";

export const man: Command = {
  name: "man",
  operands: [],
  options: {},
  details: ["The page is written in roff, for the man program."],
  examples: [
    "baudwire man | man -l -",
    "baudwire man > ~/.local/share/man/man1/baudwire.1",
  ],
  async run({ out }) {
    out.write(page(await loadCommands()).join("\n") + "\n");
  },
};

function page(commands: ListedCommand[]): string[] {
  return [
    `.TH BAUDWIRE 1 "" "baudwire ${config.version}" "User Commands"`,
    // A hyphen inside an option would look like a part of it.
    ".nh",
    ".ad l",
    ".SH NAME",
    `baudwire \\- ${PURPOSE}`,
    ".SH SYNOPSIS",
    ...verbatim("baudwire COMMAND [OPTIONS]\nbaudwire ADDRESS [OPTIONS]"),
    ".SH DESCRIPTION",
    ...[SHORT_FORM, ADDRESS_HELP].flatMap(paragraph),
    ".SH COMMANDS",
    ...commands.flatMap(section),
    ".SH PROFILES",
    ...[
      PROFILES_HELP,
      "  [gps]\n  address = usb:1546:01a9\n  baud = 38400",
      FILE_HELP,
    ].flatMap(paragraph),
    ".SH EXIT STATUS",
    ...paragraph(STATUS_HELP),
  ];
}

function section(command: ListedCommand): string[] {
  // The page explains ADDRESS once, at its top.
  const details = command.details.map((text) =>
    text.startsWith(ADDRESS_HELP) ? text.slice(ADDRESS_HELP.length + 1) : text
  );
  return [
    `.SS ${command.name}`,
    ...verbatim(usageLines(command).join("\n")),
    ...paragraph(sentence(command.summary)),
    ...optionRows(command).flatMap(([names, help]) => [
      ".TP",
      `\\fB${roff(names.trim())}\\fR`,
      roff(help),
    ]),
    ...details.filter(Boolean).flatMap(paragraph),
    ...paragraph("Examples:"),
    ...verbatim(command.examples.map((line) => `  ${line}`).join("\n")),
  ];
}

function paragraph(text: string): string[] {
  return text.startsWith(" ") ? verbatim(text) : [".PP", roff(text)];
}

function verbatim(text: string): string[] {
  return [".PP", ".nf", roff(text), ".fi"];
}

/** Text that roff prints as it is, so that it can be copied into a shell. */
function roff(text: string): string {
  const names: Record<string, string> = {
    "\\": "\\e",
    "-": "\\-",
    "'": "\\(aq",
    "`": "\\(ga",
    "~": "\\(ti",
    "^": "\\(ha",
    "…": "...",
  };
  return text.replace(/[-\\'`~^]|[^\n -~]/gu, (character) =>
    names[character] ??
      `\\[u${upperHexDigits(character.codePointAt(0)!, 4)}]`).replace(
      /^\./gm,
      "\\&.",
    );
}
