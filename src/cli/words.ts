/** "1 byte", "2 bytes". */
export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** "a, b or c". */
export function either(words: readonly string[]): string {
  return words.join(", ").replace(/, ([^,]*)$/, " or $1");
}

/** The word that `typed` is probably a slip for. */
export function nearest(typed: string, words: string[]): string | undefined {
  const sorted = (word: string) => [...word.toLowerCase()].sort().join("");
  const lessOne = (word: string) =>
    [...word].map((_, i) => word.slice(0, i) + word.slice(i + 1));
  const slips = [typed, ...lessOne(typed)];
  return typed.length < 3
    ? undefined
    : words.find((word) =>
      sorted(word) === sorted(typed) || typed.startsWith(word) ||
      word.startsWith(typed) ||
      [word, ...lessOne(word)].some((slip) => slips.includes(slip))
    );
}
