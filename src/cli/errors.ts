import { errorText } from "../util/describe.ts";
import { isTimeout } from "../util/is_timeout.ts";

/** The command line is wrong: status 2. */
export class UsageError extends Error {}

/** The library throws `TypeError` and `RangeError` for invalid arguments. */
export function asUsageError(error: unknown): unknown {
  return error instanceof TypeError || error instanceof RangeError
    ? new UsageError(error.message)
    : error;
}

const FILE_CAUSES: Record<string, string> = {
  NotFound: "no such file or folder; check the path",
  PermissionDenied: "permission denied; check the file's owner and mode",
  AlreadyExists: "it exists; name another file, or add --overwrite",
  IsADirectory: "it is a folder; name a file",
};

/** A file system error as "`action`: cause; advice". */
export function fileError(action: string, cause: unknown): Error {
  const known = cause instanceof Error && FILE_CAUSES[cause.name];
  const why = missingPermission(cause) ?? (known || messageOf(cause));
  return new Error(`${action}: ${why}`, { cause });
}

export function exitStatus(error: unknown): number {
  return error instanceof UsageError ? 2 : isTimeout(error) ? 3 : 1;
}

/** One sentence, without a stack trace. It is not escaped yet. */
export function messageOf(error: unknown): string {
  // The library's advice for a missing port is worded for programmers.
  return missingPermission(error) ??
    errorText(error).replace("listPorts()", '"baudwire list"');
}

/** Deno's refusals are recognised by their text: their class varies by version. */
function missingPermission(error: unknown): string | undefined {
  const match = error instanceof Error &&
    /^Requires (\w+) access(.*), run again with the (--allow-\w+) flag/
      .exec(error.message);
  if (!match) return undefined;
  const [, kind, target, flag] = match;
  return `Deno denied ${kind} access${target}; run again with ${flag}, or -A`;
}
