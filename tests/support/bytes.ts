/** Bytes from hex digits, which may be spaced: `hex("B5 62")`. */
export function hex(digits: string) {
  const pairs = digits.replace(/\s/g, "").match(/..?/g) ?? [];
  return Uint8Array.from(pairs, (pair) => {
    if (!/^[\da-f]{2}$/i.test(pair)) throw new SyntaxError(`Not hex: ${pair}`);
    return parseInt(pair, 16);
  });
}

export function utf8(text: string) {
  return new TextEncoder().encode(text);
}

export function join(...parts: ArrayLike<number>[]) {
  const joined = new Uint8Array(parts.reduce((n, p) => n + p.length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}
