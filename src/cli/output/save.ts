import type { Option } from "../arguments.ts";
import { fileError } from "../errors.ts";

export const SAVE_OPTION: Option = {
  value: "FILE",
  help: "keep every byte received in FILE, for decode and simulate",
};

/**
 * The file of --save. It is made when the port first opens, so that a mistyped
 * address does not wipe an earlier recording. Writes are unbuffered: whatever
 * ends the program, the file holds all that was shown.
 */
export class Recording {
  readonly #path: string | undefined;
  #file: Deno.FsFile | undefined;

  /** Without a path, it keeps nothing. */
  constructor(path: string | undefined) {
    this.#path = path;
  }

  begin(): void {
    this.#guard((path) => this.#file ??= Deno.createSync(path));
  }

  write(bytes: Uint8Array): void {
    this.#guard(() => {
      for (let at = 0; at < bytes.length;) {
        at += this.#file!.writeSync(bytes.subarray(at));
      }
    });
  }

  close(): void {
    this.#file?.close();
  }

  #guard(action: (path: string) => void): void {
    if (this.#path === undefined) return;
    try {
      action(this.#path);
    } catch (error) {
      throw fileError(`Cannot save to ${this.#path}`, error);
    }
  }
}
