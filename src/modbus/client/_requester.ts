import {
  Conversation,
  DEFAULT_RESYNC_AFTER,
  type Guard,
  lasting,
  type RetryOptions,
  retryPolicy,
  scriptedWrites,
} from "../../channel/mod.ts";
import type { Framing } from "../../framing/mod.ts";
import type { Port } from "../../port/mod.ts";
import {
  byteCountOf,
  MAX_DATA,
  MBAP,
  type ModbusLength,
  wordAt,
} from "../../protocols/modbus/mod.ts";
import { startsWith } from "../../util/bytes.ts";
import { isTimeout } from "../../util/is_timeout.ts";
import { checkWait, sleep } from "../../util/wait.ts";
import { BROADCAST, EXCEPTION_CODE } from "../_data.ts";
import { frameGap, wireTime } from "../_timing.ts";
import { EchoWatch } from "./_echo_watch.ts";
import { cannot, describeMisfit, refused, timedOut } from "./_failure.ts";
import { clientFraming, frameLength } from "./_framings.ts";
import {
  isException,
  type Message,
  type Reply,
  type Request,
} from "./_request.ts";
import { SyncPlanner } from "./_sync_planner.ts";
import { Transactions } from "./_transactions.ts";
import { type Wire, WrittenRequest } from "./_written_request.ts";
import {
  type CallOptions,
  checkClientOptions,
  type ClientSettings,
  type ModbusClientOptions,
} from "./options.ts";

export type RequestOptions = CallOptions & { replyLength?: ModbusLength };
type Bytes = Uint8Array<ArrayBuffer>;

/** What a client leaves to the next one on its port or address. */
interface Memory {
  transactions: Transactions;
  /** By unit id. */
  planners: SyncPlanner[];
}

/** Sends the requests of a client, and pairs each with its reply. */
export class Requester {
  #port: Port;
  #options: RetryOptions;
  #settings: ClientSettings;
  /** Transaction ids tell the replies apart, so no unit owes anything. */
  #hasIds: boolean;
  /** Without ids, each unit of a bus has its own ledger. */
  #byUnit: boolean;
  #memory: Memory;
  #wire: Wire;
  #framing: Framing<Reply, Message & { transaction: number }>;
  #conversation: Conversation<Reply>;
  #closing = new AbortController();

