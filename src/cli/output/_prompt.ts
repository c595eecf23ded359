import { textShare } from "../../util/text_share.ts";
import { bytesToText } from "../../util/escape.ts";
import type { MessagePrinter } from "./message_printer.ts";
import type { Output } from "./output.ts";
import type { SourceInfo } from "../pipeline/mod.ts";

/** Most lines are whole within this many milliseconds, and need no preview. */
const DELAY = 100;

/** Shows the line that has no end yet, such as "login: ", on a terminal. */
export class Prompt {
  /** Whether the line that is shown looks like text. */
  isText = false;
  readonly #printer: MessagePrinter;
  readonly #out: Output;
  readonly #source: SourceInfo;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(printer: MessagePrinter, out: Output, source: SourceInfo) {
    this.#source = source;
    this.#printer = printer;
    this.#out = out;
  }

  /** Call it when input arrives. The line is shown a moment later. */
  update(): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      // Earlier lines may still be on their way to the screen.
      if (!this.#out.isIdle) return this.update();
      const line = this.#source.openLine();
      const text = bytesToText(line);
      this.isText = text !== "" && textShare(line) > 0.75;
      this.#printer.preview(text);
    }, DELAY);
  }

  hide(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#printer.preview("");
  }
}
