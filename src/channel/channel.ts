import { recipeOf } from "../framing/engine/recipe.ts";
import { Framing } from "../framing/framing.ts";
import { type ChannelAccess, channelAccess } from "../port/engine/access.ts";
import { MessageLog } from "../port/engine/message_log.ts";
import type { Port } from "../port/port.ts";
import { PortError } from "../port/port_error.ts";
import {
  checkBytes,
  checkFunction,
  checkInteger,
  checkMilliseconds,
  refuse,
} from "../util/checks.ts";
import { describeUnread } from "../util/describe.ts";
import { isTimeout } from "../util/is_timeout.ts";
import { Pacer } from "../util/pacer.ts";
import { briefCopy } from "../util/slab.ts";
import {
  checkWait,
  onAbort,
  onCancel,
  rejectWithCallers,
  sharedController,
  type WaitOptions,
} from "../util/wait.ts";
import { Exchange } from "./_exchange.ts";
import { Listener } from "./_listener.ts";
import { NO_ID, Router } from "./_router.ts";
import { Sender } from "./_sender.ts";
import { type Turn, TurnPool } from "./_turn.ts";
import { type Claim, EXCLUSIVE, type Ticket, Turns } from "./_turns.ts";
import {
  type ChannelOptions,
  type RequestOptions,
  retryPolicy,
} from "./options.ts";

const DEFAULT_BACKLOG = 10_000;
const DEFAULT_MAX_MESSAGES = 100_000;
const DEFAULT_RESYNC_AFTER = 20;

/** The `until` of a reply that is one message. */
const isLast = (): boolean => true;

