import { serialAccess } from "../../port/engine/access.ts";
import type { Port } from "../../port/port.ts";
import { PortError } from "../../port/port_error.ts";
import type { SerialPort } from "../../port/serial_port.ts";
import type {
  OutputSignals,
  SerialSettings,
} from "../../port/serial_settings.ts";
import { ignore } from "../../util/ignore.ts";
import { onAbort, sharedController } from "../../util/wait.ts";
import { waitAtMost } from "../../util/wait_at_most.ts";
import {
  encode,
  type Message,
  messageFor,
  PURGE_INPUT,
  PURGE_OUTPUT,
  type Setting,
  SETTINGS,
  type Signal,
  SIGNALS,
  stateIn,
} from "./_com_port.ts";
import { Conditions } from "./_conditions.ts";
import { Connection } from "./_connection.ts";
import { LineOutput } from "./_line_output.ts";
import { Notifier } from "./_notifier.ts";
import { NOP } from "./_telnet.ts";

/** Milliseconds for giving the port its settings back. */
const RESTORE_TIME = 2000;
/**
 * Milliseconds without progress after which a client that has left is replaced by
 * a new one. Otherwise one that chose 50 baud would keep the port for hours.
 */
const MAX_IDLE_TIME = 5000;
/**
 * Milliseconds for which flow control may hold the output of a client that has
 * left, if no other client waits. Then it is dropped, and the port is free.
 */
const MAX_HOLD = 10_000;
const HOLD_CHECK = 250;
const MAX_PIECE = 64 * 1024;

/** One client's use of the served port, from its arrival to the clean-up. */
export class Session {
  readonly client: Port;
  readonly startedAt: number = performance.now();
  /** Resolves when the port is ready for the next client. It never rejects. */
  readonly done: Promise<void>;
  /** Resolves when no more of the device's bytes will go to the client. */
  readonly forwarded: Promise<void>;
  /** About how many of the client's bytes were given up, after it had left. */
  dropped = 0;
  readonly #port: SerialPort;
  readonly #connection: Connection;
  readonly #output: LineOutput;
  readonly #notifier: Notifier;
  readonly #stop = new AbortController();
  readonly #forwarding = sharedController();
  readonly #conditions = new Conditions();
  /** The output signals, shared with the server's other sessions. */
  readonly #signals: Required<OutputSignals>;
  /** The client has asked for a pause in the data. */
  #suspended = false;
  /** How often the client has had the input purged. */
  #purges = 0;

  constructor(
    port: SerialPort,
    client: Port,
    signals: Required<OutputSignals>,
  ) {
    this.client = client;
    this.#port = port;
    this.#signals = signals;
    this.#connection = new Connection(client, "server");
    this.#output = new LineOutput(port, this.#stop.signal);
    this.#notifier = new Notifier(port, this.#connection);
    onAbort(this.#stop.signal, () => this.#forwarding.abort());
    onAbort(client.closeSignal, () => this.#conditions.check());
    // The port's failure is for `port.closed` to tell.
    this.forwarded = this.#forwardInput().catch(ignore);
    this.done = this.#run();
  }

  /** The client has left, and the device does not take what it sent. */
  get isStuck(): boolean {
    const { stalled, idleTime } = this.#output;
    return !this.client.isOpen && (stalled || idleTime > MAX_IDLE_TIME);
  }

  get #isHeldTooLong(): boolean {
    return this.#output.stalled && this.#output.idleTime > MAX_HOLD;
  }

  /** The end of what the client sent did not reach the port. */
  get lostOutput(): boolean {
    return this.#output.dropped;
  }

  /** Only a write shows that a client has left while its input is not read. */
  probe(): void {
    if (this.client.bytesToWrite === 0) this.#connection.sendCommand(NOP);
  }

  /** Ends it now, and drops the client's bytes that the port has not taken. */
  abort(): Promise<void> {
    if (this.isStuck) this.#countDropped();
    this.#stop.abort();
    this.client.close();
    return this.done;
  }

  /** Call it before the output is dropped. What the socket holds is unknown. */
  #countDropped(): void {
    const port = this.#port;
    if (!port.isOpen) return;
    this.dropped ||= this.client.bytesToRead + port.bytesToWrite +
      (serialAccess(port).transport.unsent?.() ?? 0);
  }

