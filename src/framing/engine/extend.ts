import { type Framing, framingFrom } from "../framing.ts";
import { type Recipe, recipeOf } from "./recipe.ts";

/** The same framing, with the parts that only built-in framings have. */
export function extend<In, Out>(
  framing: Framing<In, Out>,
  parts: Partial<
    Pick<
      Recipe,
      "scanner" | "shortcut" | "verified" | "checked" | "starts" | "flagged"
    >
  >,
): Framing<In, Out> {
  return framingFrom({ ...recipeOf(framing), ...parts });
}
