import type { Port } from "../../port/port.ts";
import { PortError, type PortErrorCode } from "../../port/port_error.ts";
import type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialSettings,
} from "../../port/serial_settings.ts";
import type { SerialTransport } from "../../port/serial_transport.ts";
import type { Receiver } from "../../port/transport.ts";
import { describe } from "../../util/describe.ts";
import { isTimeout } from "../../util/is_timeout.ts";
import { cancellable } from "../../util/wait.ts";
import { timeOnWire } from "../../util/wire_time.ts";
import {
  ALL_ERRORS,
  type Message,
  messageFor,
  PURGE_INPUT,
  PURGE_OUTPUT,
  type Setting,
  SETTINGS,
  type Signal,
  SIGNALS,
  stateIn,
  type Topic,
} from "./_com_port.ts";
import { Conditions } from "./_conditions.ts";
import { Connection, PIECE } from "./_connection.ts";
import { LineStatus } from "./_line_status.ts";

/** Milliseconds for an answer, besides the time that earlier output needs. */
const ANSWER_TIME = 5000;
/** Milliseconds by which an answer may follow that of a later message. */
const REORDER_TIME = 500;
/** Input taken beyond a full buffer, to reach an answer that is behind it. */
const MAX_EXCESS = 16 * 1024 * 1024;
/** The most output that a server is expected to hold for its port. */
const SERVER_BUFFER = 512 * 1024;
/** A server may report the rate that its UART really makes. */
const RATE_TOLERANCE = 0.03;
/**
 * Every bit but "a ring has ended", which the levels tell too. With that bit
 * the mask would be FF, whose escape sredird writes to the device.
 */
const MODEM_MASK = 0xfb;
/** A query that changes nothing. Its answer shows that all before it arrived. */
const PING: Message = { topic: "dataBits", value: 0 };

/** A message that was sent, and its answer once that has come. */
interface Request {
  message: Message;
  answer?: Message;
}

/**
 * A serial line at the other end of an RFC 2217 connection.
 *
 * | state     | from                | data                                     |
 * | --------- | ------------------- | ---------------------------------------- |
 * | open      | `start`             | read while there is room, or a request   |
 * | suspended | the server's asking | not sent, until the server says "resume" |
 * | flushing  | `flush`             | what the socket holds is still sent      |
 * | ended     | `close`, or a loss  | none; requests reject                    |
 */
export class ClientTransport implements SerialTransport {
  readonly address: string;
  settings: Readonly<SerialSettings>;
  readonly #connection: Connection;
  readonly #hangUpOnClose: boolean;
  readonly #conditions = new Conditions();
  readonly #status = new LineStatus();
  /** Those that await an answer, oldest first. */
  readonly #requests = new Set<Request>();
  #receiver!: Receiver;
  #reading!: Promise<void>;
  #excess = 0;
  /** Bytes sent, and those of them that the server is known to have. */
  #sent = 0;
  #confirmed = 0;
  #draining: Promise<unknown> | undefined;
  /** When the output will have left the wire, judged by the baud rate. */
  #wireFreeAt = 0;
  /** The server has asked for a pause in the data. */
  #suspended = false;
  /** Set once the connection has ended. */
  #ended: PortError | undefined;
  #flushing = false;

  constructor(
    socket: Port,
    address: string,
    settings: SerialSettings,
    hangUpOnClose: boolean,
  ) {
    this.#connection = new Connection(socket, "client");
    this.address = address;
    this.settings = settings;
    this.#hangUpOnClose = hangUpOnClose;
  }

