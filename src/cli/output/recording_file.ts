import type { Port } from "../../port/mod.ts";
import { record, type Recording } from "../../recording/mod.ts";
import type { Context } from "../command.ts";
import { FileWriter } from "./file_writer.ts";

/**
 * The file of --record: one recording, however often the command reconnects. It
 * is made when a port first opens, so that a mistyped address leaves an earlier
 * recording as it is. Each event is in it at once, whatever ends the program.
 */
export class RecordingFile {
  readonly #path: string;
  readonly #context: Context;
  #recording: Recording | undefined;
  #file: FileWriter | undefined;

  constructor(path: string, context: Context) {
    this.#path = path;
    this.#context = context;
  }

  /** Records `port` until it ends. */
  watch(port: Port): void {
    if (this.#recording) return this.#recording.follow(port);
    const sink = new WritableStream({ write: (bytes) => this.#write(bytes) });
    this.#recording = record(port, sink);
  }

  /** Call it when every port is closed. */
  async close(): Promise<void> {
    await this.#recording?.[Symbol.asyncDispose]();
    await this.#file?.close().catch(this.#context.fail);
  }

  #write(bytes: Uint8Array): void {
    const path = this.#path;
    try {
      this.#file ??= new FileWriter(
        path,
        `Cannot record to ${path}`,
        this.#context,
      );
      this.#file.write(bytes);
    } catch (error) {
      this.#context.fail(error);
    }
  }
}
