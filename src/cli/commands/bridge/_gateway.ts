/**
 * A gateway from Modbus TCP to a bus. Each connection has one request under way,
 * and the bus takes requests in the order in which they came, so clients get
 * equal turns.
 */
import type { ListenAddress } from "../../../connect/mod.ts";
import { EXCEPTION_CODE } from "../../../modbus/internal.ts";
import {
  type ModbusClient,
  ModbusError,
  serveModbus,
} from "../../../modbus/mod.ts";
import { type Port, PortError } from "../../../port/mod.ts";
import {
  byteCountOf,
  type ModbusMessage,
} from "../../../protocols/modbus/mod.ts";
import { isTimeout } from "../../../util/is_timeout.ts";
import { sleep } from "../../../util/wait.ts";
import type { Context } from "../../command.ts";
import { messageOf } from "../../errors.ts";
import { Listeners } from "../../listen/mod.ts";
import {
  clientOptions,
  TIMEOUTS_BEFORE_RECONNECTING,
  useClient,
} from "../../modbus_client.ts";
import { STYLE } from "../../output/output.ts";

export class Gateway implements AsyncDisposable {
  readonly #context: Context;
  readonly #listeners: Listeners;
  readonly #hasBroadcasts: boolean;
  #served: Promise<void> | undefined;
  /** Unset while the port is unplugged or borrowed. */
  #client: ModbusClient | undefined;
  /** Units whose silence has been reported. */
  readonly #silent = new Set<number>();
  /** Units that have ever answered. */
  readonly #known = new Set<number>();
  /** Timeouts since the last of the known units fell silent. */
  #timeouts = 0;
  /** Closes the port. It is set only on the network, where a new connection helps. */
  #hangUp: (() => void) | undefined;

  private constructor(context: Context, listeners: Listeners) {
    this.#context = context;
    this.#listeners = listeners;
    this.#hasBroadcasts = clientOptions(context.args).mode !== "tcp";
  }

  /** Listens on the modbus:// addresses among `addresses`, if there are any. */
  static async open(
    context: Context,
    addresses: readonly ListenAddress[],
  ): Promise<Gateway | undefined> {
    const listeners = await Listeners.open(
      addresses,
      "modbus",
      (text, style) => context.out.note(text, style),
    );
    const gateway = listeners && new Gateway(context, listeners);
    // Without --retry it starts once the port is open, so that the error for a
    // mistyped ADDRESS is all that is printed.
    if (gateway && context.args.has("retry")) gateway.#start();
    return gateway;
  }

  /** Passes requests to `port`, until it ends or `signal` aborts. */
  serve(port: Port, signal: AbortSignal): Promise<void> {
    const { args } = this.#context;
    return useClient({ args, signal }, port, async (client) => {
      this.#client = client;
      this.#timeouts = 0;
      if (port.address.includes("://")) this.#hangUp = () => port.close();
      this.#start();
      const ends = AbortSignal.any([signal, port.closeSignal]);
      await sleep(Infinity, ends).catch(() => this.#client = undefined);
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#listeners.close();
    await this.#served;
  }

  #start(): void {
    if (this.#served) return;
    this.#listeners.announce();
    this.#served = serveModbus(
      this.#listeners,
      (request, { signal }) => this.#pass(request, signal),
      { mode: "tcp", onError: (error) => this.#note(error) },
    ).catch(this.#context.fail);
  }

  async #pass(
    request: ModbusMessage,
    clientGone: AbortSignal,
  ): Promise<Uint8Array | undefined> {
    const { unit, functionCode, data } = request;
    const client = this.#client;
    if (!client) throw new ModbusError(EXCEPTION_CODE.noPath);
    // A write goes out even if its client has left. A read would only take time.
    const signal = byteCountOf(request) === undefined ? undefined : clientGone;
    try {
      const reply = await client.unit(unit)
        .request(functionCode, data, { signal });
      // No unit confirms a broadcast, so the gateway does not either.
      if (unit === 0 && this.#hasBroadcasts) return undefined;
      this.#answered(unit);
      return reply;
    } catch (error) {
      if (isTimeout(error)) {
        this.#timedOut(unit, error);
        throw new ModbusError(EXCEPTION_CODE.noTargetDevice);
      }
      if (error instanceof ModbusError) this.#answered(unit);
      // A `RangeError` is a read of unit 0.
      const hasNoPath = error instanceof PortError ||
        error instanceof RangeError || client !== this.#client;
      throw hasNoPath ? new ModbusError(EXCEPTION_CODE.noPath) : error;
    }
  }

  #answered(unit: number): void {
    this.#known.add(unit);
    this.#silent.delete(unit);
    this.#timeouts = 0;
  }

  #timedOut(unit: number, error: unknown): void {
    if (!this.#silent.has(unit)) this.#note(error);
    this.#silent.add(unit);
    // One dead unit, or a scan, must not cost the others their connection.
    const isAllSilent = this.#known.has(unit) &&
      this.#known.isSubsetOf(this.#silent);
    if (isAllSilent && ++this.#timeouts === TIMEOUTS_BEFORE_RECONNECTING) {
      this.#hangUp?.();
    }
  }

  /** Clients cause these notes, so those that nobody reads must not pile up. */
  #note(error: unknown): void {
    const { out } = this.#context;
    if (!out.ready()) out.note(messageOf(error), STYLE.yellow);
  }
}
