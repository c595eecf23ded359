import { Channel, type RetryOptions } from "../../channel/mod.ts";
import { retryPolicy } from "../../channel/options.ts";
import { type Port, PortError } from "../../port/mod.ts";
import {
  MAX_FRAME,
  MIN_FRAME,
  RESPONSES,
} from "../../protocols/modbus/_lengths.ts";
import { EXCEPTION } from "../../protocols/modbus/_message.ts";
import {
  byteCountOf,
  fitsData,
  fitsFunction,
} from "../../protocols/modbus/_pairing.ts";
import type { ModbusLength } from "../../protocols/mod.ts";
import { checkMilliseconds } from "../../util/checks.ts";
import { isTimeout } from "../../util/is_timeout.ts";
import { checkWait, onAbort, sleep, type Stop } from "../../util/wait.ts";
import { BROADCAST, FUNCTION, isDirectUnit } from "../_data.ts";
import { frameGap, wireTime } from "../_timing.ts";
import { checkMode, type ModbusMode } from "../mode.ts";
import { BusQueue } from "./_bus_queue.ts";
import { cannot, refused, timedOut } from "./_failure.ts";
import { clientFraming, type Reply, type Request } from "./_framings.ts";
import type { CallOptions, ModbusClientOptions } from "./options.ts";

export type RequestOptions = CallOptions & { replyLength?: ModbusLength };
type Policy = Required<RetryOptions>;
type Bytes = Uint8Array<ArrayBuffer>;

const DEFAULT_BROADCAST_DELAY = 100;
/** A timeout may be endless, and a hold must not be. */
const MAX_ABORT_HOLD = 1000;

/** Sends the requests of a client, and pairs each with its reply. */
export class Requester {
  #port: Port;
  #mode: ModbusMode;
  #options: ModbusClientOptions;
  #broadcastDelay: number;
  /** The gap that `#channel` was made with. */
  #gap: number;
  #channel: Channel<Reply, Request>;
  /** Not used in "tcp" mode. */
  #bus = new BusQueue();
  /** The request that has the bus, for the RTU framing. */
  #current: { functionCode: number; replyLength?: ModbusLength } | undefined;
  #transaction = 0;
  #closing = new AbortController();
  #stopWatching: Stop;

