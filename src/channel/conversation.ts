import type { Framing } from "../framing/framing.ts";
import { type ChannelAccess, channelAccess } from "../port/engine/access.ts";
import { MessageLog } from "../port/engine/message_log.ts";
import { type Port, PortError } from "../port/mod.ts";
import { describeUnread } from "../util/describe.ts";
import { isTimeout } from "../util/is_timeout.ts";
import { Pacer } from "../util/pacer.ts";
import {
  checkWait,
  onAbort,
  onCancel,
  rejectWithCallers,
  sharedController,
  type WaitOptions,
} from "../util/wait.ts";
import { Asker } from "./_asker.ts";
import { Listener } from "./_listener.ts";
import { Router, type Sorting } from "./_router.ts";
import { Sender } from "./_sender.ts";
import { type Turn, TurnPool } from "./_turn.ts";
import { type Claim, EXCLUSIVE, type Ticket, Turns } from "./_turns.ts";
import type { Call } from "./call.ts";
import { Ledgers } from "./ledger.ts";

const ALONE: Claim = { lane: EXCLUSIVE };

/** What a protocol tells a `Conversation` about its line. */
export interface Dialect<In> extends Sorting<In> {
  /** Conversations of one name on one device share their `Ledgers`. */
  name: string;
  /** As in `ChannelOptions`. */
  backlog: number;
  gap(): number;
  resyncAfter(): number;
  /** The most lanes whose turns overlap. Default: no limit. */
  maxLanes?: number;
  /** A frame that has stopped is given up before the next request. */
  dropsCutFrames?: boolean;
  /** Nothing is owed once the program has read the port directly. */
  forgetsOnRead?: boolean;
}

/** A message that gets no reply. */
interface Notice {
  bytes: Uint8Array;
  lane: unknown;
  /** Limits the wait for the gap, if the call has no timeout. */
  silenceTimeout: number;
  /** For this many milliseconds, requests and notices with a `pause` wait. */
  pause?: number;
  onWrite?(): void;
}

/**
 * Requests and replies on one port, below `Channel` and the Modbus client. It is
 * the port's only reader, and gives the calls their turns. `_asker.ts` tells
 * how a reply is kept to its own request.
 */
export class Conversation<In> {
  #port: Port;
  #access: ChannelAccess;
  #dialect: Dialect<In>;
  #ledgers: Ledgers<In>;
  #router: Router<In>;
  #listener: Listener<In>;
  #sender: Sender;
  #asker: Asker<In>;
  #turns: Turns;
  #pool = new TurnPool();
  #pacer = new Pacer();
  /** When the pause after a notice, or after a failed transaction, ends. */
  #pausedUntil = 0;
  /** A transaction has the port, so the waiting reads are its reads. */
  #inTransaction = false;
  /** Aborts on `close`, and ends every call. */
  #closing = sharedController();
  /** Aborts when no reply can come any more, and ends every request. */
  #inputEnded = sharedController();

