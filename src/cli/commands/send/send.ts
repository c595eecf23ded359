import { setTimeout as sleep } from "node:timers/promises";
import { type Port, PortError } from "../../../../mod.ts";
import { fromLatin1, toLatin1 } from "../../../util/latin1.ts";
import type { Command, Context } from "../../command.ts";
import {
  ADDRESS_HELP,
  connect,
  SERIAL_OPTIONS,
  serialOptions,
} from "../../connection.ts";
import { isTimeout, UsageError } from "../../errors.ts";
import { awaitLateLf } from "../../input/builtin_framings.ts";
import {
  chooseFraming,
  FRAMING_HELP,
  type FramingChoice,
} from "../../input/framings.ts";
import { toHex } from "../../output/bytes.ts";
import { escapeBytes } from "../../output/escape.ts";
import { describe, type Message, toMessage } from "../../output/messages.ts";
import { Tail } from "../../output/tail.ts";
import { plural } from "../../words.ts";
import { encodeRequest } from "./_request.ts";

/** After this silence, a line with no end may be a prompt. */
const PROMPT_SILENCE = 100;

export const send: Command = {
  name: "send",
  group: "talk",
  summary: "send one command and print the reply, for scripts",
  operands: ["ADDRESS", "MESSAGE"],
  options: {
    framing: {
      short: "f",
      value: "FRAMING",
      help: "default lines; idle:50 with --input-hex",
    },
    "input-hex": { help: "MESSAGE is hex digits" },
    hex: { help: "print the reply's wire bytes in hex" },
    eol: {
      value: "END",
      help: "cr, lf, crlf or none after MESSAGE; default lf, but none with " +
        "--input-hex or a framing that wraps the message",
    },
    until: {
      value: "TEXT",
      help: "print every message up to one that holds TEXT",
    },
    fail: { value: "TEXT", help: "exit 1 at a message that holds TEXT" },
    wait: { value: "MS", help: "let a board boot before sending" },
    timeout: { value: "MS", help: "for the whole reply; default 1000" },
    "no-reply": { help: "only send" },
    ...SERIAL_OPTIONS,
  },
  details: [
    `${ADDRESS_HELP} What arrived before MESSAGE is dropped, and so are ` +
    "empty lines ahead of the reply. A timeout exits 3.",
    ...FRAMING_HELP,
  ],
  examples: [
    "baudwire send /dev/ttyUSB2 AT+CSQ --eol cr --until OK --fail ERROR",
    "baudwire send COM3 status --wait 2000",
    "baudwire send /dev/ttyUSB0 '01 03 00 00 00 01 84 0a' --input-hex --hex",
  ],
  async run(context) {
    const { args, signal } = context;
    const fallback = args.has("input-hex") ? "idle:50" : "lines";
    const choice = await chooseFraming(args.text("framing") ?? fallback, true);
    const request = encodeRequest(choice, args);
    const wait = args.integer("wait", 0) ?? 0;
    const timeout = args.integer("timeout", 0) ?? 1000;
    const options = serialOptions(args);
    if (args.has("no-reply") && (args.has("until") || args.has("fail"))) {
      throw new UsageError("--no-reply leaves nothing for --until or --fail");
    }

    // Reaching the port and writing to it get time of their own.
    const allowance = Math.max(timeout, 1000);
    const wireTime = request.length * 12_000 / options.baudRate;
    const port = await connect(context, { timeout: allowance });
    try {
      await sleep(wait, undefined, { signal })
        .catch(() => signal.throwIfAborted());
      await port.discardInput();
      const reply = new Reply(port, choice, context);
      await port.write(request, { signal, timeout: allowance + wireTime });
      if (!args.has("no-reply")) await reply.read(timeout);
    } finally {
      await port.close({ signal });
    }
  },
};

/** Reads and prints the answer to one request. */
class Reply {
  readonly #port: Port;
  readonly #choice: FramingChoice;
  readonly #context: Context;
  readonly #tail = new Tail();
  #received = 0;
  #printed = 0;
  /** The request itself, if it came back as the first line. */
  #echo: Message | undefined;

