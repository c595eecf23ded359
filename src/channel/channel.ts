import { recipeOf } from "../framing/engine/recipe.ts";
import type { Framing } from "../framing/framing.ts";
import type { Port } from "../port/mod.ts";
import { equalBytes } from "../util/bytes.ts";
import {
  checkBoolean,
  checkBytes,
  checkFunction,
  checkLimit,
  checkMilliseconds,
} from "../util/checks.ts";
import { briefCopy } from "../util/slab.ts";
import type { WaitOptions } from "../util/wait.ts";
import type { Guard, Question } from "./call.ts";
import { Conversation } from "./conversation.ts";
import type { Owed } from "./ledger.ts";
import {
  type ChannelOptions,
  checkGap,
  DEFAULT_RESYNC_AFTER,
  type RequestOptions,
  retryPolicy,
} from "./options.ts";

const DEFAULT_BACKLOG = 10_000;
const DEFAULT_MAX_MESSAGES = 100_000;

const NO_SYNC: Guard<never> = { nextSync: () => undefined, isWeak: () => true };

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
export class Channel<out In, in Out = In> implements AsyncDisposable {
  #framing: Framing<In, Out>;
  #options: Omit<ChannelOptions<In, Out>, "sync">;
  #conversation: Conversation<In>;
  #sync: Question<In> | undefined;
  /** The test of a request that has no `match`. */
  #isReply: Owed<In>["fits"];
  /** Stands for any request, whatever its `until`. */
  #anyRequest: Owed<In>;