  constructor(port: Port, options: ModbusClientOptions) {
    const settings = this.#settings = checkClientOptions(options);
    const { mode, ignore, gap } = settings;
    this.#port = port;
    this.#options = { ...options };
    this.#hasIds = mode === "tcp" && !ignore.transactionId;
    this.#byUnit = mode !== "tcp" && !ignore.unitId;
    this.#memory = lasting(port, "modbus", () => ({
      transactions: new Transactions(),
      planners: [],
    }));
    const wire: Wire = this.#wire = {
      settings,
      echo: mode === "tcp" ? undefined : EchoWatch.of(port),
      transactions: this.#hasIds ? this.#memory.transactions : undefined,
      ignoresLength: ignore.length,
      latest: undefined,
      sawCopiedLength: false,
      heard: undefined,
      // The framing may read before the constructor has returned.
      isSilent: () => this.#conversation?.isSilent ?? false,
    };
    this.#framing = clientFraming(mode, wire);
    this.#conversation = new Conversation(port, this.#framing, {
      name: `modbus ${mode}`,
      backlog: 0,
      gap: () => gap ?? (mode === "rtu" ? frameGap(port) : 0),
      resyncAfter: () => Math.max(DEFAULT_RESYNC_AFTER, frameGap(port)),
      maxLanes: settings.concurrency,
      dropsCutFrames: true,
      keyOf: (reply) => this.#keyOf(reply),
      isEcho: (reply) => wire.echo?.isEcho(reply) ?? false,
      onMessage(reply): void {
        wire.transactions?.noteReply(reply.transaction!);
        wire.heard = reply;
      },
    });
  }

  /** The data of the reply, perhaps as a view; none for a broadcast. */
  async ask(
    unit: number,
    functionCode: number,
    data: Uint8Array,
    options: RequestOptions | undefined,
  ): Promise<Bytes> {
    checkWait(options);
    const message = { unit, functionCode, data };
    const wire = this.#wire;
    const request = new WrittenRequest(message, wire, options?.replyLength);
    const { timeout, retries, grace } = this.#policy(request, options);
    const signal = options?.signal;
    if (this.#settings.mode !== "tcp" && unit === BROADCAST) {
      await this.#broadcast(request, signal);
      return new Uint8Array();
    }
    let reply;
    try {
      [reply] = await this.#conversation.ask({
        lane: this.#settings.concurrency > 1 ? request : undefined,
        question: () => this.#prepare(request),
        yields: this.#byUnit
          ? () => this.#conversation.isLate(unit)
          : undefined,
        guard: this.#hasIds ? undefined : this.#guard(request, options),
        timeout,
        retries,
        grace,
        signal,
        retryOn: asksForRetry,
      });
    } catch (error) {
      if (!isTimeout(error) || error === signal?.reason) throw error;
      throw timedOut(request, error as DOMException, this.#misfit(request));
    } finally {
      if (wire.latest === request) wire.latest = undefined;
    }
    if (isException(reply)) throw refused(request, reply.data[0]);
    return reply.data;
  }

  /** As `ModbusClient.settle`. */
  settle(signal: AbortSignal | undefined): Promise<void> {
    return this.#conversation.settled(signal);
  }

  close(): Promise<void> {
    this.#closing.abort();
    this.#conversation.close();
    return Promise.resolve();
  }

  #keyOf(
    { unit, transaction }: Pick<Reply, "unit" | "transaction">,
  ): number | undefined {
    return this.#hasIds ? transaction : this.#byUnit ? unit : undefined;
  }

  /** Gives `request` its id and its bytes, just before it is first written. */
  #prepare(request: WrittenRequest): WrittenRequest {
    if (this.#settings.mode === "tcp") {
      request.transaction = this.#nextTransaction(request);
      // Unlike `encode`, this costs no buffer of its own.
      request.bytes = MBAP.build(request);
    } else request.bytes = this.#framing.encode(request);
    request.key = this.#keyOf(request);
    return request;
  }

  #nextTransaction(request: WrittenRequest): number {
    const { transactions } = this.#memory;
    const id = transactions.next((id) => this.#conversation.awaits(id));
    // A recording has the ids that its own client had reached.
    const recorded = scriptedWrites(this.#port);
    if (!recorded) return id;
    const rest = MBAP.build(request).subarray(2);
    const ids = recorded
      .filter((write) => startsWith(write, rest, 2))
      .map((write) => wordAt(write, 0));
    return transactions.latest = ids.find((other) => other >= id) ?? ids[0] ??
      id;
  }

  #guard(
    request: WrittenRequest,
    options: RetryOptions | undefined,
  ): Guard<Reply> {
    const planner = this.#memory.planners[request.unit] ??= new SyncPlanner();
    request.planner = planner;
    let asked = false;
    return {
      effect: request.isRead ? "read" : "write",
      waitsForGrace: (options?.grace ?? this.#options.grace) !== undefined,
      isWeak: () => planner.isWeak,
      nextSync: (ledger) => {
        const step = planner.next(request, ledger, asked) ??
          (this.#wire.echo?.mustLearn(request, asked)
            ? planner.harmless(request.unit)
            : undefined);
        if (!step) return undefined;
        asked = true;
        const { message, isProbe } = step;
        const rule = message === request ? request.lengthRule : undefined;
        const sync = new WrittenRequest(message, this.#wire, rule);
        sync.planner = planner;
        sync.isSync = !isProbe;
        return this.#prepare(sync);
      },
    };
  }

  #policy(
    request: Request,
    options: RequestOptions | undefined,
  ): Required<RetryOptions> {
    const policy = retryPolicy(this.#options, options);
    if ((options?.timeout ?? this.#options.timeout) === undefined) {
      const both = this.#wireTime(request.data.length) +
        this.#wireTime(request.replySize ?? MAX_DATA);
      policy.timeout += Math.floor(both);
    }
    return policy;
  }

  /** Milliseconds on the wire for a frame with `size` bytes of data. */
  #wireTime(size: number): number {
    return wireTime(this.#port, frameLength(this.#settings.mode, size));
  }

  /** For the message of a timeout: what came in place of the reply, and why. */
  #misfit(request: WrittenRequest): string {
    const { latest, heard, sawCopiedLength } = this.#wire;
    if (latest !== request) return "";
    const hasOtherId = this.#hasIds && heard !== undefined &&
      heard.transaction !== request.transaction;
    // With others in flight, a reply with another id is nothing odd.
    if (hasOtherId && this.#settings.concurrency > 1) return "";
    return describeMisfit(request, heard, { hasOtherId, sawCopiedLength });
  }

  async #broadcast(
    request: WrittenRequest,
    signal?: AbortSignal,
  ): Promise<void> {
    if (request.isRead || byteCountOf(request) !== undefined) {
      throw new RangeError(
        `${cannot(request)}: on a bus, unit 0 is a broadcast, which nobody ` +
          "answers; use the id of a unit",
      );
    }
    const { broadcastDelay } = this.#settings;
    const pause = this.#wireTime(request.data.length) + broadcastDelay;
    await this.#conversation.send({
      bytes: this.#prepare(request).bytes,
      lane: undefined,
      silenceTimeout: retryPolicy(this.#options).timeout,
      pause,
      onWrite: () => request.onWrite(),
    }, { signal });
    // The write is done when the units have had their time. Closing ends that.
    const ends = [this.#closing.signal, ...signal ? [signal] : []];
    await sleep(pause, AbortSignal.any(ends))
      .catch(() => signal?.throwIfAborted());
  }
}

/** The unit is busy, or a gateway got no reply from it. */
function asksForRetry(reply: Reply): boolean {
  const code = isException(reply) && reply.data[0];
  return code === EXCEPTION_CODE.busy || code === EXCEPTION_CODE.noTargetDevice;
}
