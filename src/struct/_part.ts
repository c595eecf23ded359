import { checkBytes } from "../util/checks.ts";
import { Cursor } from "./_cursor.ts";
import { toPublicError } from "./_field_error.ts";
import type { Layout } from "./layout.ts";

/** The inside of a layout: it works at a cursor, so that layouts can nest. */
export interface Part<T = unknown> {
  /** In bytes, if it is always the same. */
  readonly size: number | undefined;
  /** Whether it can take all the bytes that are left, so none may follow. */
  readonly takesRest: boolean;
  /** Both throw `FieldError`. */
  read(input: Cursor): T;
  write(output: Cursor, value: unknown): void;
}

/** The part behind each layout that `layoutOf` made. */
export const PARTS: WeakMap<object, Part> = new WeakMap();

export function layoutOf<T>(part: Part): Layout<T> {
  const layout: Layout<T> = {
    size: part.size,
    decode(bytes) {
      try {
        return part.read(new Cursor(checkBytes("the input", bytes))) as T;
      } catch (error) {
        throw toPublicError("decode", error);
      }
    },
    encode(value) {
      const output = new Cursor(new Uint8Array(part.size ?? 64));
      try {
        part.write(output, value);
      } catch (error) {
        throw toPublicError("encode", error);
      }
      const bytes = output.bytes as Uint8Array<ArrayBuffer>;
      return output.left === 0 ? bytes : bytes.slice(0, output.at);
    },
  };
  PARTS.set(layout, part);
  return layout;
}
