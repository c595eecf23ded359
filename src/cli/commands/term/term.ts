import { setTimeout as sleep } from "node:timers/promises";
import { type Port, PortError, SerialPort } from "../../../../mod.ts";
import { fromLatin1, toLatin1 } from "../../../util/latin1.ts";
import { type Command, type Context, untilAborted } from "../../command.ts";
import {
  ADDRESS_HELP,
  CONNECTION_OPTIONS,
  describePort,
  LINE_ENDS,
  stayConnected,
} from "../../connection.ts";
import { messageOf } from "../../errors.ts";
import { definitions } from "../../help.ts";
import { toHex } from "../../output/bytes.ts";
import { STYLE } from "../../output/output.ts";
import { Recording, SAVE_OPTION } from "../../output/save.ts";
import { Terminal } from "../../output/terminal.ts";
import { plural } from "../../words.ts";

const CTRL_C = "\x03";
const CTRL_T = "\x14";
const BREAK_LENGTH = 250;
const HEX_ROW = 16;
/** Typed bytes that may wait for a port whose flow control holds them. */
const MAX_UNSENT = 1024 * 1024;
/** How long the device may still answer after piped input has ended. */
const LINGER = 500;

/** Modes that a device's full-screen program may have left switched on. */
const RESET = [
  "\x18", // an escape sequence that was cut off
  "\x1b[0m\x1b(B\x0f", // colours and character set
  "\x1b[?25h\x1b[?7h", // cursor and line wrap
  "\x1b[?1l\x1b>\x1b[?2004l", // cursor keys, keypad and bracketed paste
  "\x1b[?1000l\x1b[?1002l\x1b[?1003l\x1b[?1004l\x1b[?1006l", // mouse and focus
  "\x1b7\x1b[?1047l\x1b[r\x1b8", // alternate screen and scrolling region
].join("");

const KEYS = [
  ["q", "quit"],
  ["b", "send a break"],
  ["d", "toggle DTR"],
  ["r", "toggle RTS"],
  ["h", "toggle the hex view"],
  ["e", "toggle local echo"],
  ["s", "show the settings, modem lines and byte counts"],
  ["l", "clear the screen"],
  ["c", "send Ctrl-C"],
  ["t", "send Ctrl-T"],
  ["?", "list these keys"],
].map(([key, action]) => [`Ctrl-T ${key}`, action]);

export const term: Command = {
  name: "term",
  group: "talk",
  summary: "an interactive terminal",
  operands: ["ADDRESS"],
  options: {
    eol: { value: "END", help: "what Enter sends: cr (default), lf or crlf" },
    echo: { help: "show what is typed, for a device that does not" },
    hex: { help: "start in the hex view" },
    "pass-ctrl-c": { help: "send Ctrl-C to the device instead of quitting" },
    save: SAVE_OPTION,
    ...CONNECTION_OPTIONS,
  },
  details: [
    `${ADDRESS_HELP} If the device is unplugged, term waits for it to come ` +
    "back. The device's escape sequences reach your terminal.",
    "Keys:",
    definitions(KEYS),
  ],
  examples: [
    "baudwire term /dev/ttyUSB0 --pass-ctrl-c",
    "baudwire term COM3 --baud 9600 --echo --eol crlf",
  ],
  run: (context) => new Session(context).run(),
};

class Session {
  readonly #context: Context;
  readonly #enter: string;
  #port: Port | undefined;
  #echoes: boolean;
  #showsHex: boolean;
  /** Bytes in the hex view's current row. */
  #hexColumn = 0;
  #atLineStart = true;
  #afterPrefix = false;
  /** Drivers cannot be asked for these; opening a port raises both. */
  #lines = { dataTerminalReady: true, requestToSend: true };

  constructor(context: Context) {
    const { args } = context;
    this.#context = context;
    this.#enter = args.choice("eol", LINE_ENDS) ?? "\r";
    this.#echoes = args.has("echo");
    this.#showsHex = args.has("hex");
  }

