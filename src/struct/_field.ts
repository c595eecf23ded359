import { checkBytes, checkInteger, refuse } from "../util/checks.ts";
import { FieldError, withPath } from "./_field_error.ts";
import { NumberPart } from "./_numbers.ts";
import { type Part, PARTS } from "./_part.ts";
import type { Field, Layout } from "./layout.ts";

/** The part for a field; `name` is what an error calls it. */
export function partOf(name: string, field: Field): Part {
  if (typeof field === "string") return new NumberPart(name, field);
  if (
    typeof field?.decode !== "function" || typeof field.encode !== "function"
  ) refuse(name, field, 'a type such as "u16le", or a layout such as text(8)');
  return PARTS.get(field) ?? customPart(name, field);
}

/** For a layout that the caller wrote. */
function customPart(name: string, layout: Layout<unknown>): Part {
  const { size } = layout;
  if (size !== undefined) checkInteger(`the size of ${name}`, size, 0);
  return {
    size,
    takesRest: size === undefined,
    read(input) {
      const bytes = input.view(size ?? input.left);
      return withPath(() => layout.decode(bytes));
    },
    write(output, value) {
      const bytes = withPath(() =>
        checkBytes("the result of encode", layout.encode(value))
      );
      if (size !== undefined && bytes.length !== size) {
        throw new FieldError(
          `its layout gave ${bytes.length} bytes, and its size is ${size}`,
        );
      }
      output.append(bytes);
    },
  };
}
