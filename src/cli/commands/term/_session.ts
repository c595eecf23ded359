import {
  type OutputSignals,
  type Port,
  SerialPort,
} from "../../../port/mod.ts";
import { countBytes } from "../../../util/describe.ts";
import { ignore } from "../../../util/ignore.ts";
import { onAbort } from "../../../util/wait.ts";
import { type Context, untilAborted } from "../../command.ts";
import { serialOptions, stayConnected } from "../../connection.ts";
import { messageOf } from "../../errors.ts";
import { listenAddresses, Share, SHARE_SCHEMES } from "../../listen/mod.ts";
import { LogFile } from "../../output/log_file.ts";
import { CaptureFile } from "../../output/save.ts";
import { Stall } from "../../output/stall.ts";
import {
  pacedInTurns,
  pacedWrite,
  type Pacing,
  pacingOf,
} from "../../paced_write.ts";
import { Display } from "./_display.ts";

/** Typed bytes that may wait for pacing, or for flow control. */
const MAX_UNSENT = 1024 * 1024;

type Action = (port: Port, signal: AbortSignal) => Promise<string | void>;
/** Takes standard input. `ready` resolves after --reset. */
type InputReader = (
  input: AsyncIterable<Uint8Array>,
  ready: Promise<void>,
) => Promise<void>;

/**
 * The connection of `term`: what the device sends goes to the display and the
 * files, and actions on the port take their turn.
 *
 * | state        | the port   | ends when                         |
 * | ------------ | ---------- | --------------------------------- |
 * | connected    | read here  | it is unplugged, lent, borrowed or released |
 * | lent         | read by a file transfer | the transfer ends    |
 * | borrowed     | used by a client of --listen | the client leaves |
 * | released     | closed     | `release`'s promise resolves      |
 * | disconnected | closed     | it opens again                    |
 */
export class Session {
  readonly context: Context;
  readonly display: Display;
  readonly pacing: Pacing;
  /** Drivers cannot be asked for these; opening a port raises both. */
  lines: Required<Omit<OutputSignals, "break">> = {
    dataTerminalReady: true,
    requestToSend: true,
  };
  /** The rate that a key chose, which stays after a reconnection. */
  baudRate: number | undefined;
  #port: Port | undefined;
  #log: LogFile | undefined;
  #logPath: string | undefined;
  #turn: Promise<void> = Promise.resolve();
  #unsent = 0;
  #isDropping = false;
  readonly #stall: Stall;
  /** Set while the output is stalled and the device cannot wait. */
  #unshown: number | undefined;
  #reading = new AbortController();
  #lent: Promise<unknown> | undefined;
  #released: Promise<void> | undefined;
  /** Set while a client has the port, and resolves when it is back. */
  #borrowed: PromiseWithResolvers<void> | undefined;

  constructor(context: Context) {
    this.context = context;
    this.display = new Display(context);
    this.pacing = pacingOf(context.args);
    this.#stall = new Stall(context.out);
    this.#logPath = context.args.text("log");
  }

  /** The port, while it is open and not borrowed. */
  get port(): Port | undefined {
    return this.#port?.isOpen && !this.#borrowed ? this.#port : undefined;
  }

  /** Resolves when no client has the port. */
  get returned(): Promise<void> | undefined {
    return this.#borrowed?.promise;
  }

  /** The keys that quit. */
  get quitKeys(): string {
    return this.context.args.has("pass-ctrl-c")
      ? "Ctrl-T q"
      : "Ctrl-T q or Ctrl-C";
  }

