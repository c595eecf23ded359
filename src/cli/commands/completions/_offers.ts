import { type Option, takesPath } from "../../arguments.ts";
import type { Command } from "../../command.ts";

/** What a shell offers for a value or an operand. */
export interface Offer {
  words: readonly string[];
  files: boolean;
  profiles: boolean;
}

/** A shell command that prints the name of each profile on a line. */
export const LIST_PROFILES = "baudwire list --profiles 2>/dev/null | cut -f1";

export function valueOffer({ value = "", choices = [] }: Option): Offer {
  return { words: choices, files: takesPath(value), profiles: false };
}

/** One for each operand. `repeats` says that it also serves all later ones. */
export function operandOffers(
  command: Command,
): (Offer & { repeats: boolean })[] {
  return command.operands.map((operand) => {
    const name = operand.replace(/[[\]…]/g, "");
    const isAddress = name === "ADDRESS";
    return {
      words: isAddress
        ? ["usb:latest", "usb:new"]
        : command.operandChoices?.[name] ?? [],
      files: isAddress || takesPath(name),
      profiles: isAddress,
      repeats: operand.includes("…"),
    };
  });
}

/** "-b" and "--baud". */
export function spellings(name: string, { short }: Option): string[] {
  return [...short ? [`-${short}`] : [], `--${name}`];
}
