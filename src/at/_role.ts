import type { AtLine } from "./options.ts";

/** What a line is by its place in the input, which its text does not show. */
interface Role {
  /** It is a message's text, which goes where this header went. */
  header?: AtLine;
  /** It is never part of a reply. */
  isNotice?: boolean;
  /** It is the result of this sync command. */
  sync?: string;
}

/** Kept apart, so that the program gets plain lines. */
export const roles = new WeakMap<AtLine, Role>();

/** A new line that has `role`. */
export function lineWith(text: string, role: Role): AtLine {
  const line = { text };
  roles.set(line, role);
  return line;
}
