import { concat } from "../../util/bytes.ts";
import { countBytes } from "../../util/describe.ts";
import { ignore } from "../../util/ignore.ts";
import { cancellable } from "../../util/wait.ts";
import type { Context } from "../command.ts";
import { fileInfo } from "../environment.ts";
import { fileError } from "../errors.ts";
import { keepOldFile } from "./output_files.ts";

/** Queued bytes past which `ready` makes its caller wait. */
const HIGH_WATER = 1024 * 1024;
/** Queued bytes past which `write` gives up. */
const MAX_QUEUED = 32 * HIGH_WATER;
/** Milliseconds that `close` waits for a reader who takes nothing. */
const PATIENCE = 1000;
/** A write to a pipe returns only when all is taken, so pieces show progress. */
const PIECE = 4096;

/**
 * A file that the command writes as it goes. An ordinary file is written at
 * once, so it is complete whatever ends the program. A FIFO or a device can
 * block, in opening too, so it is written from a queue: Ctrl-C then still works.
 */
export class FileWriter {
  readonly #action: string;
  readonly #file: Deno.FsFile | Promise<Deno.FsFile>;
  #queue: Uint8Array[] = [];
  #queued = 0;
  #written = 0;
  #pumping: Promise<void> | undefined;
  #failure: Error | undefined;
  readonly #onError: (error: Error) => void;

  /**
   * `action` begins each error's message, as in "Cannot save to FILE". An old
   * file is kept under a numbered name, unless --overwrite or `append` is given.
   * The context's `fail` is called for a queued write that fails.
   */
  constructor(
    path: string,
    action: string,
    context: Pick<Context, "fail"> & Partial<Pick<Context, "args" | "out">>,
    append = false,
  ) {
    this.#action = action;
    this.#onError = context.fail;
    // What a device and its user say to each other may hold a password.
    const mode = 0o600;
    const options = {
      write: true,
      create: true,
      append,
      truncate: !append,
      mode,
    };
    try {
      const replaces = !append && context.args?.has("overwrite");
      const kept = append || replaces ? undefined : keepOldFile(path);
      if (kept) context.out?.note(`The earlier ${path} is now ${kept}.`);
      if (!append) makePrivate(path, mode);
      this.#file = canBlock(path)
        ? Deno.open(path, options)
        : Deno.openSync(path, {
          ...options,
          // Without permission to read, an old file cannot be seen or kept.
          createNew: !append && !replaces && !fileInfo(path),
        });
    } catch (error) {
      throw fileError(action, error);
    }
    if (this.#file instanceof Promise) this.#pumping = this.#pump();
  }

  /** Throws if this write or an earlier one failed. */
  write(bytes: Uint8Array): void {
    const file = this.#file;
    if (this.#queued > MAX_QUEUED) this.#failure ??= this.#unread();
    if (this.#failure) throw this.#failure;
    if (file instanceof Promise) {
      this.#queue.push(bytes.slice());
      this.#queued += bytes.length;
      this.#pumping ??= this.#pump();
      return;
    }
    try {
      for (let at = 0; at < bytes.length;) {
        at += file.writeSync(bytes.subarray(at));
      }
    } catch (error) {
      throw fileError(this.#action, error);
    }
  }

  /** Backpressure: a producer awaits this after each write. */
  ready(signal: AbortSignal): Promise<void> | undefined {
    return this.#queued > HIGH_WATER ? this.flush(signal) : undefined;
  }

  /** Resolves when all is written, or when `signal` aborts. */
  async flush(signal: AbortSignal): Promise<void> {
    if (this.#queued === 0) return;
    await cancellable("write", { signal }, async () => await this.#pumping)
      .catch(ignore);
  }

  /** Rejects if bytes were lost. An ordinary file is closed when this returns. */
  async close(): Promise<void> {
    const file = this.#file;
    if (!(file instanceof Promise)) return file.close();
    while (this.#queued > 0 && !this.#failure) {
      const before = this.#written;
      await this.flush(AbortSignal.timeout(PATIENCE));
      if (this.#written === before) this.#failure ??= this.#unread();
    }
    // A FIFO that nobody has opened never gets this far.
    file.then((opened) => opened.close(), ignore);
    if (this.#failure) throw this.#failure;
  }

  async #pump(): Promise<void> {
    try {
      const file = await this.#file;
      while (this.#queue.length > 0) {
        const bytes = concat(this.#queue.splice(0));
        for (let at = 0; at < bytes.length;) {
          const length = await file.write(bytes.subarray(at, at + PIECE));
          at += length;
          this.#written += length;
          this.#queued -= length;
        }
      }
    } catch (error) {
      this.#failure ??= fileError(this.#action, error);
      this.#onError(this.#failure);
    }
    this.#pumping = undefined;
  }

  #unread(): Error {
    return new Error(
      `${this.#action}: nobody reads it, and it has not taken the last ` +
        countBytes(this.#queued),
    );
  }
}

function canBlock(path: string): boolean {
  const info = fileInfo(path);
  return info !== undefined && !info.isFile && !info.isDirectory;
}

function makePrivate(path: string, mode: number): void {
  try {
    if (fileInfo(path)?.isFile) Deno.chmodSync(path, mode);
  } catch {
    // Windows and FAT have no modes, and another user's file keeps its own.
  }
}
