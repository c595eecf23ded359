const SLAB_LENGTH = 32 * 1024;

/** What lies before `used` has been given out, and is never written again. */
let slab = new Uint8Array(0);
let used = 0;

/**
 * Zeroed room for a message that is not a plain part of the input. It is mostly
 * a view, which costs a twentieth of a buffer, and is copied as one on the input
 * would be.
 */
export function allocate(length: number): Uint8Array<ArrayBuffer> {
  if (length === 0 || length > SLAB_LENGTH / 8) return new Uint8Array(length);
  if (used + length > slab.length) {
    slab = new Uint8Array(SLAB_LENGTH);
    used = 0;
  }
  return slab.subarray(used, used += length);
}
