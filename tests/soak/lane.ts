import assert from "node:assert/strict";
import { openSerial, PortError } from "../../mod.ts";
import {
  openVirtualSerial,
  type VirtualSerial,
} from "../../src/testing/mod.ts";
import { Random } from "../support/random.ts";
import { burst, Endpoint } from "./endpoint.ts";
import { Flow } from "./flow.ts";
import { TEXT_OPTIONS } from "./reads.ts";
import { Tally } from "./tally.ts";
import { sleep, until, within } from "./waiting.ts";
import type { Job } from "./worker.ts";

const PORT_EVENTS = [
  "quiet closes",
  "busy closes",
  "drained unplugs",
  "sudden unplugs",
] as const;
const WORKER_EVENTS = [
  "Workers terminated at work",
  "Workers terminated while opening",
] as const;

export const events = new Tally([...PORT_EVENTS, ...WORKER_EVENTS, "stalls"]);
export const frames = new Tally(["sent", "delivered"]);
/** The only places where the contract lets a frame go missing. */
export const losses = new Tally([
  "unread at a close",
  "unsent when a close gave up after a second",
  "on the way to an unplugged device",
  "not yet received at a sudden unplug",
  "unread in a terminated Worker",
  "in a terminated Worker's unfinished write",
]);
type Loss = Parameters<typeof losses.add>[0];

const BUFFER_SIZES = [64, 4096, undefined];

/** Starting a Worker is costly, so one runs at a time, with pauses. */
const workers = { nextAt: 0, started: 0, pause: 1000 };

/** One serial line: a device, and a host that comes and goes. */
export class Lane {
  #name: string;
  #random: Random;
  /** It stays open throughout, so that what an open port leaks adds up. */
  #steady: boolean;
  #plugs = 0;
  #line!: VirtualSerial;
  #device!: Endpoint;
  #host!: Endpoint;
  /** To the host. */
  #down!: Flow;
  /** To the device. */
  #up!: Flow;

  static async open(index: number, seed: number) {
    const lane = new Lane(index, seed);
    await lane.#plug();
    return lane;
  }

  private constructor(index: number, seed: number) {
    this.#name = `port ${index}`;
    this.#random = new Random(seed);
    this.#steady = index % 8 === 7;
  }

  /**
   * Works until `end`, with up to `maxCalm` milliseconds between events. Then
   * both ports are open, idle and accounted for.
   */
  async run(end: number, maxCalm: number) {
    for (;;) {
      this.#device.start();
      this.#host.start();
      const calm = this.#steady ? Infinity : this.#random.int(0, maxCalm);
      await sleep(Math.max(0, Math.min(calm, end - performance.now())));
      if (performance.now() >= end) return await this.#settle();
      await this.#disturb();
    }
  }

  /** Uses a Worker once, and ends as `run` does. */
  async prime() {
    await this.#lendToWorker(true);
    await this.#settle();
  }

  /** After `run`. */
  async close() {
    await this.#closeHost();
    await within(
      `${this.#name}: its device to close`,
      this.#line.device.close(),
    );
    this.#closeAccounts();
  }

