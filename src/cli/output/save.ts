import type { Option } from "../arguments.ts";
import { FileWriter } from "./file_writer.ts";

export const SAVE_OPTION: Option = {
  value: "FILE",
  help: "keep every byte received in FILE, for decode and simulate",
};

/**
 * The file of --save. It is made when the port first opens, so that a mistyped
 * address does not wipe an earlier capture. See `FileWriter` for the methods.
 */
export class CaptureFile {
  readonly #path: string | undefined;
  readonly #onError: ((error: Error) => void) | undefined;
  #file: FileWriter | undefined;

  /** Without a path, it keeps nothing. */
  constructor(path: string | undefined, onError?: (error: Error) => void) {
    this.#onError = onError;
    this.#path = path;
  }

  begin(): void {
    const path = this.#path;
    if (path === undefined) return;
    this.#file ??= new FileWriter(path, `Cannot save to ${path}`, {
      onError: this.#onError,
    });
  }

  write(bytes: Uint8Array): void {
    this.#file?.write(bytes);
  }

  ready(signal: AbortSignal): Promise<void> | undefined {
    return this.#file?.ready(signal);
  }

  async flush(signal: AbortSignal): Promise<void> {
    await this.#file?.flush(signal);
  }

  async close(): Promise<void> {
    await this.#file?.close();
  }
}
