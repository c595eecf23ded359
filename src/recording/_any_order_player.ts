import { concat } from "../util/bytes.ts";
import { fromLatin1, toLatin1 } from "../util/latin1.ts";
import { Queue } from "../util/queue.ts";
import { showDifference } from "./_difference.ts";
import { Pace, type Player, type Step } from "./_player.ts";

/** Writes that are further apart than this (ms) are separate requests. */
const MAX_PAUSE = 10;

/** A recorded request, and all that came until the next. */
interface Exchange {
  /** The request's last write. */
  write: Step;
  replies: Step[];
}

/** A recorded device that answers each request whenever it comes. */
export class AnyOrderPlayer implements Player {
  /** By request, as Latin-1. A repeated request gets its answers in turn. */
  readonly #exchanges = new Map<string, Queue<Exchange>>();
  readonly #requests: string[];
  #requestBytes: Uint8Array[] | undefined;
  readonly #greeting: Step[] = [];
  readonly #asked = new Queue<Exchange>();
  readonly #pace: Pace;
  /** The start of a request that has not come whole. */
  #written = "";

  constructor(connections: readonly (readonly Step[])[], speed: number) {
    this.#pace = new Pace(speed);
    for (const [index, steps] of connections.map(joinTyped).entries()) {
      let replies = index === 0 ? this.#greeting : [];
      let request = "";
      for (const [i, step] of steps.entries()) {
        if (step.direction === "in") replies.push(step);
        else {
          request += toLatin1(step.bytes);
          if (continues(step, steps[i + 1])) continue;
          const known = this.#exchanges.get(request) ?? new Queue();
          this.#exchanges.set(request, known);
          known.push({ write: step, replies: replies = [] });
          request = "";
        }
      }
    }
    this.#requests = [...this.#exchanges.keys()].sort();
  }

  expected(): readonly Uint8Array[] {
    return this.#requestBytes ??= this.#requests.map(fromLatin1);
  }

  receive(bytes: Uint8Array): string | undefined {
    let text = this.#written + toLatin1(bytes);
    for (let request; (request = this.#longestAtStartOf(text));) {
      const exchanges = this.#exchanges.get(request)!;
      const exchange = exchanges.first!;
      exchanges.shift();
      exchanges.push(exchange);
      this.#asked.push(exchange);
      text = text.slice(request.length);
    }
    this.#written = text;
    this.#pace.wake();
    const isStart = this.#requests[this.#rank(text)]?.startsWith(text);
    return isStart ? undefined : this.missing();
  }

  missing(): string | undefined {
    const text = this.#written;
    if (text === "") return undefined;
    const rank = this.#rank(text);
    const [nearest = ""] = this.#requests.slice(Math.max(0, rank - 1), rank + 1)
      .sort((a, b) => sharedLength(b, text) - sharedLength(a, text));
    const line = this.#exchanges.get(nearest)?.first?.write.line;
    return "a write is not among its requests" +
      (line ? `; the nearest is on line ${line}:` : ":") +
      showDifference(
        fromLatin1(nearest),
        fromLatin1(text),
        sharedLength(nearest, text),
      );
  }

  async *play(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const pace = this.#pace;
    for (let replies = this.#greeting;;) {
      for (const { time, bytes } of replies) {
        await pace.until(time, signal);
        yield bytes;
      }
      let exchange;
      while (!(exchange = this.#asked.first)) await pace.nextWrite(signal);
      this.#asked.shift();
      pace.restartAt(exchange.write.time);
      replies = exchange.replies;
    }
  }

  /** How many requests sort before `text`. */
  #rank(text: string): number {
    let [low, high] = [0, this.#requests.length];
    while (low < high) {
      const middle = low + high >> 1;
      if (this.#requests[middle] < text) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  #longestAtStartOf(text: string): string | undefined {
    while (!this.#exchanges.has(text)) {
      // Any request that `text` begins with also begins the one before it.
      const before = this.#requests[this.#rank(text) - 1];
      if (before === undefined) return undefined;
      text = text.slice(0, sharedLength(before, text));
    }
    return text;
  }
}

/**
 * Makes one write of each line that was typed key by key, and puts its echo
 * after it. Otherwise Enter would be the request, and get any line's answer.
 */
function joinTyped(steps: readonly Step[]): Step[] {
  const joined: Step[] = [];
  /** The keys of the unfinished line, with their echoes. */
  let run: Step[] = [];
  let unechoed = "";
  const endRun = (isLine: boolean): void => {
    const keys = run.filter(({ direction }) => direction === "out");
    if (isLine) {
      const bytes = concat(keys.map(({ bytes }) => bytes));
      const line = { ...keys.at(-1)!, bytes };
      const echoes = run.filter(({ direction }) => direction === "in");
      run = [line, ...echoes.map((echo) => ({ ...echo, time: line.time }))];
    }
    for (const step of run.splice(0)) joined.push(step);
    unechoed = "";
  };
  const writes = steps.filter(({ direction }) => direction === "out");
  let next = 0;
  for (const step of steps) {
    const text = toLatin1(step.bytes);
    run.push(step);
    if (step.direction === "in") {
      if (unechoed.startsWith(text)) unechoed = unechoed.slice(text.length);
      else endRun(false);
      continue;
    }
    const lfFollows = writes[++next]?.bytes[0] === 0x0a;
    if (/^[ -~]$/.test(text) || text === "\r" && lfFollows) unechoed += text;
    else endRun(/^[ -~]?(\r\n?|\n)$/.test(text));
  }
  endRun(false);
  return joined;
}

/** Whether `next` is more of the request that `write` is part of. */
function continues(write: Step, next: Step | undefined): boolean {
  const last = write.bytes.at(-1);
  const endsLine = last === 0x0a || last === 0x0d && next?.bytes[0] !== 0x0a;
  return next?.direction === "out" && !endsLine &&
    next.time - write.time <= MAX_PAUSE;
}

function sharedLength(a: string, b: string): number {
  let length = 0;
  while (length < a.length && a[length] === b[length]) length++;
  return length;
}
