import { resolve } from "node:path";
import { PortError, type PortErrorCode } from "../port/port_error.ts";

const PSEUDO_TERMINAL = /^\/dev\/(pts\/|ttys)\d+$/;

/**
 * A symbolic link to a pseudo-terminal. Dispose of it before the terminal is
 * closed, since another one can then get its number.
 */
export async function makeLink(
  link: string,
  terminal: string,
): Promise<Disposable> {
  const earlier = await Deno.readLink(link).catch(() => "");
  try {
    if (PSEUDO_TERMINAL.test(earlier)) await Deno.remove(link);
    await Deno.symlink(terminal, link);
  } catch (cause) {
    const [code, reason] = explain(cause as Error);
    throw new PortError(`Cannot make the link ${link}: ${reason}`, {
      code,
      address: link,
      cause,
    });
  }
  // The working directory may change.
  const path = resolve(link);
  return {
    [Symbol.dispose](): void {
      try {
        if (Deno.readLinkSync(path) === terminal) Deno.removeSync(path);
      } catch {
        // It is gone already, or no longer ours.
      }
    },
  };
}

function explain({ name, message }: Error): [PortErrorCode, string] {
  switch (name) {
    case "AlreadyExists":
      return [
        "busy",
        "something else is there; remove it, or use another path",
      ];
    case "NotFound":
      return ["not-found", "its folder does not exist; create that first"];
    case "PermissionDenied":
      return [
        "permission-denied",
        "permission denied; use a folder of your own",
      ];
    case "NotCapable":
      return [
        "permission-denied",
        "Deno does not allow it; run with --allow-read and --allow-write",
      ];
    default:
      return ["io", message];
  }
}
