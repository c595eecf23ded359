import type { Request, Update } from "../protocol.ts";

/** The pause before a page that gets no frames asks for more, or connects again (ms). */
const PAUSE = 1000;

export interface Listener {
  onUpdate(update: Update, numbers: Float64Array, isFirst: boolean): void;
  onEnd(): void;
}

/** The socket to the command. It connects again for as long as the page is open. */
export class Connection {
  readonly #listener: Listener;
  #socket!: WebSocket;
  #withPoints = true;
  /** It runs while no question is open. */
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(listener: Listener) {
    this.#listener = listener;
    this.#connect();
  }

  /**
   * Asks for the next update, which comes while this frame is drawn. A paused
   * page takes no points, so that new ones never push its own out.
   */
  next(withPoints: boolean): void {
    if (withPoints === this.#withPoints && this.#timer === undefined) return;
    this.#withPoints = withPoints;
    this.#ask();
  }

  request(request: Request): void {
    if (this.#socket.readyState !== WebSocket.OPEN) return;
    this.#socket.send(JSON.stringify(request));
  }

  #ask(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.request({ type: "next", withPoints: this.#withPoints });
  }

  #connect(): void {
    const url = new URL("feed", location.href).href.replace(/^http/, "ws");
    const socket = this.#socket = new WebSocket(url);
    let numbers = new Float64Array();
    let isFirst = true;
    socket.binaryType = "arraybuffer";
    socket.onopen = () => this.#ask();
    socket.onmessage = ({ data }) => {
      if (typeof data !== "string") return numbers = new Float64Array(data);
      this.#listener.onUpdate(JSON.parse(data), numbers, isFirst);
      isFirst = false;
      this.#timer ??= setTimeout(() => this.#ask(), PAUSE);
    };
    socket.onclose = () => {
      this.#listener.onEnd();
      this.#awaitCommand();
    };
  }

  /** By `fetch`, since a browser slows down a WebSocket that keeps failing. */
  #awaitCommand(): void {
    setTimeout(async () => {
      const response = await fetch(".", { method: "HEAD" }).catch(() => {});
      if (response?.ok) this.#connect();
      else this.#awaitCommand();
    }, PAUSE);
  }
}
