import { cancellable } from "../../util/wait.ts";
import { fileError } from "../errors.ts";

const CHUNK = 64 * 1024;

/** A file, or standard input for "-", read in pieces. */
export class Source {
  readonly name: string;
  /** Unknown for a pipe or a terminal. */
  readonly size: number | undefined;
  bytesRead = 0;
  readonly #file: Deno.FsFile | undefined;

  private constructor(name: string, file?: Deno.FsFile, size?: number) {
    this.name = name;
    this.#file = file;
    this.size = size;
  }

  static async open(path: string, signal: AbortSignal): Promise<Source> {
    if (path === "-") return new Source("standard input");
    try {
      const info = await Deno.stat(path);
      // Opening a FIFO waits for its writer.
      const file = await cancellable("open", { signal }, () => Deno.open(path));
      return new Source(path, file, info.isFile ? info.size : undefined);
    } catch (error) {
      signal.throwIfAborted();
      throw fileError(`Cannot read ${path}`, error);
    }
  }

  /** How much has been read, as in "40%, 1.2 MB". */
  get progress(): string {
    const { bytesRead, size } = this;
    const share = size ? `${Math.floor(100 * bytesRead / size)}%, ` : "";
    return `${share}${(bytesRead / 1e6).toFixed(1)} MB`;
  }

  /** The rest of the input. An abort ends it at once, with the reason. */
  async *chunks(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const buffer = new Uint8Array(CHUNK);
    while (true) {
      const read = () =>
        (this.#file ?? Deno.stdin).read(buffer).catch((error) => {
          throw fileError(`Cannot read ${this.name}`, error);
        });
      const length = await cancellable("read", { signal }, read);
      if (length === null) return;
      this.bytesRead += length;
      yield buffer.slice(0, length);
    }
  }

  /** Only for a source that has a `size`. */
  async rewind(): Promise<void> {
    await this.#file?.seek(0, Deno.SeekMode.Start);
  }

  close(): void {
    this.#file?.close();
  }
}
