import type { Option } from "../arguments.ts";
import type { Context } from "../command.ts";
import { FileWriter } from "./file_writer.ts";

export const SAVE_OPTION: Option = {
  value: "FILE",
  help: "keep every byte received in FILE, for decode and simulate",
};

/**
 * The file of --save. It is made when the port first opens, so that a mistyped
 * address leaves an earlier capture as it is. See `FileWriter` for the methods.
 */
export class CaptureFile {
  readonly #context: Context;
  #file: FileWriter | undefined;

  /** Without --save, it keeps nothing. */
  constructor(context: Context) {
    this.#context = context;
  }

  begin(): void {
    const path = this.#context.args.text("save");
    if (path === undefined) return;
    this.#file ??= new FileWriter(
      path,
      `Cannot save to ${path}`,
      this.#context,
    );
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
