/**
 * Learns whether a line returns what is sent, as many RS-485 adapters do. The
 * reply to some writes is a copy of the request, so there an echo would confirm
 * what no unit heard.
 *
 * A copy that cannot be a reply shows that the line echoes. A request that drew
 * neither a copy nor bytes that could be a damaged one shows that it does not.
 */
import type { Port } from "../../port/mod.ts";
import { MIN_FRAME } from "../../protocols/modbus/mod.ts";
import { equalBytes, matchLength } from "../../util/bytes.ts";
import type { Message, Request } from "./_request.ts";

/** A stalled link can hold back the echoes of several requests. */
const MAX_EXPECTED = 16;
/** After this many replies with no echo, the input is no longer searched. */
const ENOUGH_REPLIES = 2;

const watches = new WeakMap<Port, EchoWatch>();

export class EchoWatch {
  #port: Port;
  #echoes = false;
  /** How many requests have drawn a reply, and nothing like an echo. */
  #cleanReplies = 0;
  /** The requests whose echo may still come, oldest first. */
  #expected: { request: Request; bytes: Uint8Array }[] = [];
  /** What has come since the latest request. */
  #since: { strayBefore: number; reply: boolean; copy: boolean } | undefined;
  /** The request before the latest drew nothing like an echo. */
  #wasClean = false;

  private constructor(port: Port) {
    this.#port = port;
  }

  /**
   * The port's watch, unless `localEcho` settles the matter. It does not outlive
   * the port, since another adapter may be plugged in.
   */
  static of(port: Port): EchoWatch | undefined {
    if (port.localEcho !== undefined) return undefined;
    if (!watches.has(port)) watches.set(port, new EchoWatch(port));
    return watches.get(port);
  }

  /**
   * Whether a harmless request must go before `request`, to see if that one is
   * echoed. `asked` says that one just did, so that its silence is an answer too.
   */
  mustLearn(request: Request, asked: boolean): boolean {
    if (this.#echoes || this.#cleanReplies > 0) return false;
    if (!mayBeCopied(request)) return false;
    if (!this.#isClean()) return true;
    // One silence alone may be a request that was lost, with its echo.
    return !(asked || this.#since!.reply || this.#wasClean);
  }

  noteWrite(request: Request, bytes: Uint8Array): void {
    if (!this.#echoes) {
      if (this.#cleanReplies >= ENOUGH_REPLIES) return;
      // Such a write comes first only on a recording that has no sync for it.
      this.#wasClean = this.#since ? this.#isClean() : mayBeCopied(request);
      if (this.#wasClean && this.#since?.reply) this.#cleanReplies++;
      if (this.#cleanReplies >= ENOUGH_REPLIES) {
        this.#expected = [];
        return;
      }
      this.#since = { strayBefore: this.#stray(), reply: false, copy: false };
    }
    if (this.#expected.push({ request, bytes }) > MAX_EXPECTED) {
      this.#expected.shift();
    }
  }

  /**
   * For RTU, where an echo has no length rule: the length of the echo that
   * `head` begins with, 0 for none, or `undefined` until more has come.
   */
  measure(head: Uint8Array): number | undefined {
    for (const { bytes } of this.#expected) {
      const same = matchLength(head, 0, bytes);
      if (same === bytes.length) return same;
      if (same === head.length) return undefined;
    }
    return 0;
  }

  /** Call it once for each message that comes. */
  isEcho(message: Message): boolean {
    const index = this.#expected.findIndex(({ request }) =>
      isCopy(request, message)
    );
    if (index >= 0) {
      const { request } = this.#expected.splice(0, index + 1)[index];
      // Nobody answers a broadcast.
      this.#echoes ||= request.unit === 0 || !request.fits(message);
      const isTrusted = !request.isRead &&
        (this.#wasClean || this.#cleanReplies > 0);
      if (this.#echoes || !isTrusted) return this.#since!.copy = true;
    }
    if (this.#since) this.#since.reply = true;
    return false;
  }

  #isClean(): boolean {
    const since = this.#since;
    return since !== undefined && !since.copy &&
      this.#stray() - since.strayBefore < MIN_FRAME;
  }

  /** Counts the bytes that have come, and have made no frame. */
  #stray(): number {
    return this.#port.bytesToRead + this.#port.stats.bytesDiscarded;
  }
}

/** Whether it is a write whose reply may be a copy of it. */
function mayBeCopied(request: Request): boolean {
  return !request.isRead && request.unit !== 0 && request.fits(request);
}

function isCopy(a: Message, b: Message): boolean {
  return a.unit === b.unit && a.functionCode === b.functionCode &&
    equalBytes(a.data, b.data);
}
