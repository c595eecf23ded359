import type { Port } from "../../../mod.ts";
import { record, type Recording } from "../../recording/mod.ts";
import { FileWriter } from "./file_writer.ts";

/**
 * The file of --record: one recording, however often the command reconnects. It
 * is made when a port first opens, so that a mistyped address does not wipe an
 * earlier recording. Each event is in it at once, whatever ends the program.
 */
export class RecordingFile {
  readonly #path: string;
  readonly #fail: (error: unknown) => void;
  #recording: Recording | undefined;
  #file: FileWriter | undefined;

  /** `fail` is called for whatever goes wrong with the file. */
  constructor(path: string, fail: (error: unknown) => void) {
    this.#path = path;
    this.#fail = fail;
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
    await this.#file?.close().catch(this.#fail);
  }

  #write(bytes: Uint8Array): void {
    const path = this.#path;
    try {
      this.#file ??= new FileWriter(path, `Cannot record to ${path}`, {
        onError: this.#fail,
      });
      this.#file.write(bytes);
    } catch (error) {
      this.#fail(error);
    }
  }
}
