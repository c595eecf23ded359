import assert from "node:assert/strict";
import { type Port, PortError, type WaitOptions } from "../../mod.ts";
import type { Random } from "../support/random.ts";
import type { Flow } from "./flow.ts";
import { READS } from "./reads.ts";
import { Tally } from "./tally.ts";
import { sleep, within } from "./waiting.ts";

export const reads = new Tally(Object.keys(READS));
export const cancellations = new Tally([
  "reads aborted",
  "reads timed out",
  "writes aborted",
  "writes timed out",
  "writes stopped midway",
]);

/** More than a pseudo-terminal holds, so that writing it has to wait. */
export function burst(flow: Flow, random: Random) {
  return flow.compose(random, 32, 2000);
}

/**
 * One port at work: it writes one flow and reads another, and cancels both at
 * random. A fault in either is an unhandled rejection, which ends the run.
 */
export class Endpoint {
  readonly port: Port;
  /** Bytes that reads have returned. */
  taken = 0;

  #random: Random;
  #input: Flow;
  #output: Flow;
  #reading: Loop | undefined;
  #writing: Loop | undefined;

  constructor(port: Port, random: Random, input: Flow, output: Flow) {
    this.port = port;
    this.#random = random;
    this.#input = input;
    this.#output = output;
  }

  start() {
    this.#reading ??= new Loop((stop) => this.#read(stop));
    this.#writing ??= new Loop((stop) => this.#write(stop));
  }

  /** Aborts the read that waits. */
  async stopReading() {
    await this.#reading?.stop(`${this.#input.state.name}: a read to abort`);
    this.#reading = undefined;
  }

  /** Lets the frames under way be written first. */
  async stopWriting() {
    await this.#writing?.stop(`${this.#output.state.name}: a write to end`);
    this.#writing = undefined;
  }

  /** The port has ended, which alone must end the read that waits. */
  async finish() {
    const what = `${this.#input.state.name}: a read to end with its port`;
    if (this.#reading) await within(what, this.#reading.done);
    await this.stopWriting();
    this.takeRest();
  }

  /** Reads all that has arrived. No read may be waiting. */
  takeRest() {
    for (let bytes; (bytes = this.port.readAvailable()).length > 0;) {
      this.#take(bytes);
    }
  }

  #take = (bytes: Uint8Array | null | undefined) => {
    if (!bytes) return;
    this.taken += bytes.length;
    this.#input.accept(bytes);
  };

  async #read(stop: AbortSignal) {
    const { port } = this;
    const context = { port, flow: this.#input, random: this.#random };
    for (let more = true; more && !stop.aborted;) {
      const { taken } = this;
      const wasOpen = port.isOpen;
      const kind = this.#random.pick(Object.keys(READS));
      await this.#attempt(
        "reads",
        stop,
        (options) => READS[kind]({ ...context, options, take: this.#take }),
      );
      if (this.taken > taken) reads.add(kind);
      more = wasOpen || this.taken > taken;
      // A slow reader lets buffers fill, so that writes have to wait.
      if (this.#random.chance(0.02)) await sleep(this.#random.int(10, 200));
    }
  }

  async #write(stop: AbortSignal) {
    const { port } = this;
    const random = this.#random;
    while (port.isOpen && !stop.aborted) {
      // Only a write that has to wait can be cancelled.
      const burstRate = cancellations.missing.length > 0 ? 0.1 : 0.01;
      let rest = random.chance(burstRate)
        ? burst(this.#output, random)
        : this.#output.compose(random, random.int(1, 4), 80);
      while (rest.length > 0) {
        if (!port.isOpen) return;
        // Half a frame makes the other end wait, and cancel, inside it.
        const whole = random.chance(0.7);
        const piece = whole
          ? rest
          : rest.subarray(0, random.int(1, rest.length));
        rest = rest.subarray(await this.#writePiece(piece));
        if (!whole) await sleep(random.int(0, 60));
      }
      this.#output.markWritten();
      await sleep(random.int(20, 500));
    }
  }

  /** Gives how many of `bytes` left. */
  async #writePiece(bytes: Uint8Array) {
    const { port } = this;
    const before = port.stats.bytesWritten;
    const resolved = await this.#attempt("writes", undefined, (options) => {
      const reused = new Uint8Array(bytes);
      const writing = port.write(reused, options);
      reused.fill(0);
      return writing;
    });
    const sent = port.stats.bytesWritten - before;
    if (resolved) assert.equal(sent, bytes.length, "a write resolved early");
    else if (sent > 0) cancellations.add("writes stopped midway");
    return sent;
  }

  /**
   * Runs `call` with a timeout, an abort or neither, and says whether it
   * resolved. It may fail only for one of these, or because the port ended.
   */
  async #attempt(
    what: "reads" | "writes",
    stop: AbortSignal | undefined,
    call: (options: WaitOptions) => Promise<void>,
  ) {
    using plan = new DisposableStack();
    const options = this.#planCancelling(plan, stop);
    const { signal, timeout = Infinity } = options;
    const began = performance.now();
    try {
      await call(options);
      return true;
    } catch (error) {
      if (signal?.aborted && error === signal.reason) {
        cancellations.add(`${what} aborted`);
      } else if ((error as Error).name === "TimeoutError") {
        assert(performance.now() - began >= timeout, "a timeout came early");
        cancellations.add(`${what} timed out`);
      } else if (!this.#isEnd(error)) throw error;
      return false;
    }
  }

  #planCancelling(plan: DisposableStack, stop?: AbortSignal): WaitOptions {
    const random = this.#random;
    // A timeout looks for input itself, and so would hide a lost wake-up.
    if (random.chance(0.5)) return { signal: stop };
    const delay = random.pick([0, 1, 5, random.int(0, 200)]);
    if (random.chance(0.5)) return { signal: stop, timeout: delay };
    const controller = new AbortController();
    const abort = () => controller.abort("cancelled");
    plan.adopt(setTimeout(abort, delay), clearTimeout);
    // In the very tick in which bytes move.
    if (random.chance(0.5)) plan.use(this.port.tap(abort));
    return { signal: controller.signal };
  }

  #isEnd(error: unknown) {
    const { aborted, reason } = this.port.closeSignal;
    return aborted && error instanceof PortError && error.code === reason.code;
  }
}

class Loop {
  readonly done: Promise<void>;
  #stopping = new AbortController();

  constructor(run: (stop: AbortSignal) => Promise<void>) {
    this.done = run(this.#stopping.signal);
  }

  stop(what: string) {
    this.#stopping.abort("stopped");
    return within(what, this.done);
  }
}