  /** Begins to read `port`. Throws `TypeError` if it has another reader. */
  constructor(
    port: Port,
    framing: Framing<In, Out>,
    options: ChannelOptions<In, Out> = {},
  ) {
    checkOptions(options);
    const { unsolicited, id, sync, backlog = DEFAULT_BACKLOG } = options;
    const { gap = 0, resyncAfter = DEFAULT_RESYNC_AFTER } = options;
    recipeOf(framing);
    this.#framing = framing;
    this.#options = { ...options };
    const isReply = this.#isReply = (message) => !unsolicited?.(message);
    this.#anyRequest = { kind: "any", fits: isReply, ends: () => false };
    if (sync) {
      const bytes = this.#encode(sync.message).slice();
      this.#sync = {
        bytes,
        key: undefined,
        kind: `sync ${bytes}`,
        fits: (message) => sync.match(message),
        isSync: true,
      };
    }
    this.#conversation = new Conversation(port, framing, {
      name: id ? "channel with ids" : "channel",
      backlog,
      gap: () => gap,
      resyncAfter: () => resyncAfter,
      keyOf: id && ((message) => id.reply(message)),
      forgetsOnRead: !sync,
    });
  }

  /**
   * Writes `message`, and resolves with its reply. A frame that began before
   * the request was written never answers it. A timeout's message says what
   * came instead.
   */
  async request(message: Out, options?: RequestOptions<In>): Promise<In> {
    return (await this.#ask(message, options ?? {}))[0];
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
      until(message: In): boolean;
      maxMessages?: number;
    },
  ): Promise<In[]> {
    checkFunction("until", options?.until);
    const { until, maxMessages = DEFAULT_MAX_MESSAGES } = options;
    checkLimit("maxMessages", maxMessages, 1);
    return await this.#ask(message, options, until, maxMessages);
  }

  /**
   * Takes its turn, and expects no reply. With `immediate` it does not wait for
   * its turn or the gap, as for a feed hold while a reply is awaited.
   */
  async send(
    message: Out,
    options?: WaitOptions & { immediate?: boolean },
  ): Promise<void> {
    const bytes = this.#encode(message);
    if (checkBoolean("immediate", options?.immediate ?? false)) {
      return await this.#conversation.interrupt(bytes, options);
    }
    await this.#conversation.send({
      bytes,
      lane: this.#options.id && Symbol(),
      silenceTimeout: retryPolicy(this.#options).timeout,
    }, options);
  }

  /**
   * Every message that answered no request, late replies included. Each loop
   * gets them all; those that came while none ran go to the next one. It ends
   * as `Port.frames` does, and on `close`. `timeout` applies to each message.
   */
  messages(options?: WaitOptions): AsyncIterableIterator<In> {
    return this.#conversation.log.loop(options);
  }

  /**
   * Gives `use` the port itself for one turn: a prompt, a binary upload. Send the
   * command that starts it from inside `use`, through the port and not the
   * channel. An abort or a timeout takes the port back, and rejects the reads
   * that `use` has waiting. `signal` aborts when the transaction ends, for
   * whatever reason: pass it to writes. After one that fails, the next request
   * waits for `grace`.
   *
   * @example
   * ```ts
   * import { Channel, lines } from "@baudwire/serial";
   * import { portPair } from "@baudwire/serial/testing";
   * import assert from "node:assert/strict";
   *
   * const { host, device } = portPair();
   * device.readLine().then(() => device.write("SIZE 3\na\nb"));
   *
   * await using meter = new Channel(host, lines());
   * const dump = await meter.transaction(async (port, signal) => {
   *   await port.writeLine("DUMP", { signal });
   *   const { match } = await port.expect(/SIZE (\d+)\n/);
   *   return await port.readExactly(Number(match[1]));
   * }, { timeout: 5000 });
   * assert.equal(dump.length, 3);
   * ```
   */
  async transaction<T>(
    use: (port: Port, signal: AbortSignal) => Promise<T>,
    options?: WaitOptions,
  ): Promise<T> {
    checkFunction("use", use);
    const policy = retryPolicy(this.#options);
    return await this.#conversation.transaction(use, options, policy);
  }

  /** Messages that `backlog` had no room for, or that a slow loop missed. */
  get messagesDropped(): number {
    return this.#conversation.log.dropped;
  }

  /** Stops reading, and rejects waiting calls. The port stays open. */
  close(): Promise<void> {
    this.#conversation.close();
    return Promise.resolve();
  }

  /** Closes the channel. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #ask(
    message: Out,
    options: RequestOptions<In>,
    until?: (message: In) => boolean,
    maxMessages?: number,
  ): Promise<In[]> {
    const { match, retryOn, signal } = options;
    if (match !== undefined) checkFunction("match", match);
    if (retryOn !== undefined) checkFunction("retryOn", retryOn);
    const { timeout, retries, grace } = retryPolicy(this.#options, options);
    const { id } = this.#options;
    const fits = match ?? this.#isReply;
    const question: Question<In> = {
      bytes: this.#encode(message),
      key: id?.request(message),
      kind: until ? Symbol() : fits,
      fits,
      ends: until,
      general: this.#anyRequest,
    };
    if (this.#sync) question.asOwed = besideSync(question, this.#sync);
    return this.#conversation.ask({
      lane: question.key,
      question: () => question,
      guard: id && grace === 0 ? undefined : this.#guard(options),
      timeout,
      retries,
      grace,
      signal,
      retryOn,
      maxMessages,
    });
  }

  #guard(options: RequestOptions<In>): Guard<In> {
    const sync = this.#sync;
    if (!sync) return NO_SYNC as Guard<In>;
    return {
      nextSync: (ledger) =>
        ledger.some(({ kind }) => kind !== sync.kind) ? sync : undefined,
      isWeak: () => false,
      waitsForGrace: (options.grace ?? this.#options.grace) !== undefined,
    };
  }

  /** A copy, since the request may wait while the caller reuses its bytes. */
  #encode(message: Out): Uint8Array {
    const bytes = this.#framing.encode(message);
    return briefCopy(checkBytes("the result of encode", bytes));
  }
}

/**
 * What `question` owes on a channel with `sync`. The sync's reply does not fit
 * it, so one such reply clears all that is owed before it.
 */
function besideSync<In>(question: Question<In>, sync: Question<In>): Owed<In> {
  const { bytes, kind, fits, ends, general } = question;
  if (equalBytes(bytes, sync.bytes)) return sync;
  const fitsAlone = (reply: In): boolean => fits(reply) && !sync.fits(reply);
  return { kind, fits: fitsAlone, ends, general };
}

function checkOptions<In, Out>(options: ChannelOptions<In, Out>): void {
  const { unsolicited, id, sync, backlog = 0, gap = 0, resyncAfter = 0 } =
    options;
  retryPolicy(options);
  checkGap(gap);
  checkMilliseconds("resyncAfter", resyncAfter);
  checkLimit("backlog", backlog, 0);
  if (unsolicited !== undefined) checkFunction("unsolicited", unsolicited);
  if (id !== undefined) {
    checkFunction("id.request", id.request);
    checkFunction("id.reply", id.reply);
  }
  if (sync === undefined) return;
  checkFunction("sync.match", sync?.match);
  if (id !== undefined) {
    throw new TypeError(
      "Cannot use both sync and id: ids already tell a late reply; use id alone",
    );
  }
}
