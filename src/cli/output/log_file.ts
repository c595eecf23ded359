import { join } from "node:path";
import { DatedLog } from "../../util/dated_log.ts";
import type { Option } from "../arguments.ts";
import { fileInfo } from "../environment.ts";
import { fileError } from "../errors.ts";
import { localIso } from "../../util/clock.ts";
import { FileWriter } from "./file_writer.ts";

export const LOG_OPTION: Option = {
  value: "FILE",
  help: "append plain text with dates to FILE, or to a new file in a folder",
};

/**
 * The file of --log: text that is safe to print, with a date before each line.
 * It is never replaced, and a line is in it as soon as the line has ended.
 */
export class LogFile extends DatedLog {
  /** The file that is written. */
  readonly path: string;
  readonly #file: FileWriter;
  readonly #fail: (error: unknown) => void;

  /**
   * Opens `path`, or if that is a folder, a file in it that is named after
   * `address` and the date. `fail` is called for a write that fails.
   */
  constructor(path: string, address: string, fail: (error: unknown) => void) {
    super((text) => this.#append(text));
    this.#fail = fail;
    try {
      if (/[\\/]$/.test(path)) Deno.mkdirSync(path, { recursive: true });
    } catch (error) {
      throw fileError(`Cannot log to ${path}`, error);
    }
    this.path = fileInfo(path)?.isDirectory
      ? join(path, datedName(address))
      : path;
    this.#file = new FileWriter(this.path, `Cannot log to ${this.path}`, {
      fail,
    }, true);
    if (endsMidLine(this.path)) this.#append("\n");
  }

  async close(): Promise<void> {
    this.end();
    await this.#file.close().catch(this.#fail);
  }

  #append(text: string): void {
    try {
      if (text !== "") this.#file.write(new TextEncoder().encode(text));
    } catch (error) {
      this.#fail(error);
    }
  }
}

/** A command that was killed may have left a prompt as the last line. */
function endsMidLine(path: string): boolean {
  const info = fileInfo(path);
  if (!info?.isFile || info.size === 0) return false;
  try {
    using file = Deno.openSync(path);
    const last = new Uint8Array(1);
    file.seekSync(-1, Deno.SeekMode.End);
    file.readSync(last);
    return last[0] !== 0x0a;
  } catch {
    // A log may be one that we can only write.
    return false;
  }
}

/** "ttyUSB0_2025-03-01_14-05-09.log". */
function datedName(address: string): string {
  const name = address.split("?")[0].replace(/^.*[\\/]/, "").replace(
    /[^\w.]+/g,
    "-",
  );
  const date = localIso(new Date()).slice(0, 19).replace("T", "_");
  return `${name.slice(0, 64) || "port"}_${date.replaceAll(":", "-")}.log`;
}
