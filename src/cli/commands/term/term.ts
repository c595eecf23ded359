import type { Command } from "../../command.ts";
import {
  ADDRESS_HELP,
  CONNECTION_OPTIONS,
  LINE_ENDS,
} from "../../connection.ts";
import { definitions } from "../../help.ts";
import { LINE_OPTIONS } from "../../lines/mod.ts";
import { SHARE_HELP, SHARE_OPTION } from "../../listen/mod.ts";
import { LOG_OPTION } from "../../output/log_file.ts";
import { SAVE_OPTION } from "../../output/save.ts";
import { timestampsOption } from "../../output/timestamps.ts";
import { PACING_OPTIONS } from "../../paced_write.ts";
import { BACKSPACES, Keyboard } from "./_keyboard.ts";
import { KEY_HELP } from "./_keys.ts";
import { sendPipe } from "./_pipe.ts";
import { Session } from "./_session.ts";
import { NEWLINES } from "./_text_view.ts";

export const term: Command = {
  name: "term",
  operands: ["ADDRESS"],
  options: {
    eol: {
      value: "END",
      choices: Object.keys(LINE_ENDS),
      help: "what Enter sends: cr (default), lf, crlf or none",
    },
    backspace: {
      value: "KEY",
      choices: Object.keys(BACKSPACES),
      help: "what Backspace sends: del (7f) or bs (08)",
    },
    newline: {
      value: "END",
      choices: NEWLINES,
      help: "what ends the device's lines: auto (default), keep, lf or cr",
    },
    echo: { help: "show what is typed, for a device that does not" },
    "line-mode": { help: "edit a line, with history, and send it on Enter" },
    "pass-ctrl-c": { help: "send Ctrl-C to the device instead of quitting" },
    hex: { help: "start in the hex view" },
    timestamps: timestampsOption("none"),
    log: LOG_OPTION,
    save: SAVE_OPTION,
    ...LINE_OPTIONS,
    listen: SHARE_OPTION,
    ...PACING_OPTIONS,
    ...CONNECTION_OPTIONS,
  },
  details: [
    `${ADDRESS_HELP} If the device is unplugged, term waits for it to come ` +
    "back. The device's escape sequences reach your terminal.",
    SHARE_HELP,
    "Keys:",
    definitions(KEY_HELP),
  ],
  examples: [
    "baudwire /dev/ttyUSB0",
    "baudwire term COM3 --baud 9600 --line-mode --echo --eol crlf",
    "baudwire term usb:latest --reset --timestamps elapsed --log boot.log",
    "baudwire term usb:latest --listen rfc2217://:2217 --elf build/app.elf",
  ],
  run(context) {
    const session = new Session(context);
    const keyboard = new Keyboard(session);
    return session.run((input, ready) =>
      Deno.stdin.isTerminal()
        ? keyboard.read(input)
        : sendPipe(session, input, ready)
    );
  },
};
