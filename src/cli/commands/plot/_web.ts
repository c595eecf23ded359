import { basename } from "node:path";
import type { Port } from "../../../port/mod.ts";
import { countBytes } from "../../../util/describe.ts";
import type { Context } from "../../command.ts";
import { listenAddresses } from "../../listen/mod.ts";
import { STYLE } from "../../output/output.ts";
import type { Message } from "../../pipeline/mod.ts";
import { Feed, MAX_POINTS, openOnDesktop, PageServer } from "../../web/mod.ts";
import type { Display } from "./_input.ts";
import { MAX_NAMES, type Sample, type Tally } from "./_samples.ts";

/** A device that takes no input must not hold a "Send" for ever. */
const SEND_TIMEOUT = 5000;
/** What fills the width of a live page at first (ms), unless rounds are rare. */
const SPAN = 60_000;
/** The bytes of the largest message that is kept for the list. */
const MAX_KEPT = 16_384;

export interface WebOptions {
  /** The sources are ports, and not a file. */
  isPort: boolean;
  canSend: boolean;
  /** The milliseconds between two rounds of a device that is asked. */
  every?: number;
  min?: number;
  max?: number;
}

/** Shows samples in the page. */
export class WebDisplay implements Display, AsyncDisposable {
  readonly #context: Context;
  readonly #tally: Tally;
  readonly #options: WebOptions;
  readonly #feed: Feed;
  readonly #names = new Set<string>();
  #server: PageServer | undefined;
  #port: Port | undefined;
  #isLive = false;
  #hasAnnounced = false;
  /** The latest time in a table, for a row that has none. */
  #written: number | undefined;

  constructor(context: Context, tally: Tally, options: WebOptions) {
    this.#context = context;
    this.#tally = tally;
    this.#options = options;
    const { every = 0, min, max } = options;
    this.#feed = new Feed({
      sources: context.addresses.map(({ name }) =>
        name === "-" ? "standard input" : options.isPort ? name : basename(name)
      ),
      settings: { span: Math.max(SPAN, 60 * every), min, max },
      summary: () => this.summary,
    });
  }

  get summary(): string {
    const limit = `${MAX_POINTS / 1e6} million`;
    return this.#tally.summary("plotted", `only ${MAX_NAMES} series fit`) +
      (this.#feed.hasDropped ? `; the page has the last ${limit} values` : "");
  }

  /** Starts the server. The link is printed once the input has proved to be there. */
  async listen(): Promise<void> {
    const { args, addresses } = this.#context;
    this.#server = await PageServer.open(this.#feed, {
      identity: JSON.stringify(addresses.map(({ name }) => name)),
      endpoints: listenAddresses(args, ["http"]).map(({ endpoint }) =>
        endpoint
      ),
      send: this.#options.canSend ? (text) => this.#send(text) : undefined,
    });
  }

  start(source: number, isLive: boolean): void {
    this.#isLive = isLive;
    if (this.#options.isPort) return;
    this.#feed.setState(source, "reading");
    this.#announce();
  }

  add({ values, source, time, written }: Sample): void {
    const feed = this.#feed;
    if (this.#tally.count === 1) {
      const hasOwnTimes = !this.#options.isPort &&
        (time ?? written) !== undefined;
      feed.axis = hasOwnTimes ? "recorded" : this.#isLive ? "live" : "count";
    }
    for (const [name, { value }] of values) {
      if (this.#names.has(name)) continue;
      const isBlank = Number.isNaN(value);
      if (isBlank || this.#names.size === MAX_NAMES) values.delete(name);
      else this.#names.add(name);
      if (!isBlank && !values.has(name)) this.#tally.leftOut++;
    }
    this.#written = written ?? this.#written;
    const at = feed.axis === "count"
      ? this.#tally.count
      : time ?? (feed.axis === "live" ? Date.now() : this.#written!);
    feed.add(source, at, values);
  }

  message(message: Message, source: number): void {
    const kind = message.direction ?? "in";
    const { length } = message.bytes;
    // Most messages are never shown, so their text is made later.
    const text = length > MAX_KEPT
      ? describeSize.bind(undefined, length)
      : message.text.bind(message, true);
    this.#feed.message(source, kind, message.time, text);
  }

  traffic(bytes: Uint8Array, source: number): void {
    this.#feed.traffic(source, bytes);
  }

  report(status: string, source: number): void {
    this.#context.out.note(status);
    this.#feed.report(source, status);
    this.#announce();
  }

  connected(port: Port, source: number): void {
    this.#port = port;
    this.#feed.setState(source, "connected");
  }

  disconnected(source: number): void {
    this.#port = undefined;
    this.#feed.interrupt(source);
    if (this.#options.isPort && !this.#context.signal.aborted) {
      this.#feed.setState(source, "unplugged");
    }
  }

  /** The input is over, but the page stays until the command is stopped. */
  async finish(isComplete: boolean): Promise<void> {
    const { addresses, out, signal } = this.#context;
    if (!isComplete || signal.aborted) return;
    for (const source of addresses.keys()) this.#feed.setState(source, "ended");
    out.note("All has been read. The page stays until Ctrl-C.");
    await new Promise((resolve) => signal.addEventListener("abort", resolve));
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#server?.[Symbol.asyncDispose]();
  }

  #announce(): void {
    if (this.#hasAnnounced) return;
    this.#hasAnnounced = true;
    const { out } = this.#context;
    const { links, isPublic } = this.#server!;
    out.note("The page is at:");
    for (const link of links) out.write(`${link}\n`);
    if (isPublic) {
      out.note(
        "It is not encrypted. Whoever has the link, or reads this network's " +
          `traffic, sees the values${
            this.#options.canSend ? " and controls the device" : ""
          }.`,
        STYLE.yellow,
      );
    }
    openOnDesktop(links[0]);
  }

  async #send(text: string): Promise<void> {
    if (!this.#port) throw new Error("the device is not connected");
    const { signal } = this.#context;
    await this.#port.write(text, { signal, timeout: SEND_TIMEOUT });
  }
}

function describeSize(length: number): string {
  return `(a message of ${countBytes(length)})`;
}
