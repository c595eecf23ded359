import type { Port } from "../../port/port.ts";
import { concat } from "../../util/bytes.ts";
import {
  COM_PORT,
  decode,
  encode,
  type Message,
  type Sender,
  STREAM_OPTIONS,
} from "./_com_port.ts";
import {
  BareCr,
  BINARY,
  escape,
  type Side,
  TelnetOptions,
  TelnetParser,
} from "./_telnet.ts";

/** The most that one read takes from the socket. */
export const PIECE = 4096;
/** Unsent bytes past which nothing more is read, so no answer is added. */
const MAX_UNSENT = 256 * 1024;
const MAX_UNSENT_COMMANDS = 1024;

/** Either end of an RFC 2217 connection: data and messages over a socket. */
export class Connection {
  readonly socket: Port;
  readonly #self: Sender;
  readonly #parser = new TelnetParser();
  readonly #options = new TelnetOptions([...STREAM_OPTIONS, COM_PORT]);
  readonly #bareCr = new BareCr();
  #unsentCommands = 0;
  #lastCommand: Promise<void> | undefined;

  /** Begins the negotiation. */
  constructor(socket: Port, self: Sender) {
    this.socket = socket;
    this.#self = self;
    this.sendCommand(concat([
      this.#options.request("local", STREAM_OPTIONS),
      this.#options.request("remote", STREAM_OPTIONS),
      this.#options.request(self === "client" ? "local" : "remote", [COM_PORT]),
    ]));
  }

  /** Whether the peer speaks RFC 2217; undefined until it has said. */
  get agreed(): boolean | undefined {
    // The RFC has the client say WILL, but some peers negotiate the other way.
    const states = (["local", "remote"] as const)
      .map((side) => this.#options.state(side, COM_PORT));
    if (states.includes("on")) return true;
    return states.includes("requested") ? undefined : false;
  }

  /** The data and messages in the next piece of input, or null at its end. */
  async receive(
    signal?: AbortSignal,
  ): Promise<(Uint8Array | Message)[] | null> {
    if (
      this.socket.bytesToWrite > MAX_UNSENT ||
      this.#unsentCommands > MAX_UNSENT_COMMANDS
    ) await this.#lastCommand;
    const options = { maxLength: PIECE, signal, timeout: Infinity };
    const chunk = await this.socket.read(options);
    if (chunk === null) return null;
    const peer = this.#self === "client" ? "server" : "client";
    const items: (Uint8Array | Message)[] = [];
    const answers: Uint8Array[] = [];
    for (const event of this.#parser.push(chunk)) {
      if (event.type === "data") {
        const { bytes } = event;
        items.push(this.#isText("remote") ? this.#bareCr.unpad(bytes) : bytes);
      } else if (event.type === "subnegotiation") {
        const message = decode(peer, event.bytes);
        if (message) items.push(message);
      } else {
        const answer = this.#options.receive(event.verb, event.option);
        if (answer) answers.push(answer);
      }
    }
    if (answers.length > 0) this.sendCommand(concat(answers));
    return items;
  }

  /** It cannot be cancelled, which could cut an escape in half. */
  sendData(bytes: Uint8Array): Promise<void> {
    if (this.#isText("local")) bytes = BareCr.pad(bytes);
    return this.socket.write(escape(bytes), { timeout: Infinity });
  }

  /** Only a refusal counts: some peers never answer, and send binary data. */
  #isText(sender: Side): boolean {
    return this.#options.state(sender, BINARY) === "off";
  }

  /** Sends them in one write. It never rejects, as `sendCommand`. */
  send(messages: readonly Message[]): Promise<void> {
    return this.sendCommand(
      concat(messages.map((message) => encode(this.#self, message))),
    );
  }

  /** It never rejects: `receive` reports a broken connection. */
  sendCommand(bytes: Uint8Array): Promise<void> {
    this.#unsentCommands++;
    const done = (): void => void this.#unsentCommands--;
    return this.#lastCommand = this.socket.write(bytes, { timeout: Infinity })
      .then(done, done);
  }
}
