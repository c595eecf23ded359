import type { Framing } from "../framing/framing.ts";
import { type Link, linkOf } from "../port/engine/link.ts";
import { MessageLog } from "../port/engine/message_log.ts";
import type { Port } from "../port/port.ts";
import { PortError } from "../port/port_error.ts";
import { checkFunction, checkInteger } from "../util/checks.ts";
import {
  checkWait,
  onAbort,
  onCancel,
  type WaitOptions,
} from "../util/wait.ts";
import { Exchange } from "./_exchange.ts";
import { Listener } from "./_listener.ts";
import { NO_ID, Router } from "./_router.ts";
import { type Claim, EXCLUSIVE, Turns } from "./_turns.ts";
import {
  type ChannelOptions,
  type RequestOptions,
  retryPolicy,
} from "./options.ts";

const DEFAULT_BACKLOG = 10_000;

/** A call's time with the line. */
interface Turn {
  /** Aborts when the call is given up, for whatever reason. */
  readonly cancelled: AbortController;
  /** How long the next turn must wait for late replies to this one. */
  grace: number;
}

/**
 * Commands and their replies, on a line that also speaks unasked. It is the
 * port's only reader (other reads throw `TypeError`), and it skips damaged
 * frames. Writing to the port directly stays allowed.
 *
 * @example
 * ```ts
 * import { Channel, lines } from "@baudwire/serial";
 * import { portPair } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const pair = portPair();
 * await using device = pair.device;
 * await using port = pair.host;
 * await using modem = new Channel(port, lines(), {
 *   unsolicited: (line) => line === "RING",
 * });
 *
 * device.readLine().then(() => device.write("RING\nOK\n"));
 * assert.equal(await modem.request("AT"), "OK");
 * assert.equal((await modem.messages().next()).value, "RING");
 * ```
 */
export class Channel<In, Out = In> implements AsyncDisposable {
  #port: Port;
  #link: Link;
  #framing: Framing<In, Out>;
  #options: ChannelOptions<In, Out>;
  #router: Router<In>;
  #listener: Listener<In>;
  #turns = new Turns();
  /** Aborts on `close`, and ends every call. */
  #closing = new AbortController();
  /** Aborts when no reply can come any more, and ends every request. */
  #deaf = new AbortController();

