/**
 * Runs cargo on the native crate.
 *
 * @module
 */
import { join } from "node:path";

/** The folder of the crate. */
export const CRATE: string = join(import.meta.dirname!, "../native");

/**
 * Resolves with the standard output of `cargo SUBCOMMAND --release ...`. Its
 * messages are shown only if it takes a while or fails, so that a build with
 * nothing to do says nothing.
 */
export async function cargo(
  subcommand: string,
  ...rest: string[]
): Promise<string> {
  const args = [subcommand, "--release", "--locked", ...rest];
  const child = spawn(args);
  const showProgress = Promise.withResolvers<void>();
  const timer = setTimeout(showProgress.resolve, 2000);
  const [messages, unread] = child.stderr.tee();
  const shown = showProgress.promise.then(async () => {
    for await (const chunk of messages) await Deno.stderr.write(chunk);
  });
  const [output, , { success }] = await Promise.all([
    new Response(child.stdout).text(),
    unread.pipeTo(new WritableStream()),
    child.status,
  ]);
  clearTimeout(timer);
  if (success) return output;
  showProgress.resolve();
  await shown;
  throw new Error(`Cannot build the native library: cargo ${args[0]} failed`);
}

function spawn(args: string[]): Deno.ChildProcess {
  try {
    return new Deno.Command("cargo", {
      args,
      cwd: CRATE,
      // The library is looked for there, whatever cargo's configuration says.
      env: { CARGO_TARGET_DIR: join(CRATE, "target") },
      stdin: "null",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotFound)) throw cause;
    throw new Error(
      "Cannot build the native library: cargo is not on the PATH; " +
        "install Rust from https://rustup.rs",
      { cause },
    );
  }
}
