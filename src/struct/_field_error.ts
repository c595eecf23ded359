import { describe } from "../util/describe.ts";

/**
 * A fault in one field. Each enclosing layout adds its key while the error
 * passes through it, so decoding pays for the path only when it fails.
 */
export class FieldError extends Error {
  /** Such as ".cells[2].volts". */
  path = "";
}

/** `error`, with the name or the index of the field in which it happened. */
export function inField(key: string | number, error: unknown): unknown {
  if (error instanceof FieldError) {
    error.path = (typeof key === "number" ? `[${key}]` : `.${key}`) +
      error.path;
  }
  return error;
}

/** The error for a value that cannot be encoded. */
export function unfit(value: unknown, wanted: string): FieldError {
  const found = value === undefined ? "missing" : describe(value);
  return new FieldError(`it is ${found}; use ${wanted}`);
}

/** Runs code that knows nothing of fields, so that its error gets a path. */
export function withPath<T>(work: () => T): T {
  try {
    return work();
  } catch (cause) {
    const why = cause instanceof Error ? cause.message : describe(cause);
    throw new FieldError(why, { cause });
  }
}

/** What the caller of `decode` or `encode` gets. */
export function toPublicError(verb: string, error: unknown): unknown {
  if (!(error instanceof FieldError)) return error;
  const { path, message, cause } = error;
  const name = path.replace(/^\./, "") || "the value";
  return new RangeError(
    `Cannot ${verb} ${name}: ${message}`,
    cause === undefined ? undefined : { cause },
  );
}
