import { textShare } from "../../../util/text_share.ts";
import { bytesToText } from "../../../util/escape.ts";
import type { MessagePrinter } from "../../output/message_printer.ts";
import type { Output } from "../../output/output.ts";

/** Most lines are whole within this many milliseconds, and need no preview. */
const DELAY = 100;

/** Shows the line that has no end yet, such as "login: ", on a terminal. */
export class Prompt {
  /** Whether the line that is shown looks like text. */
  isText = false;
  readonly #printer: MessagePrinter;
  readonly #out: Output;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(printer: MessagePrinter, out: Output) {
    this.#printer = printer;
    this.#out = out;
  }

  /** Call it when input arrives. `openLine` is asked a moment later. */
  update(openLine: () => Uint8Array): void {
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      // Earlier lines may still be on their way to the screen.
      if (!this.#out.isIdle) return this.update(openLine);
      const line = openLine();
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