/**
 * Commands and their replies, with a device that may also send unsolicited
 * messages. It is the port's only reader (other reads throw `TypeError`), and it
 * skips damaged frames. Writing to the port directly stays allowed.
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
  #access: ChannelAccess;
  #framing: Framing<In, Out>;
  #options: ChannelOptions<In, Out>;
  #router: Router<In>;
  #listener: Listener<In>;
  #turns = new Turns();
  #pool = new TurnPool();
  #sender: Sender;
  #pacer = new Pacer();
  /** A transaction has the port, so the waiting reads are its reads. */
  #inTransaction = false;
  /** Aborts on `close`, and ends every call. */
  #closing = sharedController();
  /** Aborts when no reply can come any more, and ends every request. */
  #inputEnded = sharedController();

  /** Begins to read `port`. Throws `TypeError` if it has another reader. */
  constructor(
    port: Port,
    framing: Framing<In, Out>,
    options: ChannelOptions<In, Out> = {},
  ) {
    const { unsolicited, id, backlog = DEFAULT_BACKLOG } = options;
    const { gap = 0, resyncAfter = DEFAULT_RESYNC_AFTER } = options;
    retryPolicy(options);
    if (checkMilliseconds("gap", gap) === Infinity) {
      refuse("gap", gap, "a finite number of milliseconds");
    }
    checkMilliseconds("resyncAfter", resyncAfter);
    if (unsolicited !== undefined) checkFunction("unsolicited", unsolicited);
    if (id !== undefined) {
      checkFunction("id.request", id.request);
      checkFunction("id.reply", id.reply);
    }
    if (backlog !== Infinity) checkInteger("backlog", backlog, 0);
    this.#port = port;
    const access = this.#access = channelAccess(port);
    this.#framing = framing;
    this.#options = { ...options };
    const log = new MessageLog<In>(
      backlog,
      `read from ${port.address}`,
      () => {
        access.reader.catchUp();
        const came = this.#listener.describeRest() ?? "nothing came";
        return `waiting for a message; ${came}`;
      },
    );
    this.#router = new Router(this.#options, log);
    this.#listener = new Listener(
      access.reader,
      framing,
      this.#router,
      resyncAfter,
      (error) => this.#endInput(error),
    );
    access.reader.checkIdle();
    this.#sender = new Sender(port, access, gap);
    this.#listener.start();
  }

  /**
   * Writes `message`, and resolves with its reply. A frame that began before
   * the request was written never answers it. A timeout's message says what
   * came instead.
   */
  async request(message: Out, options?: RequestOptions<In>): Promise<In> {
    return (await this.#ask(message, options ?? {}, isLast, Infinity))[0];
  }

  /**
   * A reply of several messages, up to and including the one that `until`
   * accepts; `retryOn` judges that one. Those of an attempt that times out go
   * to `messages()`. So do those of a reply that passes `maxMessages` (default
   * 100,000), which rejects with a `FrameError` "too-long".
   */
  async collect(
    message: Out,
    options: RequestOptions<In> & {
      until: (message: In) => boolean;
      maxMessages?: number;
    },
  ): Promise<In[]> {
    checkFunction("until", options?.until);
    const { until, maxMessages = DEFAULT_MAX_MESSAGES } = options;
    if (maxMessages !== Infinity) checkInteger("maxMessages", maxMessages, 1);
    return await this.#ask(message, options, until, maxMessages);
  }

  #ask(
    message: Out,
    options: RequestOptions<In>,
    until: (message: In) => boolean,
    maxMessages: number,
  ): Promise<In[]> {
    const { match, retryOn, signal } = options;
    if (match !== undefined) checkFunction("match", match);
    if (retryOn !== undefined) checkFunction("retryOn", retryOn);
    const { timeout, retries, grace } = retryPolicy(this.#options, options);
    const bytes = this.#encode(message);
    const { id } = this.#options;
    const key = id ? id.request(message) : NO_ID;

    const run = async (turn: Turn): Promise<In[]> => {
      const exchange = new Exchange(match, until, maxMessages, turn);
      let firstOffset = Infinity;
      const open = (): void => {
        turn.grace = grace;
        const offset = this.#listener.beginRequest();
        firstOffset = Math.min(firstOffset, offset);
        if (exchange.complete) return;
        // A late reply to an earlier attempt counts too, but not one that was
        // cut short: the start of the next reply would become its end.
        if (offset < exchange.since || this.#listener.stoppedInFrame) {
          exchange.since = offset;
        }
      };
      this.#router.add(key, exchange);
      try {
        for (let attempt = 0;; attempt++) {
          const left = retries - attempt + 1;
          await this.#sender.write(bytes, { signal: turn.signal }, {
            silenceTimeout: timeout && timeout * left,
            onStart: open,
          });
          if (!exchange.complete) await turn.wait(timeout);
          // What came in time counts, even if the program was busy.
          if (!exchange.complete) await this.#listener.catchUp();
          if (exchange.complete) {
            const reply = exchange.take();
            if (attempt < retries && retryOn?.(reply.at(-1)!)) continue;
            if (attempt === 0) turn.grace = 0;
            return reply;
          }
          if (attempt === retries) {
            throw this.#noReply(timeout, attempt + 1, firstOffset);
          }
          this.#router.releaseMessages(exchange);
        }
      } finally {
        this.#router.remove(key, exchange);
      }
    };
    const claim = { key, reads: true };
    return this.#inTurn(claim, this.#inputEnded.signal, { signal }, run);
  }

  /** Takes its turn, and expects no reply. */
  async send(message: Out, options?: WaitOptions): Promise<void> {
    const bytes = this.#encode(message);
    const claim = { key: this.#options.id ? Symbol() : NO_ID, reads: false };
    // A timeout that is given covers the whole call, and replaces the port's.
    const timeout = options?.timeout === undefined ? undefined : Infinity;
    await this.#inTurn(
      claim,
      this.#closing.signal,
      options,
      ({ signal }) =>
        this.#sender.write(bytes, { signal, timeout }, {
          silenceTimeout: timeout ?? retryPolicy(this.#options).timeout,
        }),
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
   * Gives `use` the port itself for one turn: a prompt, a binary upload. Send the
   * command that starts it from inside `use`, through the port and not the
   * channel. An abort or a timeout takes the port back, and rejects the reads
   * that `use` has waiting. `signal` aborts when the transaction ends, for
   * whatever reason: pass it to writes.
   */
  async transaction<T>(
    use: (port: Port, signal: AbortSignal) => Promise<T>,
    options?: WaitOptions,
  ): Promise<T> {
    checkFunction("use", use);
    const run = async (turn: Turn): Promise<T> => {
      const { signal } = turn;
      const { timeout, grace } = retryPolicy(this.#options);
      const limit = options?.timeout === undefined ? timeout : Infinity;
      await this.#sender.awaitGap(limit, signal);
      await this.#listener.catchUp();
      signal.throwIfAborted();
      this.#listener.stop();
      turn.grace = grace;
      this.#inTransaction = true;
      try {
        const result = await new Promise<T>((resolve, reject) => {
          onAbort(signal, reject);
          Promise.resolve(use(this.#port, signal)).then(resolve, reject);
        });
        turn.grace = 0;
        return result;
      } finally {
        this.#reclaim(signal.reason);
        turn.cancel(
          new DOMException(
            `Cannot use ${this.#port.address}: the transaction has ended`,
            "AbortError",
          ),
        );
      }
    };
    const claim = { key: EXCLUSIVE, reads: true };
    return await this.#inTurn(claim, this.#closing.signal, options, run);
  }

  /** Messages that `backlog` had no room for, or that a slow loop missed. */
  get messagesDropped(): number {
    return this.#router.log.dropped;
  }

  /** Stops reading, and rejects waiting calls. The port stays open. */
  close(): Promise<void> {
    const { address } = this.#port;
    const error = new PortError(
      `Cannot use ${address}: its channel is closed`,
      { code: "closed", address },
    );
    this.#listener.stop();
    this.#closing.abort(error);
    this.#endInput(error);
    this.#reclaim(error);
    this.#sender[Symbol.dispose]();
    return Promise.resolve();
  }

  /** Closes the channel. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** As `encode` of the framing, without the cost of a buffer of its own. */
  #encode(message: Out): Uint8Array {
    const framing = this.#framing;
    const overridden = framing.encode !== Framing.prototype.encode;
    const bytes = (overridden ? framing : recipeOf(framing)).encode(message);
    return briefCopy(checkBytes("the result of encode", bytes));
  }

  /** Runs `work` in its turn, unless `end` or `options` cancel it. */
  async #inTurn<T>(
    claim: Claim,
    end: AbortSignal,
    options: WaitOptions | undefined,
    work: (turn: Turn) => Promise<T>,
  ): Promise<T> {
    let timeout;
    try {
      timeout = checkWait(options);
      end.throwIfAborted();
    } catch (error) {
      return await this.#pacer.reject(error);
    }
    const turn = this.#pool.take();
    const { signal, cancel } = turn;
    const stops = [
      onCancel(
        `use ${this.#port.address}`,
        options?.signal,
        timeout,
        cancel,
        () => this.#describeTurn(ticket),
      ),
      onAbort(end, cancel),
    ];
    const ticket = this.#turns.join(claim);
    try {
      if (!ticket.begun) {
        ticket.onBegin = () => turn.wake();
        await turn.wait(Infinity);
        signal.throwIfAborted();
      }
      return await work(turn);
    } catch (error) {
      // A transaction's own errors have their callers already.
      const fromTimer = isTimeout(error) && error !== options?.signal?.reason &&
        (error === signal.reason || claim.key !== EXCLUSIVE);
      return fromTimer ? rejectWithCallers(error) : this.#pacer.reject(error);
    } finally {
      this.#turns.leave(
        ticket,
        this.#inputEnded.signal.aborted ? 0 : turn.grace,
      );
      for (const stop of stops) stop();
      this.#pool.give(turn);
    }
  }

  /** What a call was doing when its time ran out. */
  #describeTurn({ begun }: Ticket): string {
    if (!begun) return "waiting for earlier calls, or for their grace";
    if (!this.#inTransaction) return "waiting to write";
    const { input } = this.#access.reader;
    const unread = input.view(input.length);
    return "in a transaction; " +
      (unread.length > 0 ? describeUnread(unread) : "no input is unread");
  }

  /** It does not quote the request, which may hold a PIN or a password. */
  #noReply(
    timeout: number,
    attempts: number,
    offset: number,
  ): DOMException {
    const came = this.#listener.describeInput(offset);
    const within = `within ${timeout} ms` +
      (attempts > 1 ? `, in ${attempts} attempts` : "");
    return new DOMException(
      `Cannot get a reply from ${this.#port.address}` +
        (came ? ` ${within}: ${came}` : `: none came ${within}`),
      "TimeoutError",
    );
  }

  /** Takes the port back from a transaction, if one has it. */
  #reclaim(reason: unknown): void {
    if (!this.#inTransaction) return;
    this.#inTransaction = false;
    this.#access.reader.rejectAll(
      reason ?? new TypeError(
        `Cannot read from ${this.#port.address}: the transaction has ended`,
      ),
    );
    if (!this.#inputEnded.signal.aborted) this.#listener.start();
  }

  #endInput(error: unknown): void {
    const clean = error instanceof PortError &&
      (error.code === "closed" || error.code === "end-of-stream");
    this.#inputEnded.abort(error);
    this.#turns.endGrace();
    this.#router.end(clean ? undefined : error);
  }
}