  async run(readInput: InputReader): Promise<void> {
    const { args, signal, stop, fail } = this.context;
    const share = await Share.open(
      this.context,
      listenAddresses(args, SHARE_SCHEMES),
      (text) => this.display.say(text),
      pacedInTurns(this.pacing),
    );
    const saved = new CaptureFile(this.context);
    const use = async (port: Port, ready: Promise<void>) => {
      const isFirst = this.#port === undefined;
      saved.begin();
      this.#adopt(port);
      if (isFirst) {
        if (this.#logPath !== undefined) this.display.say(this.toggleLog());
        const input = this.display.takeTerminal().keys(signal);
        untilAborted(signal, readInput(input, this.#turn = ready)).then(
          stop,
          fail,
        );
      }
      try {
        await share.serve(port, (wanted, boot) => {
          this.#takeBack();
          for (const { bytes } of boot) this.#show(bytes, saved);
          return this.#receive(port, saved, wanted);
        });
      } finally {
        this.#takeBack();
        await this.#released;
      }
    };
    try {
      await stayConnected(this.context, (status) => this.#report(status), use);
    } finally {
      stop();
      await share[Symbol.asyncDispose]();
      await this.display.restore();
      await Promise.all([saved.close().catch(fail), this.#log?.close()]);
    }
  }

  /** Never waits, so that quitting works even when the port is stuck. */
  send(bytes: Uint8Array): void {
    if (this.port && this.#unsent <= MAX_UNSENT) {
      this.#isDropping = false;
      this.#unsent += bytes.length;
      this.inTurn((port, signal) =>
        pacedWrite(port, bytes, this.pacing, { signal })
      )
        .finally(() => this.#unsent -= bytes.length);
    } else if (!this.#isDropping) {
      this.#isDropping = true;
      if (this.port) {
        this.display.say("The port takes no more; the input was dropped");
      } else this.#sayNotConnected();
    }
  }

  /** As `now`, but after all that was typed before. An unplug drops it. */
  inTurn(action: Action): Promise<void> {
    const { port } = this;
    if (!port) return this.now(action);
    return this.#turn = this.#turn
      .then(() => port.isOpen ? this.now(action) : undefined);
  }

  /** As `now`, and what is typed next waits for it. */
  first(action: Action): void {
    const [earlier, running] = [this.#turn, this.now(action)];
    this.#turn = earlier.then(() => running);
  }

  /** Until `work` settles, no client can borrow the port. */
  keepFor<T>(work: Promise<T>): Promise<T> {
    this.#turn = Promise.allSettled([this.#turn, work]).then(ignore);
    return work;
  }

  /** Runs `action`, and shows its result. A failure is shown too, and the session goes on. */
  async now(action: Action): Promise<void> {
    const { port, context: { signal } } = this;
    if (!port) return this.#sayNotConnected();
    const result = await action(port, signal).catch(messageOf);
    if (result && !signal.aborted) this.display.say(result);
  }

  /** Stops reading the port while `job` runs, so that the job can read it. */
  lend<T>(job: () => Promise<T>): Promise<T> {
    this.#reading.abort();
    const result = job();
    this.#lent = result.catch(() => {});
    return result;
  }

  /** Closes the port, and opens it again only after `until`. */
  async release(port: Port, until: Promise<void>): Promise<void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const stopListening = onAbort(this.context.signal, () => resolve());
    until.then(resolve);
    this.#released = promise.finally(stopListening);
    await port.close();
  }

  /** Opens or closes the log, and says which. Without --log, it goes in this folder. */
  toggleLog(): string {
    const { args, fail } = this.context;
    const previous = this.#log;
    previous?.close();
    this.#log = previous
      ? undefined
      : new LogFile(this.#logPath ?? ".", args.operands[0], fail);
    this.#logPath = (this.#log ?? previous)!.path;
    return `Log ${previous ? "off" : "on"}: ${this.#logPath}`;
  }

  #adopt(port: Port): void {
    this.#port = port;
    const { initialSignals } = serialOptions(this.context.args);
    this.lines = {
      dataTerminalReady: true,
      requestToSend: true,
      ...initialSignals,
    };
    const { baudRate } = this;
    // A rate in the ADDRESS wins at opening.
    if (
      port instanceof SerialPort && baudRate &&
      baudRate !== port.settings.baudRate
    ) {
      this.inTurn((_, signal) => port.configure({ baudRate }, { signal }));
    }
  }

  /**
   * Ends with the port, which `stayConnected` closes on the context's signal.
   * After `wanted`, it ends once a transfer and what was typed are done.
   */
  async #receive(
    port: Port,
    saved: CaptureFile,
    wanted: AbortSignal,
  ): Promise<void> {
    let isWanted = false;
    const yieldPort = (): void =>
      void this.#turn.then(() => {
        isWanted = true;
        this.#borrowed ??= Promise.withResolvers();
        this.#reading.abort();
      });
    if (wanted.aborted) yieldPort();
    const stopListening = onAbort(wanted, yieldPort);
    try {
      while (!isWanted) {
        const { signal } = this.#reading;
        try {
          for (let bytes; (bytes = await port.read({ signal }));) {
            this.#show(bytes, saved);
            await this.#awaitOutput(port, signal);
            await saved.ready(this.context.signal);
          }
          return;
        } catch (error) {
          if (!signal.aborted || error !== signal.reason) throw error;
        }
        this.#reading = new AbortController();
        await this.#lent;
      }
    } finally {
      stopListening();
      this.#showAgain();
      this.display.cutLine();
      this.#log?.end();
    }
  }

  async #awaitOutput(port: Port, reading: AbortSignal): Promise<void> {
    if (!this.context.out.ready() || this.#unshown !== undefined) return;
    const signal = AbortSignal.any([reading, this.context.signal]);
    if (await this.#stall.mustDrop(port, signal)) this.#unshown = 0;
  }

  #showAgain(): void {
    if (this.#unshown) this.#stall.report(countBytes(this.#unshown));
    this.#unshown = undefined;
  }

  #show(bytes: Uint8Array, saved: CaptureFile): void {
    saved.write(bytes);
    this.#log?.write(bytes);
    if (!this.context.out.ready()) this.#showAgain();
    if (this.#unshown === undefined) this.display.show(bytes);
    else this.#unshown += bytes.length;
  }

  /** After a loan or a connection, the board may run a new program. */
  #takeBack(): void {
    this.#borrowed?.resolve();
    this.#borrowed = undefined;
    this.#isDropping = false;
    this.display.reset();
  }

  #report(status: string): void {
    // After a release, the first status is the disconnection that it caused.
    if (this.#released) return this.#released = undefined;
    this.#isDropping = false;
    this.display.say(status);
    this.#log?.line(`[${status}]`);
  }

  #sayNotConnected(): void {
    const why = this.#borrowed ? "A client has the port" : "Not connected";
    this.display.say(`${why}; ${this.quitKeys} quits`);
  }
}
