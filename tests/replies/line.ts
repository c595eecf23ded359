// A bad line with devices on it, for the virtual clock. It outlives its ports.
import { serialPortFromStreams } from "../../src/core.ts";
import { sleep } from "../../src/util/wait.ts";

export const TIMEOUT = 50;

let lines = 0;

/** `hear` gets each write that the line does not lose. */
export class Line {
  /** The ports of one line have one address, as those of a real device do. */
  address = `/dev/simulated${lines++}`;
  echoes = false;
  #random;
  #hear;
  #input;

  constructor(random, hear) {
    this.#random = random;
    this.#hear = hear;
  }

  open() {
    let input;
    const readable = new ReadableStream({
      start: (controller) => void (input = this.#input = controller),
      cancel: () => void (this.#input === input && (this.#input = undefined)),
    });
    const writable = new WritableStream({
      write: (chunk) => {
        const bytes = chunk.slice();
        if (this.echoes) this.send(bytes);
        this.#hear(bytes);
      },
    });
    const options = { address: this.address, baudRate: 1e6 };
    return serialPortFromStreams({ readable, writable }, {}, options);
  }

  /** To the open port, in pieces. With none open, it is lost. */
  send(bytes) {
    const size = this.#random.chance(0.1) ? 4 : 256;
    for (const piece of this.#random.chunks(bytes, size)) {
      this.#input?.enqueue(piece);
    }
  }
}

/** Answers in order, and at most once. `faults` are shares of its requests. */
export class Device {
  /** It hears nothing. */
  isDown = false;
  /** While it is busy it hears nothing, where others queue their requests. */
  isDeafWhenBusy = false;
  faults = {};
  /** How many of its requests a fault has hit. */
  hits = 0;
  #line;
  #random;
  #jobs = 0;
  #done = Promise.resolve();

  constructor(line, random) {
    this.#line = line;
    this.#random = random;
  }

  /** Resolves when it has sent all of its replies. */
  get idle() {
    return this.#done;
  }

  /** `carryOut` gives the bytes of the reply, if the request gets one. */
  take(carryOut) {
    if (this.isDown || this.isDeafWhenBusy && this.#jobs > 0) return;
    const random = this.#random;
    const fault = ["lost", "late", "cut", "flipped"]
      .find((name) => random.chance(this.faults[name] ?? 0));
    if (fault) this.hits++;
    let reply = fault !== "lost" && carryOut();
    if (!reply) return;
    if (fault === "cut") {
      reply = reply.subarray(0, random.int(1, reply.length - 1));
    }
    if (fault === "flipped") {
      reply[random.int(0, reply.length - 1)] ^= 1 << random.int(0, 7);
    }
    const delay = fault === "late"
      ? random.int(1.2 * TIMEOUT, (random.chance(0.1) ? 100 : 4) * TIMEOUT)
      : random.int(1, 5);
    this.#jobs++;
    this.#done = this.#done.then(() => sleep(delay)).then(() => {
      this.#jobs--;
      this.#line.send(reply);
    });
  }
}

/** A signal that aborts at a random moment of a call, for a few of the calls. */
export function sometimesAborting(random) {
  const controller = new AbortController();
  const timer = random.chance(0.02) &&
    setTimeout(() => controller.abort(ABORTED), random.int(0, 2 * TIMEOUT));
  return {
    signal: controller.signal,
    [Symbol.dispose]: () => timer && clearTimeout(timer),
  };
}

const ABORTED = new Error("aborted");

/** Rethrows `error`, unless a bad line or the simulation itself explains it. */
export function expectFailure(error) {
  const isExpected = error === ABORTED || error.name === "TimeoutError" ||
    error.code === "closed";
  if (!isExpected) throw error;
}
