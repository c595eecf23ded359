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
import { clientOptions, useClient } from "../../modbus_client.ts";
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
    // Otherwise a mistyped ADDRESS should be the only thing that is said.
    if (gateway && context.args.has("retry")) gateway.#start();
    return gateway;
  }

  /** Passes requests to `port`, until it ends or `signal` aborts. */
  serve(port: Port, signal: AbortSignal): Promise<void> {
    const { args } = this.#context;
    return useClient({ args, signal }, port, async (client) => {
      this.#client = client;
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
      this.#silent.delete(unit);
      // No unit confirms a broadcast, so the gateway does not either.
      return unit === 0 && this.#hasBroadcasts ? undefined : reply;
    } catch (error) {
      if (isTimeout(error)) {
        if (!this.#silent.has(unit)) this.#note(error);
        this.#silent.add(unit);
        throw new ModbusError(EXCEPTION_CODE.noTargetDevice);
      }
      // A `RangeError` is a read of unit 0.
      const hasNoPath = error instanceof PortError ||
        error instanceof RangeError || client !== this.#client;
      throw hasNoPath ? new ModbusError(EXCEPTION_CODE.noPath) : error;
    }
  }

  /** Clients cause these notes, so those that nobody reads must not pile up. */
  #note(error: unknown): void {
    const { out } = this.#context;
    if (!out.ready()) out.note(messageOf(error), STYLE.yellow);
  }
}
