/**
 * The sender and the receiver are generators that do no I/O. They yield each
 * step to a driver, which gives back the bytes that it read.
 */
import { checkFunction, checkInteger, checkPeriod } from "../util/checks.ts";
import { describe } from "../util/describe.ts";
import { checkWait } from "../util/wait.ts";
import type { TransferOptions } from "./options.ts";
import { TransferError } from "./transfer_error.ts";

export type Step =
  /** `last` says that the files are safe, so the port may end after this write. */
  | { write: Uint8Array; last?: boolean }
  /** One to `read` bytes, or none after `timeout` milliseconds. */
  | { read: number; timeout: number }
  /** `peek` bytes, or fewer after `timeout` milliseconds. They stay unread. */
  | { peek: number; timeout: number }
  /** Waits for what one of the program's functions returned. */
  | { wait: unknown };

export type Machine<T> = Generator<Step, T, Uint8Array>;

/** The checked options, and the clock. Times are in milliseconds. */
export interface Context {
  readonly timeout: number;
  readonly firstTimeout: number;
  readonly retries: number;
  /** A silence this long shows that the other side has finished sending. */
  readonly quiet: number;
  /** A silence this long shows that bytes were lost. */
  readonly gap: number;
  readonly onProgress: NonNullable<TransferOptions["onProgress"]>;
  now(): number;
  error(reason: TransferError["reason"], why: string): TransferError;
}

/** `what` is the action, as in "send to COM3". `byteTime` may be 0. */
export function createContext(
  what: string,
  options: TransferOptions = {},
  byteTime = 0,
): Context {
  checkWait(options);
  const { timeout, retries = 10, onProgress = () => {} } = options;
  if (timeout !== undefined) checkPeriod("timeout", timeout);
  if (retries !== Infinity) checkInteger("retries", retries, 0);
  checkFunction("onProgress", onProgress);
  return {
    timeout: timeout ?? 10_000,
    firstTimeout: timeout ?? 60_000,
    retries,
    quiet: Math.min((timeout ?? Infinity) / 4, 50) + 4 * byteTime,
    gap: Math.min(timeout ?? Infinity, 1000) + 4 * byteTime,
    onProgress,
    now: () => performance.now(),
    error: (reason, why) =>
      new TransferError(`Cannot ${what}: ${why}`, { reason }),
  };
}

export function cancelled(context: Context): TransferError {
  return context.error("cancelled", "the other side cancelled the transfer");
}

export function* readByte(timeout: number): Machine<number | undefined> {
  return (yield { read: 1, timeout: Math.max(timeout, 0) })[0];
}

export function* writeBytes(...bytes: number[]): Machine<void> {
  yield { write: Uint8Array.from(bytes) };
}

/** The latest bytes that meant nothing, for an error's message. */
export class Noise {
  text = "";

  add(byte: number): void {
    this.text = this.text.slice(-39) + String.fromCharCode(byte);
  }

  get endsWithCancel(): boolean {
    return this.text.endsWith("\x18\x18");
  }

  toString(): string {
    return this.text
      ? `the last input was ${describe(this.text)}`
      : "nothing came";
  }
}
