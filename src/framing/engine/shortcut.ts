import type { InputBuffer } from "./input_buffer.ts";
import type { Shortcut } from "./recipe.ts";
import { TextWindow } from "./text_window.ts";

const LF = 0x0a;
const CR = 0x0d;

/** For frames that end with the one byte `delimiter`. */
export function delimiterShortcut(
  delimiter: number,
  maxLength: number,
): Shortcut {
  return (input, wire) => {
    const size = sizeBefore(input, delimiter, maxLength);
    if (size === -1) return undefined;
    wire.length = size + 1;
    return input.view(size);
  };
}

/** For lines that end with LF or CRLF, in an encoding that extends ASCII. */
export function lineShortcut(maxLength: number): Shortcut {
  const window = new TextWindow();
  return (input, wire) => {
    let size = sizeBefore(input, LF, maxLength);
    if (size === -1) return undefined;
    wire.length = size + 1;
    if (size > 0 && input.bytes[input.start + size - 1] === CR) size--;
    return window.peek(input, size) ?? input.view(size);
  };
}

/** How many unread bytes precede `byte`; -1 if it is not within `maxLength`. */
function sizeBefore(
  { bytes, words, start, length }: InputBuffer,
  byte: number,
  maxLength: number,
): number {
  const end = start + (length > maxLength ? maxLength + 1 : length);
  const pattern = Math.imul(byte, 0x01010101);
  let at = start;
  // Four at a time: a match is a zero byte, which borrows into its top bit.
  for (; at + 4 <= end; at += 4) {
    const difference = words.getInt32(at, true) ^ pattern;
    if (((difference - 0x01010101) & ~difference & 0x80808080) !== 0) break;
  }
  while (at < end && bytes[at] !== byte) at++;
  return at < end ? at - start : -1;
}
