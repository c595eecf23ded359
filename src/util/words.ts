/** "a, b or c". */
export function either(words: readonly string[]): string {
  return words.join(", ").replace(/, ([^,]*)$/, " or $1");
}

/** `text` cut to `length` characters in its middle, since its end often tells names apart. */
export function shorten(text: string, length: number): string {
  const characters = [...text];
  const excess = characters.length - length;
  if (excess > 0) characters.splice(Math.floor(length * 0.6), excess + 1, "~");
  return characters.join("");
}

/** The search costs the square of a word's length. */
const MAX_TYPED = 64;

/** The word of which `typed` is probably a misspelling. */
export function nearest(
  typed: string,
  words: readonly string[],
): string | undefined {
  if (typed.length < 3 || typed.length > MAX_TYPED) return undefined;
  const sorted = (word: string) => [...word.toLowerCase()].sort().join("");
  const lessOne = (word: string) =>
    [...word].map((_, i) => word.slice(0, i) + word.slice(i + 1));
  const variants = [typed, ...lessOne(typed)];
  return words.filter(({ length }) => length <= MAX_TYPED).find((word) =>
    sorted(word) === sorted(typed) || typed.startsWith(word) ||
    word.startsWith(typed) ||
    [word, ...lessOne(word)].some((variant) => variants.includes(variant))
  );
}
