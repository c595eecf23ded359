import { PortError } from "../port/port_error.ts";
import type { SerialSettings } from "../port/serial_settings.ts";
import type { Receiver, Transport } from "../port/transport.ts";
import { sleep } from "../util/wait.ts";
import { failure } from "./_failure.ts";
import type { NativePort } from "./_native_port.ts";
import { ringCapacity } from "./_native_values.ts";
import { RingStalls } from "./_ring_stalls.ts";
import {
  port_announce,
  port_discard_input,
  port_discard_output,
  port_is_drained,
  port_receive,
  port_take,
  port_unsent,
  port_write,
} from "./library/bindings.ts";

// The layout of `port_take`'s buffer, which all ports share.
const HEADER_LENGTH = 16;
const MORE = 1;
const WRITABLE = 2;
const TAKE_LIMIT = 64 << 10;
const buffer = new Uint8Array(HEADER_LENGTH + TAKE_LIMIT);
const header = new DataView(buffer.buffer, 0, HEADER_LENGTH);

/** Milliseconds between two looks at output that has not left. */
const MAX_DRAIN_INTERVAL = 50;

/** Bytes to and from a port of the native library. */
export class NativeTransport implements Transport {
  readonly address: string;
  protected readonly port: NativePort;
  #receiver: Receiver | undefined;
  #stalls!: RingStalls;
  /** The ring holds bytes for which there was no room; no event will say so. */
  #backlog = false;
  /** The native failure that ends the input, or 0. */
  #failure = 0;
  /** From a short write until the driver has room again. */
  #blocked: PromiseWithResolvers<number> | undefined;

  constructor(port: NativePort, address: string) {
    this.port = port;
    this.address = address;
  }

  start(receiver: Receiver): void {
    this.#receiver = receiver;
    this.#stalls = new RingStalls(ringCapacity({ bufferSize: receiver.room }));
    this.port.onEvent(() => this.#serve(receiver));
    // The event for bytes that arrived during the opening was already consumed.
    port_announce(this.port.handle);
  }

  /** Goes through the wait, so that a flood leaves timers their turn. */
  resume(): void {
    if (this.#backlog && !this.port.isClosed) port_announce(this.port.handle);
  }

  poll(): void {
    if (this.#receiver === undefined) return;
    port_receive(this.port.handle);
    this.#collect(this.#receiver);
  }

  #serve(receiver: Receiver): void {
    this.#collect(receiver);
    if (this.port.isClosed) return;
    receiver.settle();
    if (this.port.isClosed) return;
    if (this.#failure !== 0) {
      receiver.end(this.#error(this.#failure, "read from"));
    } else if (receiver.room > 0) {
      this.resume();
    }
  }

  /** After a failure it takes everything, so that the port can end. */
  #collect(receiver: Receiver): void {
    const { handle, session } = this.port;
    do {
      const room = this.#failure === 0 ? receiver.room : TAKE_LIMIT;
      const length = port_take(handle, Math.min(room, TAKE_LIMIT), buffer);
      const flags = length < 0 ? 0 : header.getUint32(8, true);
      this.#backlog = (flags & MORE) !== 0;
      this.#failure = length < 0 ? length : header.getInt32(12, true);
      if ((flags & WRITABLE) !== 0 || this.#failure !== 0) this.#unblock();
      if (length > 0) {
        receiver.append(
          buffer.subarray(HEADER_LENGTH, HEADER_LENGTH + length),
          header.getFloat64(0, true) + session.clockOffset,
          this.#stalls.took(length, this.#backlog),
        );
      } else if (this.#failure === 0) break;
    } while (this.#backlog && !this.port.isClosed);
  }

  discardInput(): void {
    this.check(port_discard_input(this.port.handle), "discard the input of");
    this.#stalls.clear();
  }

  trySend(bytes: Uint8Array): number {
    const result = this.#failure || port_write(this.port.handle, bytes);
    if (this.check(result, "write to") < bytes.length) {
      this.#blocked ??= Promise.withResolvers();
    }
    return result;
  }

  /** Only waits for room, so a cancelled write has sent what it says. */
  send(): Promise<number> {
    return this.#blocked?.promise ?? Promise.resolve(0);
  }

  #unblock(): void {
    this.#blocked?.resolve(0);
    this.#blocked = undefined;
  }

  unsent(): number {
    return Math.max(port_unsent(this.port.handle), 0);
  }

  discardOutput(): void {
    this.#unblock();
    this.check(port_discard_output(this.port.handle), "discard the output of");
  }

  /** Polls, because no system's own wait for the wire can be cancelled. */
  async drain(signal: AbortSignal): Promise<void> {
    const start = performance.now();
    while (await this.call("drain", port_is_drained) === 0) {
      // Output that is stuck is asked about less and less often.
      const backOff = (performance.now() - start) / 16;
      const interval = Math.max(this.timeToSend(), backOff, 1);
      await sleep(Math.min(interval, MAX_DRAIN_INTERVAL), signal);
    }
  }

  /** Milliseconds that the unsent output needs at the least. */
  protected timeToSend(): number {
    return 0;
  }

  async flush(signal: AbortSignal): Promise<void> {
    await this.drain(signal).catch(() => {});
  }

  close(): Promise<void> {
    this.#unblock();
    return this.port.close();
  }

  /** Throws if `result` is a failure. `verb` goes between "Cannot" and the address. */
  protected check(
    result: number,
    verb: string,
    wanted?: SerialSettings,
  ): number {
    if (result < 0) throw this.#error(result, verb, wanted);
    return result;
  }

  /** Makes a nonblocking native call, and checks its result. */
  protected async call(
    verb: string,
    native: (handle: number) => Promise<number>,
    wanted?: SerialSettings,
  ): Promise<number> {
    this.checkOpen(verb);
    const { port } = this;
    return this.check(await port.track(native(port.handle)), verb, wanted);
  }

  /** After closing, no native function may be called. */
  protected checkOpen(verb: string): void {
    const { address, port } = this;
    if (!port.isClosed) return;
    throw new PortError(`Cannot ${verb} ${address}: the port is closed`, {
      code: "closed",
      address,
    });
  }

  #error(result: number, verb: string, wanted?: SerialSettings): PortError {
    const { address } = this;
    return failure(result, `Cannot ${verb} ${address}`, address, { wanted });
  }
}
