import type { Recipe, Shortcut } from "../../engine/recipe.ts";
import type { Found } from "./_scanner.ts";

/**
 * Lets a frame's first byte choose the member, so that no other is asked. That
 * needs members that all have a sync and a shortcut, and no timers.
 */
export function oneOfShortcut(
  members: ReadonlyMap<string, Recipe>,
): Recipe["shortcut"] {
  const suits = ({ starts, shortcut, idle, frameTimeout }: Recipe) =>
    starts && shortcut && Math.min(idle, frameTimeout) === Infinity;
  if (![...members.values()].every(suits)) return undefined;

  return () => {
    const byFirstByte = new Array<Shortcut | undefined>(256).fill(undefined);
    for (const [kind, { starts, shortcut, shareBuffer }] of members) {
      const find = shortcut!();
      const tagged: Shortcut = (input, wire): Found | undefined => {
        if (shareBuffer) input.pin();
        const message = find(input, wire);
        return message === undefined ? undefined : { kind, message };
      };
      for (const byte of starts!) byFirstByte[byte] ??= tagged;
    }
    return (input, wire) =>
      byFirstByte[input.bytes[input.start]]?.(input, wire);
  };
}