  /** Begins to read `port`. Throws `TypeError` if it has another reader. */
  constructor(port: Port, framing: Framing<In, never>, dialect: Dialect<In>) {
    this.#port = port;
    this.#dialect = dialect;
    const access = this.#access = channelAccess(port);
    const log = new MessageLog<In>(
      dialect.backlog,
      `read from ${port.address}`,
      () => {
        access.reader.catchUp();
        const came = this.#listener.describeRest() ?? "nothing came";
        return `waiting for a message; ${came}`;
      },
    );
    const ledgers = this.#ledgers = Ledgers.of<In>(port, dialect.name);
    const router = this.#router = new Router(dialect, ledgers, log);
    const listener = this.#listener = new Listener(
      access.reader,
      framing,
      router,
      dialect.resyncAfter,
      (error) => this.#endInput(error),
    );
    access.reader.checkIdle();
    const sender = this.#sender = new Sender(port, access, dialect.gap);
    this.#turns = new Turns(dialect.maxLanes ?? Infinity);
    const { dropsCutFrames = false } = dialect;
    const line = { port, sender, listener, router, ledgers, dropsCutFrames };
    this.#asker = new Asker(line);
    this.#listen();
  }

  /** The messages that answered no request. */
  get log(): MessageLog<In> {
    return this.#router.log;
  }

  /** Nothing has come for `resyncAfter`. */
  get isSilent(): boolean {
    return this.#listener.isSilent;
  }

  /** Whether a request with this key waits for its reply. */
  awaits(key: unknown): boolean {
    return this.#router.awaits(key);
  }

  /** Whether this unit owes a reply whose `grace` has not ended. */
  isLate(unit: unknown): boolean {
    const ledger = this.#ledgers.owing(unit);
    return ledger !== undefined && performance.now() < ledger.graceEnd;
  }

  /** Resolves with the messages of the call's reply. */
  ask(call: Call<In>): Promise<In[]> {
    const { signal } = call;
    return this.#inTurn(
      call,
      this.#inputEnded.signal,
      { signal },
      (turn) =>
        this.#pausedUntil > 0
          ? this.#awaitPause(turn).then(() => this.#asker.ask(call, turn))
          : this.#asker.ask(call, turn),
    );
  }

  /** Writes `notice` in its turn. */
  async send(notice: Notice, options: WaitOptions | undefined): Promise<void> {
    const { bytes, pause, onWrite } = notice;
    // A timeout that is given covers the whole call, and replaces the port's.
    const timeout = options?.timeout === undefined ? undefined : Infinity;
    await this.#inTurn(notice, this.#closing.signal, options, async (turn) => {
      if (pause !== undefined) await this.#awaitPause(turn);
      try {
        await this.#sender.write(bytes, { signal: turn.signal, timeout }, {
          silenceTimeout: timeout ?? notice.silenceTimeout,
          onStart: onWrite,
        });
      } finally {
        if (pause) this.#pausedUntil = performance.now() + pause;
      }
    });
  }

  /** Writes `bytes` after the writes that have begun, whoever has the turn. */
  async interrupt(
    bytes: Uint8Array,
    options: WaitOptions | undefined,
  ): Promise<void> {
    const { signal } = this.#closing;
    if (signal.aborted) return await this.#pacer.reject(signal.reason);
    await this.#port.write(bytes, options);
  }

  /** As `Channel.transaction`. `grace` is the pause after one that fails. */
  transaction<T>(
    use: (port: Port, signal: AbortSignal) => Promise<T>,
    options: WaitOptions | undefined,
    { timeout, grace }: { timeout: number; grace: number },
  ): Promise<T> {
    const run = async (turn: Turn): Promise<T> => {
      const { signal } = turn;
      const limit = options?.timeout === undefined ? timeout : Infinity;
      await this.#awaitPause(turn);
      await this.#awaitGrace(turn);
      await this.#sender.awaitGap(limit, signal);
      await this.#listener.catchUp();
      signal.throwIfAborted();
      this.#stopListening();
      this.#inTransaction = true;
      try {
        return await new Promise<T>((resolve, reject) => {
          onAbort(signal, reject);
          Promise.resolve(use(this.#port, signal)).then(resolve, reject);
        });
      } catch (error) {
        this.#pausedUntil = performance.now() + grace;
        throw error;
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
    return this.#inTurn(ALONE, this.#closing.signal, options, run);
  }

  /** Resolves when nothing is owed, or when the `grace` of all that is has ended. */
  settled(signal?: AbortSignal): Promise<void> {
    const wait = (turn: Turn): Promise<void> => this.#awaitGrace(turn);
    return this.#inTurn(ALONE, this.#closing.signal, { signal }, wait);
  }

  /** Stops reading, and rejects waiting calls. The port stays open. */
  close(): void {
    const { address } = this.#port;
    const error = new PortError(
      `Cannot use ${address}: its channel is closed`,
      { code: "closed", address },
    );
    if (!this.#inTransaction && !this.#closing.signal.aborted) {
      this.#stopListening();
    }
    this.#closing.abort(error);
    this.#endInput(error);
    this.#reclaim(error);
    this.#sender[Symbol.dispose]();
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
        await turn.waitUntil(Infinity);
        signal.throwIfAborted();
      }
      return await work(turn);
    } catch (error) {
      // An error that one of our timers made has no callers in its stack. One
      // that a transaction's own code threw has them already.
      const fromTimer = isTimeout(error) && error !== options?.signal?.reason &&
        (error === signal.reason || claim.lane !== EXCLUSIVE);
      return fromTimer ? rejectWithCallers(error) : this.#pacer.reject(error);
    } finally {
      this.#turns.leave(ticket);
      for (const stop of stops) stop();
      this.#pool.give(turn);
    }
  }

  async #awaitPause(turn: Turn): Promise<void> {
    await this.#router.awaitTime(turn, () => this.#pausedUntil);
    this.#pausedUntil = 0;
  }

  #awaitGrace(turn: Turn): Promise<void> {
    return this.#router.awaitTime(turn, () => this.#ledgers.graceEnd);
  }

  /** What a call was doing when its time ran out. */
  #describeTurn({ begun, lane }: Ticket): string {
    if (!this.#inTransaction || !begun) {
      return begun && lane !== EXCLUSIVE
        ? "waiting to write"
        : "waiting for earlier calls, or for their grace";
    }
    const { input } = this.#access.reader;
    const unread = input.view(input.length);
    return "in a transaction; " +
      (unread.length > 0 ? describeUnread(unread) : "no input is unread");
  }

  #listen(): void {
    if (this.#dialect.forgetsOnRead) this.#ledgers.resume();
    this.#listener.start();
  }

  #stopListening(): void {
    this.#listener.stop();
    this.#ledgers.pause();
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
    if (!this.#inputEnded.signal.aborted) this.#listen();
  }

  #endInput(error: unknown): void {
    const code = error instanceof PortError && error.code;
    const finished = code === "end-of-stream";
    this.#router.end(
      finished || code === "closed" ? undefined : error,
      finished,
    );
    this.#inputEnded.abort(error);
  }
}
