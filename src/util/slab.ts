const SLAB_LENGTH = 32 * 1024;

/** What lies before `used` has been given out, and is never written again. */
let slab = new ArrayBuffer(0);
let used = 0;

/**
 * Zeroed room for bytes that are kept only briefly. It is mostly a view, which
 * costs a twentieth of a buffer. Copy it before the program gets it.
 */
export function allocate(length: number): Uint8Array<ArrayBuffer> {
  if (length === 0 || length > SLAB_LENGTH / 8) return new Uint8Array(length);
  if (used + length > slab.byteLength) {
    slab = new ArrayBuffer(SLAB_LENGTH);
    used = 0;
  }
  used += length;
  return new Uint8Array(slab, used - length, length);
}

/** A copy in room from `allocate`. */
export function briefCopy(bytes: Uint8Array): Uint8Array<ArrayBuffer> {
  const copy = allocate(bytes.length);
  copy.set(bytes);
  return copy;
}
