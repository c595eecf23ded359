import { PortError } from "../port/port_error.ts";
import type {
  InputSignals,
  LineErrors,
  OutputSignals,
  SerialSettings,
} from "../port/serial_settings.ts";
import type { SerialTransport } from "../port/serial_transport.ts";
import type { Receiver } from "../port/transport.ts";
import { Alarm } from "../util/alarm.ts";
import { Pacer } from "../util/pacer.ts";
import { type Fate, fateOf, type Faults } from "./_faults.ts";

/** What an end takes ahead of the other one, as a UART's driver does. */
const OUTPUT_SIZE = 4096;
const XON = 0x11;
const XOFF = 0x13;

export interface CableOptions {
  settings: SerialSettings;
  initialSignals?: OutputSignals;
  hangUpOnClose: boolean;
  faults?: Faults;
}

/** One end of a null-modem cable in memory. */
export class CableEnd implements SerialTransport {
  readonly address: string;
  settings: SerialSettings;
  #other!: CableEnd;
  /** Set from `start` until this end is closed or unplugged. */
  #receiver?: Receiver;
  readonly #hangUpOnClose: boolean;
  /** The first `#held` bytes were taken, and have not reached the other end. */
  readonly #output = new Uint8Array(OUTPUT_SIZE);
  #held = 0;
  /** How many bytes have left `#output`. */
  #delivered = 0;
  /** The late writes in `#output`: where each begins, and when it may go on. */
  #late: { offset: number; time: number }[] = [];
  #lateAlarm = new Alarm(() => this.#releaseLate());
  /** What a bad line does to this end's writes. */
  #fate: Fate | undefined;
  /** This end receives its own output too. */
  #echoes = false;
  #scheduled = false;
  #pacer = new Pacer();
  #stoppedByXoff = false;
  /** Called when `#held` falls or this end goes. */
  readonly #waiters = new Set<() => void>();
  #signals: Required<OutputSignals> = {
    dataTerminalReady: true,
    requestToSend: true,
    break: false,
  };
  readonly #watchers = new Set<(signals: InputSignals) => void>();
  readonly #errors: LineErrors = {
    framing: 0,
    parity: 0,
    overrun: 0,
    breaks: 0,
  };

  private constructor(address: string, options: CableOptions) {
    this.address = address;
    this.settings = options.settings;
    this.#hangUpOnClose = options.hangUpOnClose;
  }

  /** The host's end, then the device's. */
  static pair(options: CableOptions): [CableEnd, CableEnd] {
    const host = new CableEnd("memory:host", options);
    const device = new CableEnd("memory:device", options);
    host.#other = device;
    device.#other = host;
    if (options.faults !== undefined) {
      device.#fate = fateOf(options.faults);
      host.#echoes = options.faults.echo ?? false;
    }
    for (const end of [host, device]) {
      end.setSignals(options.initialSignals ?? {});
    }
    return [host, device];
  }

  start(receiver: Receiver): void {
    this.#receiver = receiver;
  }

  resume(): void {
    this.#other.#schedule();
  }

  poll(): void {
    this.#other.#deliver();
  }

  discardInput(): void {
    // What waits only for room would lie in this end's driver.
    const other = this.#other;
    if (!other.#stopped) other.#remove(other.#due);
  }

  trySend(bytes: Uint8Array): number {
    const count = Math.min(bytes.length, OUTPUT_SIZE - this.#held);
    let taken = bytes.subarray(0, count);
    if (this.#fate && count > 0) {
      const fate = this.#fate(taken);
      if (fate.delay > 0) this.#delayFromHere(fate.delay);
      taken = fate.bytes;
    }
    this.#output.set(taken, this.#held);
    this.#held += taken.length;
    this.#schedule();
    return count;
  }

  async send(): Promise<number> {
    await this.#until(() => this.#held < OUTPUT_SIZE);
    return 0;
  }

  unsent(): number {
    return this.#held;
  }

  drain(signal: AbortSignal): Promise<void> {
    return this.#until(() => this.#held === 0, signal);
  }

  async flush(signal: AbortSignal): Promise<void> {
    this.#deliver(Infinity);
    await this.drain(signal);
  }

  discardOutput(): void {
    this.#late = [];
    this.#lateAlarm.clear();
    this.#remove(this.#held);
  }

  configure(settings: SerialSettings): void {
    this.settings = settings;
    this.#stoppedByXoff &&= settings.flowControl === "software";
    this.#schedule();
  }

  setSignals(signals: OutputSignals): void {
    const old = this.#signals;
    const now = this.#signals = {
      dataTerminalReady: signals.dataTerminalReady ?? old.dataTerminalReady,
      requestToSend: signals.requestToSend ?? old.requestToSend,
      break: signals.break ?? old.break,
    };
    const other = this.#other;
    if (now.break && !old.break) other.#errors.breaks++;
    if (
      now.dataTerminalReady !== old.dataTerminalReady ||
      now.requestToSend !== old.requestToSend
    ) {
      for (const watcher of [...other.#watchers]) watcher(other.getSignals());
      other.#schedule();
    }
  }

  getSignals(): InputSignals {
    const { dataTerminalReady, requestToSend } = this.#other.#signals;
    return {
      clearToSend: requestToSend,
      dataSetReady: dataTerminalReady,
      dataCarrierDetect: dataTerminalReady,
      ringIndicator: false,
    };
  }

  watchSignals(listener: (signals: InputSignals) => void): Disposable {
    this.#watchers.add(listener);
    listener(this.getSignals());
    return { [Symbol.dispose]: () => void this.#watchers.delete(listener) };
  }

  getLineErrors(): LineErrors {
    return { ...this.#errors };
  }

  close(): Promise<void> {
    this.#deliver(Infinity);
    this.#detach();
    if (this.#hangUpOnClose) {
      this.setSignals({ dataTerminalReady: false, requestToSend: false });
    }
    this.#other.#receiver?.end();
    return Promise.resolve();
  }

  /** Ends both sides with "disconnected", after what they had sent. */
  unplug(): void {
    const ends = [this, this.#other];
    for (const end of ends) end.#deliver(Infinity);
    const receivers = ends.map((end) => end.#detach());
    ends.forEach(({ address }, index) =>
      receivers[index]?.end(
        new PortError(`Lost ${address}: the cable was unplugged`, {
          code: "disconnected",
          address,
        }),
      )
    );
  }

  #detach(): Receiver | undefined {
    const receiver = this.#receiver;
    this.#receiver = undefined;
    this.#watchers.clear();
    this.discardOutput();
    this.#other.#schedule();
    return receiver;
  }

  /** Flow control holds this end's output back. */
  get #stopped(): boolean {
    return this.#stoppedByXoff ||
      this.settings.flowControl === "hardware" &&
        !this.#other.#signals.requestToSend;
  }

  /** How many of the held bytes come before the first late write. */
  get #due(): number {
    const [late] = this.#late;
    return late ? late.offset - this.#delivered : this.#held;
  }

  #delayFromHere(delay: number): void {
    const offset = this.#delivered + this.#held;
    this.#late.push({ offset, time: performance.now() + delay });
    this.#lateAlarm.set(this.#late[0].time);
  }

  #releaseLate(): void {
    this.#late = this.#late.filter(({ time }) => time > performance.now());
    this.#lateAlarm.set(this.#late[0]?.time ?? Infinity);
    this.#schedule();
  }

  #remove(count: number): void {
    this.#output.copyWithin(0, count, this.#held);
    this.#held -= count;
    this.#delivered += count;
    this.#wake();
  }

  /** Delivery waits a microtask, so that no port is entered from the other. */
  #schedule(): void {
    if (this.#scheduled || this.#held === 0) return;
    this.#scheduled = true;
    const run = (): void => {
      this.#scheduled = false;
      this.#deliver();
      if (this.#echoes) this.#receiver?.settle();
      this.#other.#receiver?.settle();
    };
    // Two ends that answer each other must not block timers.
    if (this.#pacer.due()) this.#pacer.pause().then(run);
    else queueMicrotask(run);
  }

  /** Moves output to the other end: as much as it has room for, or `room`. */
  #deliver(room?: number): void {
    const receiver = this.#other.#receiver;
    if (!receiver) return this.discardOutput();
    // A removed echo, XON or XOFF takes no room, so there may be room again.
    while (!this.#stopped) {
      const count = Math.min(this.#due, room ?? receiver.room);
      if (count === 0) return;
      const bytes = this.#output.slice(0, count);
      this.#remove(count);
      if (this.#echoes) this.#receiver?.append(bytes, performance.now());
      this.#other.#receive(bytes);
    }
  }

  #receive(bytes: Uint8Array): void {
    const ours = this.settings;
    const theirs = this.#other.settings;
    if (
      ours.baudRate !== theirs.baudRate || ours.dataBits !== theirs.dataBits
    ) {
      this.#errors.framing += bytes.length;
    } else if (ours.parity !== theirs.parity) {
      this.#errors.parity += bytes.length;
    }
    if (ours.flowControl === "software") {
      const isControl = (byte: number) => byte === XON || byte === XOFF;
      const last = bytes.findLast(isControl);
      if (last !== undefined) {
        this.#stoppedByXoff = last === XOFF;
        this.#schedule();
        bytes = bytes.filter((byte) => !isControl(byte));
      }
    }
    if (bytes.length > 0) this.#receiver!.append(bytes, performance.now());
  }

  #wake(): void {
    for (const waiter of this.#waiters) waiter();
  }

  #until(done: () => boolean, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const check = () => {
        if (!done() && !signal?.aborted) return;
        this.#waiters.delete(check);
        signal?.removeEventListener("abort", check);
        resolve();
      };
      this.#waiters.add(check);
      signal?.addEventListener("abort", check);
      check();
    });
  }
}