  async #disturb() {
    const event =
      performance.now() >= workers.nextAt && this.#random.chance(0.3)
        ? WORKER_EVENTS[workers.started++ % WORKER_EVENTS.length]
        : this.#random.pick(PORT_EVENTS);
    await {
      "quiet closes": () => this.#closeQuietly(),
      "busy closes": () => this.#closeBusily(),
      "drained unplugs": () => this.#unplug(true),
      "sudden unplugs": () => this.#unplug(false),
      "Workers terminated at work": () => this.#lendToWorker(true),
      "Workers terminated while opening": () => this.#lendToWorker(false),
    }[event]();
    events.add(event);
  }

  /** Nothing may be lost, not even what is sent while the port is closed. */
  async #closeQuietly() {
    await this.#settle();
    await this.#closeHost();
    this.#device.start();
    await sleep(this.#random.pick([0, 200]));
    await this.#openHost();
  }

  /** With a read and a write waiting. The write must still arrive. */
  async #closeBusily() {
    await this.#host.stopWriting();
    const writing = this.#host.port.write(burst(this.#up, this.#random)).then(
      () => this.#up.markWritten(),
      (error) => assert.equal(error.code, "closed", error),
    );
    const began = performance.now();
    await this.#closeHost();
    await within(`${this.#name}: a write to end with its port`, writing);
    if (this.#up.written < this.#up.begun) {
      assert(performance.now() - began >= 1000, "close gave up early");
      await this.#cutUpstream("unsent when a close gave up after a second");
    }
    this.#down.permitGap();
    await this.#openHost();
    await this.#crossGap("unread at a close");
  }

  async #unplug(drained: boolean) {
    const name = this.#name;
    const { port } = this.#host;
    if (drained) {
      await this.#device.stopWriting();
      await within(`${name}: its device to drain`, this.#line.drain());
    }
    const closing = this.#line.device.close(drained ? {} : { timeout: 0 });
    await within(`${name}: its device to close`, closing);
    const failure = await within(`${name}: an unplug to show`, port.closed);
    assert.equal(
      failure?.code,
      "disconnected",
      `${name}: unplugged in silence`,
    );
    await this.#device.finish();
    await this.#host.finish();
    // A Channel skips the frame that was cut off, and counts it as discarded.
    assert.equal(
      this.#host.taken + port.stats.bytesDiscarded,
      port.stats.bytesReceived,
      `${name}: what arrived before an unplug could not all be read`,
    );
    losses.add("on the way to an unplugged device", this.#up.giveUp());
    if (!drained) {
      losses.add("not yet received at a sudden unplug", this.#down.giveUp());
    }
    this.#closeAccounts();
    await this.#plug();
  }

  async #lendToWorker(atWork: boolean) {
    const name = this.#name;
    workers.nextAt = Infinity;
    await this.#settle();
    await this.#closeHost();
    const worker = new Worker(import.meta.resolve("./worker.ts"), {
      type: "module",
    });
    worker.onerror = (event) => {
      event.preventDefault();
      reportError(new Error(`${name}, in a Worker: ${event.message}`));
    };
    const flows = { input: this.#down.state, output: this.#up.state };
    const job: Job = {
      path: this.#line.path,
      options: this.#hostOptions(),
      seed: this.#seed(),
      flows: atWork ? flows : undefined,
    };
    worker.postMessage(job);
    await within(`${name}: a Worker`, new Promise((r) => worker.onmessage = r));
    this.#device.start();
    if (atWork) {
      await this.#progress(this.#down);
      await this.#progress(this.#up);
      await sleep(this.#random.int(0, 1000));
    }
    worker.terminate();

    // The lock is the proof that the Worker reads and writes no more.
    await until(`${name}: a terminated Worker to release it`, async () => {
      try {
        await this.#openHost();
        return true;
      } catch (error) {
        if (error instanceof PortError && error.code === "busy") return false;
        throw error;
      }
    });
    this.#down.permitGap();
    await this.#cutUpstream("in a terminated Worker's unfinished write");
    await this.#crossGap("unread in a terminated Worker");
    workers.nextAt = performance.now() + workers.pause;
  }

  /** The host is gone. All that its writes had resolved must have arrived. */
  async #cutUpstream(cause: Loss) {
    const up = this.#up;
    await this.#device.stopReading();
    this.#device.takeRest();
    assert(up.next >= up.written, `${up.state.name}: frame ${up.next} is lost`);
    losses.add(cause, up.giveUp());
    this.#device.start();
  }

  /** Waits for the first frame after dropped input, and counts the missing. */
  async #crossGap(cause: Loss) {
    const crossed = this.#progress(this.#down);
    this.#host.start();
    await crossed;
    losses.add(cause, this.#down.takeSkipped());
  }

  #progress(flow: Flow) {
    const { delivered, state: { name } } = flow;
    return until(`${name}: any frame`, () => flow.delivered > delivered);
  }

  /** Stops the traffic, once every frame has arrived. */
  async #settle() {
    const ends = [this.#host, this.#device];
    await Promise.all(ends.map((end) => end.stopWriting()));
    for (const flow of [this.#down, this.#up]) {
      await until(
        `${flow.state.name}: frame ${flow.begun - 1}`,
        () => flow.next === flow.begun,
      );
    }
    await Promise.all(ends.map((end) => end.stopReading()));
  }

  async #plug() {
    const name = `${this.#name} (plug ${++this.#plugs})`;
    this.#down = Flow.named(`${name} to host`);
    this.#up = Flow.named(`${name} to device`);
    const opening = openVirtualSerial(this.#portOptions());
    this.#line = await within(`${name}: its device to open`, opening);
    const random = new Random(this.#seed());
    this.#device = new Endpoint(
      this.#line.device,
      random,
      this.#up,
      this.#down,
    );
    await this.#openHost();
  }

  async #openHost() {
    const opening = openSerial(this.#line.path, this.#hostOptions());
    const port = await within(`${this.#name}: it to open`, opening);
    const random = new Random(this.#seed());
    this.#host = new Endpoint(port, random, this.#down, this.#up);
  }

  async #closeHost() {
    const { port } = this.#host;
    await within(`${this.#name}: it to close`, port.close());
    assert.equal(await port.closed, undefined);
    await this.#host.finish();
  }

  #closeAccounts() {
    for (const { begun, next, delivered, state } of [this.#down, this.#up]) {
      assert.equal(next, begun, `${state.name}: frame ${next} is lost`);
      frames.add("sent", begun);
      frames.add("delivered", delivered);
    }
  }

  #portOptions() {
    return { ...TEXT_OPTIONS, bufferSize: this.#random.pick(BUFFER_SIZES) };
  }

  #hostOptions() {
    return { ...this.#portOptions(), baudRate: 115200 };
  }

  #seed() {
    return this.#random.int(0, 2 ** 31 - 1);
  }
}