  constructor(port: Port, options: ModbusClientOptions) {
    this.#port = port;
    this.#mode = checkMode(options?.mode);
    this.#options = { ...options };
    retryPolicy(options);
    this.#broadcastDelay = checkMilliseconds(
      "broadcastDelay",
      options.broadcastDelay ?? DEFAULT_BROADCAST_DELAY,
    );
    this.#gap = this.#wantedGap();
    this.#channel = this.#openChannel();
    this.#stopWatching = onAbort(port.closeSignal, () => this.#bus.endHolds());
  }

  /** The data of the reply, perhaps as a view; none for a broadcast. */
  async ask(
    unit: number,
    functionCode: number,
    data: Uint8Array,
    options: RequestOptions | undefined,
  ): Promise<Bytes> {
    checkWait(options);
    const transaction = this.#transaction = this.#transaction + 1 & 0xFFFF;
    const request = { transaction, unit, functionCode, data };
    const policy = this.#policy(request, options);
    if (this.#mode !== "tcp" && unit === BROADCAST) {
      await this.#broadcast(request, options?.signal);
      return new Uint8Array();
    }
    const reply = this.#mode === "tcp"
      ? await this.#exchange(request, policy, options)
      : await this.#exchangeOnBus(request, policy, options);
    if (reply.functionCode & EXCEPTION) throw refused(request, reply.data[0]);
    return reply.data;
  }

  close(): Promise<void> {
    this.#closing.abort();
    this.#stopWatching();
    this.#bus.endHolds();
    return this.#channel.close();
  }

  #wantedGap(): number {
    return this.#options.gap ??
      (this.#mode === "rtu" ? frameGap(this.#port) : 0);
  }

  #openChannel(): Channel<Reply, Request> {
    const framing = clientFraming(
      this.#mode,
      (code) =>
        code === this.#current?.functionCode
          ? this.#current.replyLength
          : undefined,
    );
    const id = ({ transaction }: Reply | Request): unknown => transaction;
    return new Channel<Reply, Request>(this.#port, framing, {
      gap: this.#gap,
      backlog: 0,
      ...this.#mode === "tcp" && { id: { request: id, reply: id } },
    });
  }

  /** The default gap follows the baud rate, which the program may change. */
  #followSettings(): void {
    const gap = this.#wantedGap();
    if (gap === this.#gap || this.#closing.signal.aborted) return;
    this.#channel.close();
    this.#gap = gap;
    this.#channel = this.#openChannel();
  }

  #policy(request: Request, options: RequestOptions | undefined): Policy {
    const policy = retryPolicy(this.#options, options);
    if ((options?.timeout ?? this.#options.timeout) === undefined) {
      const reply = byteCountOf(request) ?? MAX_FRAME;
      const both = this.#wireTime(request.data.length + reply + MIN_FRAME);
      policy.timeout += Math.floor(both);
    }
    return policy;
  }

  /** Of a frame with this many bytes of data. */
  #wireTime(length: number): number {
    const characters = (MIN_FRAME + length) * (this.#mode === "ascii" ? 2 : 1);
    return wireTime(this.#port, characters + 1);
  }

  async #exchange(
    request: Request,
    { timeout, retries }: Policy,
    options: RequestOptions | undefined,
  ): Promise<Reply> {
    const signal = options?.signal;
    const anyUnit = this.#mode === "tcp" && isDirectUnit(request.unit);
    const anyData = options?.replyLength !== undefined;
    let misfit: Reply | undefined;
    const match = (reply: Reply): boolean => {
      const fits = (anyUnit || reply.unit === request.unit) &&
        fitsFunction(request, reply) && (anyData || fitsData(request, reply));
      if (!fits) misfit = reply;
      return fits;
    };
    try {
      // The channel's grace would hold back the calls to all units.
      const settings = { timeout, retries, grace: 0, signal, match };
      return await this.#channel.request(request, settings);
    } catch (error) {
      if (!isTimeout(error) || error === signal?.reason) throw error;
      throw timedOut(request, error as DOMException, misfit);
    }
  }

  async #exchangeOnBus(
    request: Request,
    policy: Policy,
    options: RequestOptions | undefined,
  ): Promise<Reply> {
    const { unit, functionCode } = request;
    const replyLength = options?.replyLength;
    if (this.#mode === "rtu" && !(replyLength ?? RESPONSES[functionCode])) {
      throw new TypeError(
        `${cannot(request)}: RTU cannot tell where its reply ends; ` +
          "pass replyLength",
      );
    }
    await this.#bus.take(unit, options?.signal);
    const { timeout, grace } = policy;
    const began = performance.now();
    const mayBeSent = !options?.signal?.aborted;
    let hold = 0;
    try {
      this.#followSettings();
      this.#current = { functionCode, replyLength };
      const reply = await this.#exchange(request, policy, options);
      // This may be a late reply to an earlier attempt. The last attempt's own
      // reply then has its whole timeout left.
      const retried = policy.retries > 0 &&
        performance.now() - began >= timeout;
      if (retried && grace > 0) hold = timeout + grace;
      return reply;
    } catch (error) {
      if (mayBeSent && grace > 0 && !(error instanceof PortError)) {
        // After an abort, a reply may still come in time.
        const aborted = options?.signal?.aborted;
        hold = Math.max(grace, aborted ? Math.min(timeout, MAX_ABORT_HOLD) : 0);
      }
      throw error;
    } finally {
      this.#current = undefined;
      this.#bus.release(unit, hold);
    }
  }

  async #broadcast(request: Request, signal?: AbortSignal): Promise<void> {
    const reads = byteCountOf(request) !== undefined ||
      request.functionCode === FUNCTION.encapsulated;
    if (reads) {
      throw new RangeError(
        `${cannot(request)}: on a bus, unit 0 is a broadcast, which nobody ` +
          "answers; use the id of a unit",
      );
    }
    await this.#bus.take(BROADCAST, signal);
    let hold = this.#wireTime(request.data.length) + this.#broadcastDelay;
    try {
      this.#followSettings();
      await this.#channel.send(request, { signal });
    } catch (error) {
      if (error instanceof PortError) hold = 0;
      throw error;
    } finally {
      this.#bus.release(BROADCAST, hold);
    }
    // The write is done when the units have had their time. Closing ends that.
    const ends = [this.#closing.signal, ...signal ? [signal] : []];
    await sleep(hold, AbortSignal.any(ends))
      .catch(() => signal?.throwIfAborted());
  }
}