  /** Sends the device's bytes to the client, until the port or the loan ends. */
  async #forwardInput(): Promise<void> {
    const { signal } = this.#forwarding;
    // What came before this client is not for it.
    if (this.#port.bytesToRead > 0) await this.#port.read({ signal });
    const options = { signal, maxLength: MAX_PIECE, timeout: Infinity };
    const mayWrite = (): boolean => !this.#suspended || !this.client.isOpen;
    for (let bytes; (bytes = await this.#port.read(options));) {
      if (this.#suspended) {
        const purges = this.#purges;
        await this.#conditions.until("write", mayWrite);
        if (purges !== this.#purges) continue;
      }
      await this.#connection.sendData(bytes).catch(ignore);
    }
  }

  async #run(): Promise<void> {
    const port = this.#port;
    const { settings } = port;
    const { signal } = this.#stop;
    let notifying: Promise<void> | undefined;
    try {
      for (let items; (items = await this.#connection.receive(signal));) {
        if (this.#connection.agreed) notifying ??= this.#notifier.run(signal);
        await this.#handle(items);
      }
    } catch {
      // The client or the port has gone. The server watches the port.
    }
    const closing = this.client.close();
    // The next input is for whoever has the port next, unless it may still be
    // an answer to this client.
    if (port.bytesToWrite === 0) this.#forwarding.abort();
    let drained;
    do drained = await this.#output.drain().catch(ignore); while (
      drained === false && !this.#isHeldTooLong
    );
    if (!drained && this.isStuck) {
      this.#countDropped();
      port.discardOutput();
    }
    this.#stop.abort();
    const options = { timeout: RESTORE_TIME };
    if (this.#signals.break) {
      this.#signals.break = false;
      await port.setSignals({ break: false }, options).catch(ignore);
    }
    if (SETTINGS.some((name) => port.settings[name] !== settings[name])) {
      const restore = (): Promise<void> => port.configure(settings, options);
      await restore().catch(() => {
        port.discardOutput();
        return restore().catch(ignore);
      });
    }
    await Promise.all([notifying, closing, this.forwarded]);
  }

  /**
   * Settings that arrive together are set together, since a mix of old and new
   * may not be valid. So are DTR and RTS: a step between them resets an ESP32.
   */
  async #handle(items: (Uint8Array | Message)[]): Promise<void> {
    for (let at = 0; at < items.length;) {
      this.#stop.signal.throwIfAborted();
      const settings = runOf(items, at, SETTINGS);
      const signals = runOf(items, at, SIGNALS);
      const item = items[at];
      if (settings.length > 0) await this.#configure(settings);
      else if (signals.length > 0) await this.#setSignals(signals);
      else if (item instanceof Uint8Array) await this.#send(item);
      else await this.#command(item);
      at += settings.length + signals.length || 1;
    }
  }

  /** A client that has left must not keep the port by output that has stalled. */
  async #send(bytes: Uint8Array): Promise<void> {
    let isWaiting = true;
    const written = this.#output.write(bytes).then(() => isWaiting = false);
    while (isWaiting && this.#output.isFull) {
      await waitAtMost(HOLD_CHECK, written);
      if (!this.#isHeldTooLong) continue;
      if (this.client.isOpen) this.probe();
      else return void this.abort();
    }
  }

  /** The answers have the settings as they then are, which shows a refusal. */
  async #configure(messages: Message[]): Promise<void> {
    const port = this.#port;
    const changes = statesIn(messages)
      .filter(([name, state]) => state !== port.settings[name as Setting]);
    const trySet = (entries: [string, unknown][]): Promise<boolean> =>
      port.configure(Object.fromEntries(entries) as Partial<SerialSettings>, {
        signal: this.#stop.signal,
      }).then(() => true, () => false);
    if (changes.length > 0 && await this.#output.drain()) {
      if (!await trySet(changes) && changes.length > 1) {
        for (const change of changes) await trySet([change]);
      }
    }
    this.#answer(messages, port.settings);
  }

  async #setSignals(messages: Message[]): Promise<void> {
    const changes = Object.fromEntries(statesIn(messages));
    if (Object.keys(changes).length > 0) {
      // If the output has stalled, a signal may be the way to reset the device.
      await this.#output.drain();
      const options = { immediate: true, signal: this.#stop.signal };
      const took = await this.#port.setSignals(changes, options).then(
        () => true,
        // pyserial does not open unless DTR and RTS are acknowledged.
        (error) => error instanceof PortError && error.code === "unsupported",
      );
      if (took) Object.assign(this.#signals, changes);
    }
    this.#answer(messages, this.#signals);
  }

  #answer(messages: Message[], states: object): void {
    this.#connection.send(
      messages.map(({ topic }) =>
        messageFor(topic as Setting | Signal, Reflect.get(states, topic))
      ),
    );
  }

  async #command(message: Message): Promise<void> {
    const { topic, value } = message;
    const connection = this.#connection;
    switch (topic) {
      case "signature":
        // One with a text is the client's own, and needs no answer.
        if (value !== undefined) return;
        return void connection.sendCommand(
          encode("server", message, "baudwire"),
        );
      case "inboundFlowControl": {
        // A port has one setting for both directions.
        const { flowControl } = this.#port.settings;
        const { value } = messageFor("flowControl", flowControl);
        return void connection.send([{ topic, value }]);
      }
      case "suspend":
      case "resume":
        this.#suspended = topic === "suspend";
        return this.#conditions.check();
      case "modemState":
        return await this.#notifier.reportSignals();
      case "lineState":
        return await this.#notifier.reportErrors(true);
      case "modemStateMask":
        return await this.#notifier.setModemMask(value ?? 0);
      case "lineStateMask":
        return await this.#notifier.setLineMask(value ?? 0);
      case "purge":
        if (!value || value > (PURGE_INPUT | PURGE_OUTPUT)) return;
        if (value & PURGE_OUTPUT) this.#port.discardOutput();
        if (value & PURGE_INPUT) {
          this.#purges++;
          await this.#port.discardInput();
        }
        return void connection.send([message]);
    }
  }
}

/** The messages from `items[from]` on that have these topics, each once. */
function runOf(
  items: (Uint8Array | Message)[],
  from: number,
  topics: readonly string[],
): Message[] {
  const run: Message[] = [];
  for (const item of items.slice(from, from + topics.length)) {
    if (
      item instanceof Uint8Array || !topics.includes(item.topic) ||
      run.some(({ topic }) => topic === item.topic)
    ) break;
    run.push(item);
  }
  return run;
}

/** The topic and the wanted state of each message that is not a query. */
function statesIn(messages: Message[]): [string, unknown][] {
  return messages
    .map((message): [string, unknown] => [message.topic, stateIn(message)])
    .filter(([, state]) => state !== undefined);
}