  constructor(port: Port, choice: FramingChoice, context: Context) {
    this.#port = port;
    this.#choice = choice;
    this.#context = context;
    port.tap(({ direction, bytes }) => {
      if (direction === "out") return;
      this.#received += bytes.length;
      this.#tail.add(bytes);
    });
  }

  async read(timeout: number): Promise<void> {
    const { args, signal } = this.#context;
    const framing = this.#choice.framing.detailed().skipErrors();
    const deadline = performance.now() + timeout;
    do {
      const received = this.#received;
      const left = Math.max(0, deadline - performance.now());
      try {
        const frame = await this.#port.readFrame(framing, {
          signal,
          timeout: Math.min(left, PROMPT_SILENCE),
        });
        if (this.#choice.kind === "lines" && args.has("hex")) {
          await awaitLateLf(this.#port, frame);
        }
        if (await this.#take(toMessage(this.#choice, frame))) return;
      } catch (error) {
        if (error instanceof PortError && error.code === "end-of-stream") break;
        if (!isTimeout(error)) throw error;
        if (received === this.#received && await this.#takePrompt()) return;
      }
    } while (performance.now() < deadline);
    if (this.#echo && this.#ends(this.#echo)) return;
    throw this.#unfinished(timeout, performance.now() < deadline);
  }

  /** Prints a message, and tells whether it was the last. */
  async #take(message: Message): Promise<boolean> {
    const { args, out } = this.#context;
    const content = message.message;
    const awaitsFirst = this.#printed === 0 ||
      this.#echo && !args.has("until");
    if (content === "" && awaitsFirst) return false;
    const line = args.has("hex")
      ? toHex(message.bytes, " ")
      : content instanceof Uint8Array
      ? escapeBytes(content)
      : describe(this.#choice, message);
    out.write(`${line}\n`);
    await out.ready();
    // The echo of "AT+BOOK" is neither the "OK" nor the lack of an "ERROR"; it
    // counts only if nothing else does.
    if (this.#printed++ === 0 && (args.has("until") || args.has("fail"))) {
      if (content === args.operands[1]) this.#echo = message;
      if (this.#echo) return false;
    }
    return this.#ends(message);
  }

  #ends(message: Message): boolean {
    const { args } = this.#context;
    if (this.#holds(message, "fail")) {
      throw new Error(`The reply holds "${args.text("fail")}"`);
    }
    return !args.has("until") || this.#holds(message, "until");
  }

  #holds({ message, bytes }: Message, option: string): boolean {
    const text = this.#context.args.text(option);
    if (text === undefined) return false;
    if (typeof message === "string" && message.includes(text)) return true;
    const content = message instanceof Uint8Array ? message : bytes;
    return toLatin1(content).includes(toLatin1(new TextEncoder().encode(text)));
  }

  /** Takes an unfinished line, such as "> ", if it is what the caller awaits. */
  async #takePrompt(): Promise<boolean> {
    if (this.#choice.kind !== "lines") return false;
    const bytes = this.#tail.openLine;
    const message = new TextDecoder().decode(bytes);
    const prompt = { kind: "lines", message, bytes, offset: 0, time: 0 };
    return (this.#holds(prompt, "until") || this.#holds(prompt, "fail")) &&
      await this.#take(prompt);
  }

  #unfinished(timeout: number, hungUp: boolean): Error {
    const until = this.#context.args.text("until");
    const wanted = until === undefined ? "reply" : `"${until}"`;
    const what = `No ${wanted} from ${this.#port.address}`;
    if (hungUp) return new Error(`${what}: the other side closed`);
    const cure = this.#received === 0
      ? "check the baud rate and --eol, or try --wait or a longer --timeout"
      : `${plural(this.#received, "byte")} came, ending in ` +
        `"${escapeBytes(fromLatin1(this.#tail.text.slice(-32)))}"; ` +
        (this.#printed > 0
          ? "check --until, or try a longer --timeout"
          : this.#choice.kind === "idle"
          ? "no silence ended them, so try a longer --timeout or another --framing"
          : "check the baud rate and --framing, or try --framing idle:50 --hex");
    return new DOMException(
      `${what} within the timeout of ${timeout} ms: ${cure}`,
      "TimeoutError",
    );
  }
}
