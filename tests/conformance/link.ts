import assert from "node:assert/strict";
import { type Port, PortError, type PortOptions } from "../../mod.ts";
import { join, utf8 } from "../support/bytes.ts";
import { pause, until } from "../support/waiting.ts";

/** A port under test, its far end, and what their transport can do. */
export interface Link {
  /** Opened with the options that `connect` was given. */
  port: Port;
  /** The other end, opened with default options. */
  far: Port;
  /** `far.close()` ends the input cleanly. Otherwise it is an unplug. */
  cleanEnd: boolean;
  /** Makes the device vanish, where `far.close()` does not. */
  unplug?(): unknown;
  /** Closing `port.writable` ends the input of `far`. */
  endsOutput?: boolean;
  /** Opens the same device again, after `port` was closed. */
  reopen?(): Promise<Port>;
  /** Releases the rest, after both ports were closed. */
  dispose?(): unknown;
}

/** Registers a case. Its link is made before it and closed after it. */
export type Check = (
  name: string,
  body: (link: Link) => Promise<void>,
  options?: PortOptions,
) => void;

export const TIMED_OUT = { name: "TimeoutError" };

export function failedWith(code: string) {
  return (error: unknown) => {
    assert(error instanceof PortError, `${error} is not a PortError`);
    assert.equal(error.code, code);
    // Streams have no address to name.
    const name = error.address === "streams" ? "stream" : error.address;
    assert(error.message.includes(name), error.message);
    return true;
  };
}

/** Waits until `count` has not moved for a while, and returns it. */
export async function stalled(count: () => number) {
  for (let before = -1; before !== count();) {
    before = count();
    await pause(100);
  }
  return count();
}

/** Resolves when `data` lies in the port's buffer. */
export async function arrive({ port, far }: Link, data: string | Uint8Array) {
  const bytes = typeof data === "string" ? utf8(data) : data;
  const total = port.stats.bytesReceived + bytes.length;
  await far.write(bytes);
  await until(() => port.stats.bytesReceived >= total);
}

/** Bytes in which a lost, doubled or moved piece shows. */
export function pattern(length: number) {
  const words = new Uint32Array(Math.ceil(length / 4));
  for (let i = 0; i < words.length; i++) words[i] = Math.imul(i, 0x9e3779b1);
  return new Uint8Array(words.buffer, 0, length);
}

/** More than the buffers of any transport hold. */
export const FLOOD = pattern(24 * 1024 * 1024);

/** `deepEqual` would print megabytes. */
export function assertSameBytes(actual: Uint8Array, expected: Uint8Array) {
  assert.equal(actual.length, expected.length);
  let same = 0;
  while (same < actual.length && actual[same] === expected[same]) same++;
  assert.equal(same, actual.length, `The bytes differ at offset ${same}`);
}

/** `readExactly` for lengths beyond any buffer. */
export async function take(port: Port, length: number) {
  const pieces = [];
  while (length > 0) {
    const piece = await port.read({ maxLength: length });
    assert(piece, `The input ended ${length} bytes early`);
    pieces.push(piece);
    length -= piece.length;
  }
  return join(...pieces);
}

/** A call's value or error, without an unhandled rejection meanwhile. */
export function outcome<T>(call: Promise<T>): Promise<T | Error> {
  return call.catch((error) => error);
}
