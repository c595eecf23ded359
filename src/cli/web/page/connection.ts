import type { Request, Update } from "../protocol.ts";

/** The pauses before asking for more, and before connecting again (ms). */
const PAUSES = { visible: 10, hidden: 1000, retry: 1000 };

export interface Listener {
  onUpdate(update: Update, numbers: Float64Array, isFirst: boolean): void;
  onEnd(): void;
}

/** The socket to the command. It connects again for as long as the page is open. */
export class Connection {
  readonly #listener: Listener;
  #socket!: WebSocket;
  #withPoints = true;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(listener: Listener) {
    this.#listener = listener;
    this.#connect();
  }

  /** A paused page takes no points, so that new ones never push its own out. */
  set withPoints(withPoints: boolean) {
    if (withPoints === this.#withPoints) return;
    this.#withPoints = withPoints;
    this.#ask();
  }

  request(request: Request): void {
    if (this.#socket.readyState !== WebSocket.OPEN) return;
    this.#socket.send(JSON.stringify(request));
  }

  #ask(): void {
    clearTimeout(this.#timer);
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
      clearTimeout(this.#timer);
      const pause = document.hidden ? PAUSES.hidden : PAUSES.visible;
      this.#timer = setTimeout(() => this.#ask(), pause);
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
    }, PAUSES.retry);
  }
}
