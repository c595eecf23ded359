/** Bytes from hex digits, which may be spaced: `hex("B5 62")`. */
export function hex(digits: string) {
  return Uint8Array.fromHex(digits.replace(/\s/g, ""));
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
