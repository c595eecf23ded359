import type { Port } from "../../../mod.ts";
import { Recorder } from "../../recording/_recorder.ts";
import { FileWriter } from "./file_writer.ts";

const encoder = new TextEncoder();

/**
 * The file of --record: one recording, however often the command reconnects. It
 * is made when a port first opens, so that a mistyped address does not wipe an
 * earlier recording. Each event is in it at once, whatever ends the program.
 */
export class RecordingFile {
  readonly #path: string;
  readonly #fail: (error: unknown) => void;
  readonly #recorder = new Recorder((line) => this.#write(line));
  #file: FileWriter | undefined;

  /** `fail` is called for whatever goes wrong with the file. */
  constructor(path: string, fail: (error: unknown) => void) {
    this.#path = path;
    this.#fail = fail;
  }

  /** Records `port` until it ends. */
  watch(port: Port): void {
    this.#recorder.watch(port);
  }

  /** Call it when every port is closed. */
  async close(): Promise<void> {
    await this.#file?.close().catch(this.#fail);
  }

  #write(line: string): void {
    const path = this.#path;
    try {
      this.#file ??= new FileWriter(path, `Cannot record to ${path}`, {
        onError: this.#fail,
      });
      this.#file.write(encoder.encode(line));
    } catch (error) {
      this.#fail(error);
    }
  }
}