  /** Negotiates, and sets up the line. Call it once, after `start`. */
  async open(initialSignals: OutputSignals): Promise<void> {
    const connection = this.#connection;
    const { settings } = this;
    await this.#conditions.until(
      `open ${this.address}`,
      () => connection.agreed !== undefined || this.#ended !== undefined,
      { timeout: ANSWER_TIME },
    ).catch(() => {});
    if (this.#ended) throw this.#ended;
    const unsupported = (why: string): PortError =>
      this.#error(
        "unsupported",
        "open",
        `the server ${why}; turn it on there, or use tcp:// for a raw port`,
      );
    const silent = `did not answer in RFC 2217 within ${ANSWER_TIME} ms`;
    if (connection.agreed === false) throw unsupported("refuses RFC 2217");
    if (!connection.agreed) throw unsupported(silent);
    // Some servers never answer these, so no answer is awaited. Those that do
    // come are earlier than the answers to the settings.
    const plain = settings.flowControl === "none";
    const defaults: OutputSignals = {
      dataTerminalReady: true,
      requestToSend: settings.flowControl === "hardware" ? undefined : true,
    };
    connection.send([
      ...plain ? [messageFor("flowControl", "none")] : [],
      ...SIGNALS.flatMap((name) => {
        const level = initialSignals[name] ?? defaults[name];
        return level === undefined ? [] : [messageFor(name, level)];
      }),
      { topic: "lineStateMask", value: ALL_ERRORS },
      { topic: "modemStateMask", value: MODEM_MASK },
    ]);
    this.settings = await this.#set(
      "open",
      SETTINGS.filter((name) => !plain || name !== "flowControl"),
      settings,
    ).catch((error) => {
      // A raw port whose device echoes seems to agree, and then never answers.
      throw isTimeout(error) ? unsupported(silent) : error;
    });
  }

  start(receiver: Receiver): void {
    this.#receiver = receiver;
    this.#reading = this.#read().then(
      () => void this.#end("the server closed the connection"),
      (cause) => void this.#end("the connection to the server broke", cause),
    );
  }

  async #read(): Promise<void> {
    const receiver = this.#receiver;
    const mayRead = (): boolean =>
      receiver.room > 0 || !this.#connection.socket.isOpen ||
      this.#excess < MAX_EXCESS &&
        (this.#requests.size > 0 || this.#suspended ||
          this.#connection.agreed === undefined);
    for (;;) {
      if (!mayRead()) await this.#conditions.until("read", mayRead);
      const items = await this.#connection.receive();
      if (items === null || this.#ended) return;
      for (const item of items) {
        if (item instanceof Uint8Array) {
          this.#excess = receiver.room > 0 ? 0 : this.#excess + item.length;
          receiver.append(item, performance.now());
        } else this.#handle(item);
      }
      receiver.settle();
      this.#conditions.check();
    }
  }

  #handle(message: Message): void {
    const { topic, value } = message;
    this.#status.update(message);
    if (topic === "suspend" || topic === "resume") {
      this.#suspended = topic === "suspend";
    }
    // Nobody awaits this answer, and it is not that of a purge of the input.
    if (topic === "purge" && value === PURGE_OUTPUT) return;
    for (const request of this.#requests) {
      if (request.message.topic !== topic) continue;
      request.answer = message;
      this.#requests.delete(request);
      return;
    }
  }

  /** To the program, a server that leaves is a device that was unplugged. */
  #end(why: string, cause?: unknown): PortError {
    const { address } = this;
    this.#ended ??= new PortError(`Lost ${address}: ${why}`, {
      code: "disconnected",
      address,
      cause,
    });
    // Flushing closes the socket, which ends its input but not yet its output.
    if (!this.#flushing) this.#receiver.end(this.#ended);
    this.#conditions.check();
    return this.#ended;
  }

  resume(): void {
    this.#conditions.check();
  }

  async send(bytes: Uint8Array): Promise<number> {
    if (this.#suspended) {
      const mayWrite = (): boolean => !this.#suspended || !!this.#ended;
      await this.#conditions.until("write", mayWrite);
      // The write may have been cancelled meanwhile.
      if (!this.#ended) return 0;
    }
    this.#sent += bytes.length;
    const now = performance.now();
    this.#wireFreeAt = Math.min(
      Math.max(this.#wireFreeAt, now) + this.#timeOnWire(bytes.length),
      now + this.#timeOnWire(SERVER_BUFFER),
    );
    try {
      await this.#connection.sendData(bytes);
      return bytes.length;
    } catch (cause) {
      // First take what the server sent before it left.
      this.#conditions.check();
      await this.#reading;
      throw this.#end("the connection to the server broke", cause);
    }
  }

  async configure(settings: SerialSettings): Promise<void> {
    const before = this.settings;
    const names = SETTINGS.filter((name) => settings[name] !== before[name]);
    try {
      this.settings = await this.#set("configure", names, settings);
    } catch (error) {
      // The server takes settings one by one, so some may have changed.
      const undoing = this.#set("configure", names, before).catch(() => {});
      if (!isTimeout(error)) await undoing;
      throw error;
    }
  }

  async setSignals(signals: OutputSignals): Promise<void> {
    const names = SIGNALS.filter((name) => signals[name] !== undefined);
    await this.#set("set the signals of", names, signals);
  }

  /** Sets these of `wanted`, and returns it with the states that were accepted. */
  async #set<T extends Partial<SerialSettings & OutputSignals>>(
    verb: string,
    names: (Setting | Signal)[],
    wanted: T,
  ): Promise<T> {
    const answers = new Map<Topic, Message>();
    const ask = async (
      messages: Message[],
      patience?: number,
    ): Promise<void> => {
      const all = await this.#ask(verb, [...messages, PING], patience);
      for (const answer of all.slice(0, -1)) {
        if (answer) answers.set(answer.topic, answer);
      }
    };
    const isTaken = (name: Setting | Signal): boolean => {
      const answer = answers.get(name);
      if (!answer) return false;
      // ser2net 4.3 ends a break, and answers that it is still on.
      if (name === "break" && !wanted.break) return true;
      return name === "baudRate"
        ? Math.abs(answer.value! / wanted.baudRate! - 1) <= RATE_TOLERANCE
        : stateIn(answer) === wanted[name];
    };
    await ask(names.map((name) => messageFor(name, wanted[name])), 0);
    // Ask for the state before rejecting: sredird changes DTR and RTS, but
    // answers with its flow control.
    const doubts = names.filter((name) => !isTaken(name));
    if (doubts.length > 0) {
      await ask(doubts.map((topic) => ({ topic, value: 0 })));
    }
    const states = names.map((name) => {
      const answer = answers.get(name);
      const state = answer && stateIn(answer);
      if (isTaken(name)) return [name, state];
      const what = `${name} ${describe(wanted[name])}`;
      throw this.#error(
        "unsupported",
        verb,
        answer
          ? `the server refuses ${what}, and has ${describe(state)}`
          : `the server ignores ${what}; its port may not have that`,
      );
    });
    return { ...wanted, ...Object.fromEntries(states) };
  }

  async getSignals(): Promise<InputSignals> {
    const verb = "read the signals of";
    await this.#refresh(verb, "modemState");
    return this.#status.signals ?? this.#notReported(verb);
  }

  watchSignals(
    listener: (signals: InputSignals) => void,
    onError: (error: unknown) => void,
  ): Disposable {
    if (!this.#status.signals) this.getSignals().catch(onError);
    return this.#status.watch(listener);
  }

  async getLineErrors(): Promise<LineErrors> {
    const verb = "count the line errors of";
    await this.#refresh(verb, "lineState");
    return this.#status.errors ?? this.#notReported(verb);
  }

  /**
   * Servers report changes on their own, some only once a second. Those that follow
   * pyserial also answer a notification, and the others ignore it. It has a
   * value, since sredird would take the next byte as that.
   */
  async #refresh(verb: string, topic: Message["topic"]): Promise<void> {
    // A question would wait behind output that flow control has stopped.
    if (this.#connection.socket.bytesToWrite > PIECE) return;
    this.#connection.send([{ topic, value: 0 }]);
    await this.#ask(verb, [PING]);
  }

  #notReported(verb: string): never {
    throw this.#error("unsupported", verb, "the server does not report them");
  }

  async drain(signal: AbortSignal): Promise<void> {
    // A cancelled drain leaves its question to the next, so they do not pile up.
    const ask = (): Promise<unknown> =>
      this.#draining ??= this.#ask("drain", [PING])
        .finally(() => this.#draining = undefined);
    for (const sent = this.#sent; this.#confirmed < sent;) {
      await cancellable("drain", { signal }, ask);
    }
  }

  async discardInput(): Promise<void> {
    const purge: Message = { topic: "purge", value: PURGE_INPUT };
    await this.#ask("discard the input of", [purge, PING]);
  }

  discardOutput(): void {
    this.#connection.send([{ topic: "purge", value: PURGE_OUTPUT }]);
  }

  /**
   * Sends `messages`, and returns their answers. One that the server ignores
   * has none, but if the last has none, this rejects with a "TimeoutError".
   * The others may follow the last answer by `patience` milliseconds.
   */
  async #ask(
    verb: string,
    messages: Message[],
    patience = REORDER_TIME,
  ): Promise<(Message | undefined)[]> {
    const requests = messages.map((message): Request => ({ message }));
    const sent = this.#sent;
    // A server may keep a change, and so its answer, behind the output.
    const outputTime = Math.max(
      this.#timeOnWire(sent - this.#confirmed),
      this.#wireFreeAt - performance.now(),
    );
    for (const request of requests) this.#requests.add(request);
    this.#connection.send(messages);
    this.#conditions.check();
    const wait = (those: Request[], timeout: number): Promise<void> =>
      this.#conditions.until(
        `${verb} ${this.address}, whose server does not answer`,
        () => !!this.#ended || those.every(({ answer }) => answer),
        { timeout },
      );
    // After a timeout they stay, or a later request would get their answers.
    await wait(requests.slice(-1), Math.ceil(ANSWER_TIME + outputTime));
    await wait(requests, patience).catch(() => {});
    for (const request of requests) this.#requests.delete(request);
    if (this.#ended && !requests.at(-1)?.answer) throw this.#ended;
    this.#confirmed = Math.max(this.#confirmed, sent);
    return requests.map(({ answer }) => answer);
  }

  #timeOnWire(count: number): number {
    return timeOnWire(count, this.settings.baudRate);
  }

  /** While the socket closes, it watches the progress of the output itself. */
  get stallTimeout(): number {
    return this.#flushing ? Infinity : 0;
  }

  async flush(signal: AbortSignal): Promise<void> {
    this.#flushing = true;
    if (this.#hangUpOnClose) {
      this.#connection.send([
        messageFor("requestToSend", false),
        messageFor("dataTerminalReady", false),
      ]);
    }
    await this.#connection.socket.close({ signal });
  }

  async close(): Promise<void> {
    this.#ended ??= this.#error("closed", "use", "this program closed it");
    const closing = this.#connection.socket.close({ timeout: 0 });
    this.#conditions.check();
    await Promise.all([closing, this.#reading]);
  }

  #error(code: PortErrorCode, verb: string, why: string): PortError {
    const { address } = this;
    return new PortError(`Cannot ${verb} ${address}: ${why}`, {
      code,
      address,
    });
  }
}
