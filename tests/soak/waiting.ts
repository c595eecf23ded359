/** Milliseconds after which a wait is a hang, even on a loaded machine. */
export const WAIT_LIMIT = 30_000;

export class Hang extends Error {
  constructor(what: string) {
    super(`waited ${WAIT_LIMIT / 1000} s for ${what}`);
  }
}

export function sleep(milliseconds: number) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Throws `Hang` unless `promise` settles in time. */
export function within<T>(what: string, promise: Promise<T>) {
  return new Promise<T>((resolve, reject) => {
    const timer = setTimeout(() => reject(new Hang(what)), WAIT_LIMIT);
    promise.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

/** Polls, because another thread may be what makes `holds` true. */
export async function eventually(holds: () => boolean | Promise<boolean>) {
  const deadline = performance.now() + WAIT_LIMIT;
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
