/** Milliseconds after which a wait is a hang, even on a loaded machine. */
export const PATIENCE = 30_000;

export class Hang extends Error {
  constructor(what: string) {
    super(`waited ${PATIENCE / 1000} s for ${what}`);
  }
}

export function sleep(milliseconds: number) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Throws `Hang` unless `promise` settles in time. */
export function within<T>(what: string, promise: Promise<T>) {
  return new Promise<T>((resolve, reject) => {
    const timer = setTimeout(() => reject(new Hang(what)), PATIENCE);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Polls, because another thread may be what makes `holds` true. */
export async function eventually(holds: () => boolean | Promise<boolean>) {
  const deadline = performance.now() + PATIENCE;
  while (!await holds()) {
    if (performance.now() > deadline) return false;
    await sleep(25);
  }
  return true;
}

/** Throws `Hang` unless `holds` comes true in time. */
export async function until(
  what: string,
  holds: () => boolean | Promise<boolean>,
) {
  if (!await eventually(holds)) throw new Hang(what);
}
