import { messageOf } from "../errors.ts";
import { Cursor, type Feed } from "./feed.ts";
import { MAX_SEND, type Request, type Update } from "./protocol.ts";

/** Writes text to the device. */
export type Send = (text: string) => Promise<void>;

/** The most "send" requests of one page that may wait for the device. */
const MAX_WAITING = 16;
/** How long to wait before looking again at a socket that is still sending (ms). */
const DRAIN_TIME = 50;
/** With no news for this long (ms), an update only sets the page's clock. */
const QUIET_TIME = 5000;

/** One open page. It holds a position in the feed, and at most one update. */
export class Viewer {
  readonly closed: Promise<void>;
  readonly #socket: WebSocket;
  readonly #feed: Feed;
  readonly #send: Send | undefined;
  readonly #cursor = new Cursor();
  #withPoints = true;
  #waitingSends = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #stopListening: (() => void) | undefined;

  constructor(socket: WebSocket, feed: Feed, send?: Send) {
    this.#socket = socket;
    this.#feed = feed;
    this.#send = send;
    socket.onmessage = ({ data }) => this.#take(parseRequest(data));
    this.closed = new Promise<void>((resolve) => {
      socket.onclose = socket.onerror = () => resolve();
    }).then(() => this.#stopWaiting());
  }

  /** Gives the page the last news, and then tells it that the command has ended. */
  end(): void {
    this.#stopWaiting();
    this.#socket.onmessage = null;
    if (this.#socket.bufferedAmount === 0) this.#write();
    this.#socket.close(1000);
  }

  #take(request: Request | undefined): void {
    if (request?.type === "next") {
      if (request.withPoints && !this.#withPoints) this.#cursor.version = -1;
      this.#withPoints = request.withPoints;
      this.#answer();
    } else if (request && this.#send) this.#toDevice(request.text, this.#send);
    else this.#socket.close(4000, "Not a request of this page");
  }

  async #toDevice(text: string, send: Send): Promise<void> {
    const shown = text.replace(/\r?\n$|\r$/, "");
    try {
      if (this.#waitingSends++ >= MAX_WAITING) {
        throw new Error("the device has not taken the earlier messages");
      }
      const sent = send(text);
      this.#feed.message(0, "out", Date.now(), () => shown);
      await sent;
    } catch (error) {
      this.#feed.report(0, `Cannot send "${shown}": ${messageOf(error)}`);
    } finally {
      this.#waitingSends--;
    }
  }

  #answer(): void {
    if (this.#feed.isAhead(this.#cursor)) return this.#writeAfter(0);
    this.#writeAfter(QUIET_TIME);
    // Not at once: the other lines of the same read belong in this update too.
    this.#stopListening = this.#feed.onNextChange(() => this.#writeAfter(0));
  }

  #writeAfter(delay: number): void {
    this.#stopWaiting();
    this.#timer = setTimeout(() => {
      this.#stopWaiting();
      if (this.#socket.bufferedAmount > 0) this.#writeAfter(DRAIN_TIME);
      else this.#write();
    }, delay);
  }

  #stopWaiting(): void {
    clearTimeout(this.#timer);
    this.#stopListening?.();
  }

  #write(): void {
    if (this.#socket.readyState !== WebSocket.OPEN) return;
    const [news, points] = this.#feed.read(this.#cursor, this.#withPoints);
    const update: Update = { ...news, canSend: this.#send !== undefined };
    this.#socket.send(points.buffer as ArrayBuffer);
    this.#socket.send(JSON.stringify(update));
  }
}

function parseRequest(data: unknown): Request | undefined {
  // JSON writes a character in at most six.
  if (typeof data !== "string" || data.length > 8 * MAX_SEND) return undefined;
  try {
    const { type, withPoints, text } = JSON.parse(data);
    if (type === "next") return { type, withPoints: withPoints === true };
    const isText = typeof text === "string" && text.length <= MAX_SEND;
    return type === "send" && isText ? { type, text } : undefined;
  } catch {
    return undefined;
  }
}