  /** Begins to read `port`. Throws `TypeError` if it has another reader. */
  constructor(
    port: Port,
    framing: Framing<In, Out>,
    options: ChannelOptions<In, Out> = {},
  ) {
    const { unsolicited, id, backlog = DEFAULT_BACKLOG } = options;
    retryPolicy(options);
    checkFunctions({ unsolicited });
    if (id !== undefined) {
      checkFunction("id.request", id.request);
      checkFunction("id.reply", id.reply);
    }
    if (backlog !== Infinity) checkInteger("backlog", backlog, 0);
    this.#port = port;
    this.#link = linkOf(port);
    this.#framing = framing;
    this.#options = { ...options };
    const log = new MessageLog<In>(
      backlog,
      `read from ${port.address}`,
      () => this.#link.reader.catchUp(),
    );
    const router = this.#router = new Router(this.#options, log);
    this.#listener = new Listener(this.#link, framing, {
      get expecting(): boolean {
        return router.expecting;
      },
      wouldAnswer: (message, offset) => router.wouldAnswer(message, offset),
      deliver: (message, offset) => router.deliver(message, offset),
      wantsTurn: () => log.wantsTurn(),
      end: (error) => this.#endInput(error),
    });
    this.#link.reader.checkIdle();
    this.#listener.start();
  }

  /**
   * Writes `message`, and resolves with its reply. A frame that began before
   * the request was written never answers it. After 20 ms of silence, a
   * resynchronising framing's incomplete frame is given up if that uncovers
   * the reply.
   */
  async request(message: Out, options?: RequestOptions<In>): Promise<In> {
    return (await this.collect(message, { ...options, until: () => true }))[0];
  }

  /**
   * A reply of several messages, up to and including the one that `until`
   * accepts; `retryOn` judges that one. Those of an attempt that times out go
   * to `messages()`.
   */
  async collect(
    message: Out,
    options: RequestOptions<In> & { until: (message: In) => boolean },
  ): Promise<In[]> {
    checkFunction("until", options?.until);
    const { match, until, retryOn, signal } = options;
    checkFunctions({ match, retryOn });
    const { timeout, retries, grace } = retryPolicy(this.#options, options);
    const bytes = this.#framing.encode(message);
    const { id } = this.#options;
    const key = id ? id.request(message) : NO_ID;

    const converse = async (turn: Turn): Promise<In[]> => {
      const { cancelled } = turn;
      const exchange = new Exchange(match, until, (e) => cancelled.abort(e));
      this.#router.add(key, exchange);
      try {
        for (let attempt = 0;; attempt++) {
          turn.grace = grace;
          await this.#ask(exchange, bytes, cancelled.signal);
          await exchange.wait(timeout, cancelled.signal);
          // What came in time counts, however late we get round to it.
          if (!exchange.complete) await this.#listener.catchUp();
          if (exchange.complete) {
            const reply = exchange.take();
            if (attempt < retries && retryOn?.(reply.at(-1)!)) continue;
            if (attempt === 0) turn.grace = 0;
            return reply;
          }
          if (attempt === retries) throw this.#noReply(timeout, attempt + 1);
          this.#router.disown(exchange);
        }
      } finally {
        this.#router.remove(key, exchange);
      }
    };
    const claim = { key, listens: true };
    return await this.#inTurn(claim, this.#deaf.signal, { signal }, converse);
  }

  /** Takes its turn, and expects no reply. */
  async send(message: Out, options?: WaitOptions): Promise<void> {
    const bytes = this.#framing.encode(message);
    const claim = { key: this.#options.id ? Symbol() : NO_ID, listens: false };
    // A timeout that is given covers the whole call, and replaces the port's.
    const timeout = options?.timeout === undefined ? undefined : Infinity;
    await this.#inTurn(
      claim,
      this.#closing.signal,
      options,
      ({ cancelled }) =>
        this.#port.write(bytes, { signal: cancelled.signal, timeout }),
    );
  }

  /**
   * Every message that answered no request, late replies included. Each loop
   * gets them all; those that came while none ran go to the next one. It ends
   * as `Port.frames` does, and on `close`. `timeout` applies to each message.
   */
  messages(options?: WaitOptions): AsyncIterableIterator<In> {
    return this.#router.log.loop(options);
  }

  /**
   * Lends the bare port for one turn: a prompt, a binary upload. Send the
   * command that starts it from inside `use`, through the port and not the
   * channel. An abort or a timeout takes the port back, and rejects the reads
   * that `use` has waiting.
   */
  async transaction<T>(
    use: (port: Port) => Promise<T>,
    options?: WaitOptions,
  ): Promise<T> {
    checkFunction("use", use);
    const lend = async (turn: Turn): Promise<T> => {
      const { signal } = turn.cancelled;
      await this.#listener.catchUp();
      signal.throwIfAborted();
      this.#listener.stop();
      turn.grace = retryPolicy(this.#options).grace;
      try {
        const result = await new Promise<T>((resolve, reject) => {
          onAbort(signal, reject);
          Promise.resolve(use(this.#port)).then(resolve, reject);
        });
        turn.grace = 0;
        return result;
      } finally {
        this.#reclaim(signal.reason);
      }
    };
    const claim = { key: EXCLUSIVE, listens: true };
    return await this.#inTurn(claim, this.#closing.signal, options, lend);
  }

  /** Messages that `backlog` had no room for, or that a slow loop missed. */
  get messagesDropped(): number {
    return this.#router.log.dropped;
  }

  /** Stops reading, and rejects waiting calls. The port stays open. */
  close(): Promise<void> {
    const error = this.#link.error("closed", "use", "its channel is closed");
    this.#listener.stop();
    this.#closing.abort(error);
    this.#endInput(error);
    return Promise.resolve();
  }

  /** Closes the channel. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** Runs `work` in its turn, unless `end` or `options` cancel it. */
  async #inTurn<T>(
    claim: Claim,
    end: AbortSignal,
    options: WaitOptions | undefined,
    work: (turn: Turn) => Promise<T>,
  ): Promise<T> {
    const timeout = checkWait(options);
    end.throwIfAborted();
    const turn: Turn = { cancelled: new AbortController(), grace: 0 };
    const cancel = (reason: unknown): void => turn.cancelled.abort(reason);
    const stops = [
      onCancel(`use ${this.#port.address}`, options?.signal, timeout, cancel),
      onAbort(end, cancel),
    ];
    const { signal } = turn.cancelled;
    const ticket = this.#turns.join(claim);
    try {
      if (!ticket.begun) {
        await new Promise<unknown>((resume) => {
          ticket.onBegin = () => resume(undefined);
          onAbort(signal, resume);
        });
        signal.throwIfAborted();
      }
      return await work(turn);
    } finally {
      this.#turns.leave(ticket, this.#deaf.signal.aborted ? 0 : turn.grace);
      for (const stop of stops) stop();
    }
  }

  /** Writes a request, and opens `exchange` to what arrives from then on. */
  #ask(
    exchange: Exchange<In>,
    bytes: Uint8Array,
    signal: AbortSignal,
  ): Promise<unknown> {
    const open = (): void => {
      const end = this.#listener.inputEnd();
      // A late reply to an earlier attempt is as good as any.
      if (!exchange.complete) exchange.since = Math.min(exchange.since, end);
    };
    const { writer } = this.#link;
    const opened = writer.working
      ? writer.run("write", open, { signal })
      : open();
    return Promise.all([opened, this.#port.write(bytes, { signal })]);
  }

  #noReply(timeout: number, attempts: number): DOMException {
    return new DOMException(
      `Cannot get a reply from ${this.#port.address}: none came within ` +
        `${timeout} ms${attempts > 1 ? `, in ${attempts} attempts` : ""}`,
      "TimeoutError",
    );
  }

  /** Takes the port back from a transaction. */
  #reclaim(reason: unknown): void {
    const { reader } = this.#link;
    // After `close`, the port may already have a new reader.
    if (this.#closing.signal.aborted) return;
    reader.rejectAll(
      reason ?? new TypeError(
        `Cannot read from ${this.#port.address}: the transaction has ended`,
      ),
    );
    if (!this.#deaf.signal.aborted) this.#listener.start();
  }

  #endInput(error: unknown): void {
    const clean = error instanceof PortError &&
      (error.code === "closed" || error.code === "end-of-stream");
    this.#deaf.abort(error);
    this.#turns.endGrace();
    this.#router.end(clean ? undefined : error);
  }
}

function checkFunctions(optional: Record<string, unknown>): void {
  for (const [name, value] of Object.entries(optional)) {
    if (value !== undefined) checkFunction(name, value);
  }
}
