/**
 * Finds a server's requests on an RTU bus.
 *
 * While each frame begins where the one before ended, a request is found at
 * once, by its length and CRC, and the other units' traffic is skipped whole.
 *
 * After noise, damage or an unknown function, what looks like a request may be
 * another frame's data. Then a request counts only if the line falls silent at
 * its end, as it does while a client waits for our reply, or if more good
 * frames came in a row than one frame could hold.
 *
 * A silence ends no frame, since adapters and gateways pause inside frames. So
 * nothing counts inside a write or a reply that has begun and is not complete.
 * That frame may also have been cut. After `MAX_PAUSE`, it gives way to a
 * request with only good frames between it and the silence before.
 */
import {
  BusScanner,
  byteCountOf,
  crcHolds,
  EXCEPTION,
  MAX_FRAME,
  measure,
  MIN_FRAME,
  REQUESTS,
  RESPONSES,
} from "../../protocols/modbus/mod.ts";
import { concat, matchLength } from "../../util/bytes.ts";
import type { Echoes } from "./_echoes.ts";

/** An RS-485 driver that switches on or off may leave one stray byte. */
export const GLITCH = 1;
/** The length of a read. */
const READ = 8;
/** Milliseconds. */
const MAX_PAUSE = 400;

export class RtuRequests {
  #isOurs: (unit: number) => boolean;
  #echoes: Echoes;
  #scanner = new BusScanner();
  /** What came since the last frame that is certain, or its end. */
  #bytes: Uint8Array = new Uint8Array();
  /** The scanner has passed this many of `#bytes`. */
  #passed = 0;
  /** How many of those, at their end, were good frames. */
  #good = 0;
  /** How many bytes came since the last silence. */
  #burst = 0;
  /** When the line first fell silent inside the frame that has begun. */
  #pausedAt = Infinity;
  /** The unit of our last reply. No other device replies as that unit. */
  #answeredAs: number | undefined;

  constructor(isOurs: (unit: number) => boolean, echoes: Echoes) {
    this.#isOurs = isOurs;
    this.#echoes = echoes;
    this.#scanner.answered();
  }

  /** Whether a silence could uncover a request. */
  get undecided(): boolean {
    return this.#burst > 0 && this.#bytes.length > GLITCH;
  }

  /** How many bytes came behind the last request. */
  get held(): number {
    return this.#bytes.length;
  }

  push(chunk: Uint8Array): void {
    const stale = Math.max(this.#passed - MAX_FRAME, 0);
    this.#bytes = this.#bytes.length === 0
      ? chunk
      : concat([this.#bytes.subarray(stale), chunk]);
    this.#passed -= stale;
    this.#burst += chunk.length;
  }

  /** We reply to the last request, so no other unit will. */
  answered(unit: number): void {
    this.#answeredAs = unit;
    this.#scanner.answered();
  }

  /** The next request for us that is certain without a silence. */
  next(): Uint8Array | undefined {
    while (this.#passed < this.#bytes.length) {
      const inStep = this.#passed <= GLITCH || this.#good > MAX_FRAME;
      const rest = this.#bytes.subarray(this.#passed);
      const echo = this.#echoes.expected;
      const same = echo ? matchLength(rest, 0, echo) : 0;
      if (same === rest.length && same < echo!.length) return undefined;
      const isCopy = same === echo?.length;
      const found = isCopy ? undefined : this.#scanner.scan(rest, false);
      if (!isCopy && !found) return undefined;
      const frame = isCopy ? rest.subarray(0, same) : found!.message?.frame;
      this.#passed += frame?.length ?? found!.length;
      this.#good = frame ? this.#good + frame.length : 0;
      if (!frame || !(inStep || isCopy)) continue;
      this.#restartAt(this.#passed);
      if (this.#wants(frame) && found?.message?.kind !== "reply") return frame;
    }
  }

  /** The request for us that ends where the line fell silent, if any does. */
  silence(): Uint8Array | undefined {
    const bytes = this.#bytes;
    const burstStart = bytes.length - this.#burst;
    /** The end of the good frames with which the burst began. */
    let goodEnd = burstStart;
    this.#burst = 0;
    const now = performance.now();
    const isOverdue = now - this.#pausedAt >= MAX_PAUSE;
    let isInside = false;
    let at = Math.max(bytes.length - MAX_FRAME - GLITCH, 0);
    while (at < bytes.length) {
      const tail = bytes.subarray(at);
      const followsSilence = at >= burstStart && at <= burstStart + GLITCH;
      const isInStep = at >= goodEnd && at <= goodEnd + GLITCH;
      const mayBegin = !isInside || (isOverdue && isInStep);
      const frame = mayBegin && this.#isOurs(tail[0]) && requestAtSilence(tail);
      if (frame) {
        this.#restartAt(bytes.length);
        this.#scanner.asked(frame);
        return this.#wants(frame) ? frame : undefined;
      }
      const whole = goodLength(tail);
      // The scanner misses a request that is damaged, or waits behind a cut frame.
      const missedRequest = tail[0] !== this.#answeredAs &&
        ((followsSilence && burstStart > 0) || followsItsRead(bytes, at));
      isInside ||= !whole && this.#scanner.hasBegun(tail, missedRequest);
      at += whole || 1;
      if (whole && isInStep) goodEnd = at;
    }
    this.#pausedAt = isInside ? Math.min(this.#pausedAt, now) : Infinity;
  }

  #wants(frame: Uint8Array): boolean {
    return !this.#echoes.isEcho(frame) && this.#isOurs(frame[0]);
  }

  #restartAt(end: number): void {
    this.#bytes = this.#bytes.subarray(end);
    this.#passed = this.#good = 0;
    this.#burst = Math.min(this.#burst, this.#bytes.length);
    this.#pausedAt = Infinity;
  }
}

/** The request that is all of `tail`, but for a stray byte. */
function requestAtSilence(tail: Uint8Array): Uint8Array | undefined {
  if (tail.length < MIN_FRAME || tail[1] >= EXCEPTION) return undefined;
  const byRule = measure(tail, REQUESTS) ?? Infinity;
  const length = byRule || tail.length;
  const rest = tail.length - length;
  const isWhole = rest >= 0 && rest <= GLITCH && length <= MAX_FRAME;
  return isWhole && crcHolds(tail, length)
    ? tail.subarray(0, length)
    : undefined;
}

/** The length of the good request or reply with which `head` begins, or 0. */
function goodLength(head: Uint8Array): number {
  for (const rules of [REQUESTS, RESPONSES]) {
    const length = measure(head, rules);
    if (length && length <= head.length && crcHolds(head, length)) {
      return length;
    }
  }
  return 0;
}

/** Whether a read, perhaps a damaged one, asks for the reply at `at`. */
function followsItsRead(bytes: Uint8Array, at: number): boolean {
  const [unit, functionCode, count] = bytes.subarray(at);
  return unit !== 0 && [at - READ, at - READ - GLITCH].some((start) => {
    const data = bytes.subarray(start + 2);
    return [
      bytes[start] === unit,
      bytes[start + 1] === functionCode,
      byteCountOf({ unit, functionCode, data }) === count,
    ].filter(Boolean).length >= 2;
  });
}
