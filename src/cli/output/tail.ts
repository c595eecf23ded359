import { fromLatin1, toLatin1 } from "../../util/latin1.ts";

const LENGTH = 1024;

/** The end of an input, for what no framing has delivered. */
export class Tail {
  /** The latest bytes, one character each. */
  text = "";

  add(bytes: Uint8Array): void {
    this.text = (this.text + toLatin1(bytes.subarray(-LENGTH))).slice(-LENGTH);
  }

  /** What follows the last line end: a prompt, or a line that was cut off. */
  get openLine(): Uint8Array<ArrayBuffer> {
    return fromLatin1(this.text.split(/[\r\n]/).at(-1)!);
  }
}
