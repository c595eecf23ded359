import { type Port, PortError, type Traffic } from "../../port/mod.ts";
import { countBytes, plural } from "../../util/describe.ts";
import type { Context } from "../command.ts";
import { stayConnected } from "../connection.ts";
import { messageOf } from "../errors.ts";
import { Stall } from "../output/stall.ts";
import { Feed } from "./feed.ts";
import type { Format } from "./format.ts";
import type { Ready, View } from "./view.ts";

/** The tap has shown the input already. It is dropped at this many bytes. */
const DISCARDED_AT_ONCE = 4096;

/** Shows the command's ADDRESS in `view`, and reconnects, until the command stops. */
export function readPort(
  context: Context,
  format: Format,
  view: View,
): Promise<void> {
  const reader = new PortReader(context, format, view);
  return reader.stayConnected((port) => reader.read(port, context.signal));
}

/** A port as the source of one view, over any number of connections. */
export class PortReader {
  readonly #context: Context;
  readonly #view: View;
  readonly #format: Format;
  readonly #feed: Feed;
  readonly #isTwoWay: boolean;
  readonly #stall: Stall;

  /** With `isTwoWay`, what is written to the port is shown too. */
  constructor(context: Context, format: Format, view: View, isTwoWay = false) {
    this.#context = context;
    this.#view = view;
    this.#format = format;
    this.#isTwoWay = isTwoWay;
    this.#stall = new Stall(context.out);
    const source = { isLive: true, started: new Date(), isTwoWay };
    this.#feed = new Feed(format, view, source, context.signal);
  }

  /** Runs `use` on each connection, and tells the view of them. */
  stayConnected(use: (port: Port) => Promise<void>): Promise<void> {
    return stayConnected(this.#context, (text) => this.#status(text), use);
  }

  /**
   * Shows `port` until it ends or `signal` aborts. The bytes come by a tap, so
   * `consume` may do with them what it likes; it awaits `ready` after each piece.
   * Without it they are dropped, and a --device is set up and asked.
   */
  async read(
    port: Port,
    signal: AbortSignal,
    consume?: (ready: Ready) => Promise<void>,
  ): Promise<void> {
    const feed = this.#feed;
    const { device, showsValues } = this.#format;
    const talker = !consume && device?.sends ? device : undefined;
    // The asker knows best which request a reply belongs to.
    const takesAnswers = talker?.asks && showsValues;
    let end: "clean" | "cut" = "cut";
    this.#view.connected?.(port);
    feed.poll = () => port.peek({ maxLength: 0 });
    const tap = port.tap((traffic) => {
      if (traffic.direction === "out" && !this.#isTwoWay) return;
      if (talker) this.#dropIfBehind();
      if (takesAnswers) this.#view.traffic?.(traffic);
      else feed.push(traffic);
    }, { unread: true });
    try {
      if (talker) {
        await talker.watch(port, {
          signal,
          onValues: (...reading) =>
            takesAnswers && feed.pushReading(...reading),
          onDamage: (damage) => takesAnswers && this.#view.skipped?.(damage),
          onError: (error) => this.#status(messageOf(error)),
        });
      } else {
        const ready = () => this.#ready(port, signal);
        if (consume) await consume(ready);
        else await discard(port, signal, ready);
        if (!signal.aborted) end = "clean";
      }
    } finally {
      tap[Symbol.dispose]();
      feed.end(end);
      this.#stopDropping();
    }
  }

  /** Shows input that somebody else has read from the port. Call `read` next. */
  push(traffic: Traffic): void {
    this.#feed.push(traffic);
  }

  #status(text: string): void {
    if (this.#view.status) this.#view.status(text);
    else this.#context.out.note(text);
  }

  #ready(port: Port, signal: AbortSignal): Promise<void> | undefined {
    const output = this.#context.out.ready();
    if (!output) this.#stopDropping();
    const wait = output && !this.#feed.isDropping
      ? this.#awaitOutput(port, signal)
      : this.#view.ready?.();
    return wait && this.#feed.pause(wait);
  }

  async #awaitOutput(port: Port, signal: AbortSignal): Promise<void> {
    this.#feed.isDropping = await this.#stall.mustDrop(port, signal);
  }

  /** For a reader that cannot be held back. */
  #dropIfBehind(): void {
    if (this.#context.out.isSwamped) this.#feed.isDropping = true;
    else if (!this.#context.out.ready()) this.#stopDropping();
  }

  #stopDropping(): void {
    const feed = this.#feed;
    if (!feed.isDropping) return;
    const { messages, bytes } = feed.dropped;
    feed.isDropping = false;
    feed.dropped = { messages: 0, bytes: 0 };
    if (messages === 0) return;
    this.#stall.report(`${plural(messages, "message")} (${countBytes(bytes)})`);
  }
}

/** Empties the port's buffer now and then, which costs less than at each line. */
async function discard(
  port: Port,
  signal: AbortSignal,
  ready: Ready,
): Promise<void> {
  try {
    for (;; await ready()) {
      await port.readExactly(DISCARDED_AT_ONCE, { signal });
      port.readAvailable();
    }
  } catch (error) {
    const hasEnded = error instanceof PortError &&
      error.code === "end-of-stream";
    if (!hasEnded) throw error;
  } finally {
    // The next reader of this port must not get what has been shown.
    if (port.isOpen) port.readAvailable();
  }
}