  async run(): Promise<void> {
    const { args, out, signal } = this.#context;
    const recording = new Recording(args.text("save"));
    let terminal: Terminal | undefined;
    const use = async (port: Port) => {
      recording.begin();
      this.#port = port;
      this.#lines = { dataTerminalReady: true, requestToSend: true };
      terminal ??= this.#takeTerminal();
      for (let bytes; (bytes = await port.read({ signal }));) {
        recording.write(bytes);
        this.#show(bytes);
        await out.ready();
      }
    };
    try {
      await stayConnected(this.#context, (text) => this.#say(text), use);
    } finally {
      this.#context.stop();
      recording.close();
      if (Deno.stdout.isTerminal()) this.#endLine();
      await out.flush();
      terminal?.restore();
    }
  }

  #takeTerminal(): Terminal {
    const { args, signal } = this.#context;
    const terminal = new Terminal(RESET);
    const keys = terminal.keys(signal);
    if (Deno.stdin.isTerminal()) {
      const quit = args.has("pass-ctrl-c") ? "Ctrl-T q" : "Ctrl-T q or Ctrl-C";
      this.#say(`${quit} quits; Ctrl-T ? lists the keys`);
      untilAborted(signal, this.#readKeys(keys));
    } else untilAborted(signal, this.#readPipe(keys));
    return terminal;
  }

  async #readKeys(keys: AsyncIterable<Uint8Array>): Promise<void> {
    const quitsOnCtrlC = !this.#context.args.has("pass-ctrl-c");
    for await (const bytes of keys) {
      // deno-lint-ignore no-control-regex
      for (let text of toLatin1(bytes).split(/([\x03\x14])/)) {
        if (this.#afterPrefix && text !== "") {
          this.#afterPrefix = false;
          this.#command(text[0]);
          // An arrow key's whole sequence is one wrong key.
          text = text[0] === "\x1b" ? "" : text.slice(1);
        }
        if (text === CTRL_T) this.#afterPrefix = true;
        else if (text === CTRL_C && (quitsOnCtrlC || !this.#port?.isOpen)) {
          return this.#context.stop();
        } else if (text !== "") this.#type(text);
      }
    }
    this.#context.stop();
  }

  /** Piped input is data: no byte of it is a key. */
  async #readPipe(chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const { signal } = this.#context;
    for await (const bytes of chunks) {
      await this.#attempt((port) => port.write(bytes, { signal }));
    }
    if (this.#port instanceof SerialPort) {
      await this.#attempt((port) => (port as SerialPort).drain({ signal }));
    }
    await sleep(LINGER);
    this.#context.stop();
  }

  /** Never waits, so that quitting works even when the port is stuck. */
  #type(text: string): void {
    const { signal } = this.#context;
    if ((this.#port?.bytesToWrite ?? 0) > MAX_UNSENT) {
      return this.#say("The port takes no more; the input was dropped");
    }
    const bytes = fromLatin1(text.replaceAll("\r", this.#enter));
    if (this.#echoes) {
      const shown = text.replaceAll("\r", "\r\n").replaceAll("\x7f", "\b \b");
      this.#show(this.#showsHex ? bytes : fromLatin1(shown));
    }
    this.#attempt((port) => port.write(bytes, { signal }));
  }

  #command(key: string): void {
    // Ctrl may still be held down.
    const letter = key < "\x1b"
      ? String.fromCharCode(key.charCodeAt(0) + 0x60)
      : key.toLowerCase();
    switch (letter) {
      case "q":
        return this.#context.stop();
      case "b":
        return this.#control(async (port, signal) => {
          await port.sendBreak(BREAK_LENGTH, { signal });
          return "Break sent";
        });
      case "d":
        return this.#toggle("dataTerminalReady", "DTR");
      case "r":
        return this.#toggle("requestToSend", "RTS");
      case "h":
        this.#showsHex = !this.#showsHex;
        return this.#say(`Hex view ${onOff(this.#showsHex)}`);
      case "e":
        this.#echoes = !this.#echoes;
        return this.#say(`Local echo ${onOff(this.#echoes)}`);
      case "s":
        return void this.#attempt((port) => this.#status(port));
      case "l":
        this.#endLine();
        return this.#context.out.write("\x1b[H\x1b[2J");
      case "c":
        return this.#type(CTRL_C);
      case "t":
        return this.#type(CTRL_T);
      default:
        return KEYS.forEach((row) => this.#say(row.join("  ")));
    }
  }

  #toggle(line: "dataTerminalReady" | "requestToSend", name: string): void {
    this.#control(async (port, signal) => {
      const level = this.#lines[line] = !this.#lines[line];
      await port.setSignals({ [line]: level }, { signal });
      return `${name} ${onOff(level)}`;
    });
  }

  /** Runs what only a serial port can do, and shows its outcome. */
  #control(
    action: (port: SerialPort, signal: AbortSignal) => Promise<string>,
  ): void {
    this.#attempt(async (port) =>
      this.#say(
        port instanceof SerialPort
          ? await action(port, this.#context.signal)
          : `${port.address} is no serial port, so it has no break, DTR or RTS`,
      )
    );
  }

  async #status(port: Port): Promise<void> {
    const { bytesReceived, bytesWritten } = port.stats;
    this.#say(
      `${describePort(port)}; ${plural(bytesReceived, "byte")} received, ` +
        `${bytesWritten} sent`,
    );
    if (!(port instanceof SerialPort)) return;
    const input = await port.getSignals();
    const levels = Object.entries({
      DTR: this.#lines.dataTerminalReady,
      RTS: this.#lines.requestToSend,
      CTS: input.clearToSend,
      DSR: input.dataSetReady,
      DCD: input.dataCarrierDetect,
      RI: input.ringIndicator,
    });
    this.#say(levels.map(([name, on]) => `${name} ${onOff(on)}`).join(", "));
  }

  /** A port's refusal is shown, and the session goes on. */
  async #attempt(action: (port: Port) => Promise<void>): Promise<void> {
    if (!this.#port?.isOpen) return this.#say("Not connected; Ctrl-C quits");
    try {
      await action(this.#port);
    } catch (error) {
      if (this.#context.signal.aborted) return;
      if (!(error instanceof PortError)) throw error;
      this.#say(messageOf(error));
    }
  }

  #show(bytes: Uint8Array): void {
    const { out } = this.#context;
    if (!this.#showsHex) {
      this.#atLineStart = bytes.at(-1) === 0x0a;
      return out.write(bytes);
    }
    for (let at = 0; at < bytes.length;) {
      const row = bytes.subarray(at, at += HEX_ROW - this.#hexColumn);
      this.#hexColumn = (this.#hexColumn + row.length) % HEX_ROW;
      this.#atLineStart = this.#hexColumn === 0;
      out.write(toHex(row, " ") + (this.#atLineStart ? "\r\n" : " "));
    }
  }

  /** A line of our own, set apart from the device's. */
  #say(text: string): void {
    if (Deno.stdout.isTerminal()) this.#endLine();
    this.#context.out.note(`[${text}]`, STYLE.yellow);
  }

  #endLine(): void {
    if (!this.#atLineStart) this.#context.out.write("\r\n");
    this.#atLineStart = true;
    this.#hexColumn = 0;
  }
}

function onOff(level: boolean): string {
  return level ? "on" : "off";
}
