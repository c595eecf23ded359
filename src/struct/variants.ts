import { checkObject, refuse } from "../util/checks.ts";
import { partOf } from "./_field.ts";
import { FieldError, inField, unfit } from "./_field_error.ts";
import { checkFits, type NumberPart, numberPart } from "./_numbers.ts";
import { layoutOf, type Part } from "./_part.ts";
import type { Field, Layout, NumberType, Value } from "./layout.ts";

interface Case {
  kind: string;
  tag: number;
  part: Part;
}

/**
 * A tag, then the field that it selects. The value is `{ kind, message }`, as
 * from `oneOf`. An unknown tag is an error.
 *
 * @example
 * ```ts
 * import { text, variants } from "@baudwire/serial/struct";
 * import assert from "node:assert/strict";
 *
 * const reply = variants("u8", { level: [1, "u16le"], name: [2, text()] });
 * assert.deepEqual(reply.decode(Uint8Array.of(1, 44, 1)), {
 *   kind: "level",
 *   message: 300,
 * });
 * ```
 */
export function variants<
  const V extends Record<string, readonly [tag: number, field: Field]>,
>(
  tag: NumberType,
  cases: V,
): Layout<{ [K in keyof V]: { kind: K; message: Value<V[K][1]> } }[keyof V]> {
  const tagPart = numberPart("tag", tag);
  const byTag = casesByTag(cases, tagPart);
  const all = [...byTag.values()];
  const byKind = new Map<unknown, Case>(all.map((one) => [one.kind, one]));
  const { size } = all[0].part;
  const sized = size !== undefined &&
    all.every(({ part }) => part.size === size);
  return layoutOf({
    size: sized ? tagPart.size + size : undefined,
    takesRest: all.some(({ part }) => part.takesRest),
    read(input) {
      const found = tagPart.read(input);
      const chosen = byTag.get(found);
      if (!chosen) {
        const known = all.map(({ tag, kind }) => `${tag} (${kind})`).join(", ");
        throw new FieldError(
          `its tag is ${found}, and must be one of ${known}`,
        );
      }
      try {
        return { kind: chosen.kind, message: chosen.part.read(input) };
      } catch (error) {
        throw inField(chosen.kind, error);
      }
    },
    write(output, value) {
      const { kind, message } = Object(value);
      const chosen = byKind.get(kind);
      if (!chosen) {
        const known = all.map(({ kind }) => `"${kind}"`).join(", ");
        throw inField("kind", unfit(kind, `one of ${known}`));
      }
      tagPart.write(output, chosen.tag);
      try {
        chosen.part.write(output, message);
      } catch (error) {
        throw inField(chosen.kind, error);
      }
    },
  });
}

function casesByTag(cases: object, tagPart: NumberPart): Map<number, Case> {
  const wanted = 'an object such as { level: [1, "u8"] }';
  const entries = Object.entries(checkObject("cases", cases, wanted));
  if (entries.length === 0) refuse("cases", cases, wanted);
  const byTag = new Map<number, Case>();
  for (const [kind, pair] of entries) {
    if (!Array.isArray(pair)) refuse(kind, pair, "a pair of [tag, field]");
    const tag = checkFits(`the tag of ${kind}`, pair[0], tagPart);
    const other = byTag.get(tag);
    if (other) {
      throw new RangeError(
        `Cannot give the tag ${tag} to both ${other.kind} and ${kind}`,
      );
    }
    byTag.set(tag, { kind, tag, part: partOf(kind, pair[1]) });
  }
  return byTag;
}
