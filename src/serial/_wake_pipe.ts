import { session_pipe } from "./library/bindings.ts";

const [major, minor] = Deno.version.deno.split(".").map(Number);
/** An earlier Deno cannot watch a descriptor that it did not open. */
let isSupported = Deno.build.os === "linux" &&
  (major > 2 || major === 2 && minor >= 8);

/**
 * Calls `onByte` whenever the session's pipe wakes the event loop, until
 * `signal` aborts. It resolves sooner, and never rejects, if there is no pipe
 * or it fails.
 */
export async function watchWakePipe(
  session: number,
  onByte: () => void,
  signal: AbortSignal,
): Promise<void> {
  if (!isSupported) return;
  try {
    const { Socket } = await import("node:net");
    const fd = session_pipe(session);
    if (fd < 0) return;
    const callback = (): boolean => {
      onByte();
      return true;
    };
    const socket = new Socket({
      fd,
      readable: true,
      writable: false,
      onread: { buffer: new Uint8Array(8), callback },
    });
    signal.addEventListener("abort", () => socket.destroy());
    await new Promise((done) => socket.on("error", () => {}).on("close", done));
  } catch {
    // Each further try would leave another descriptor open.
    isSupported = false;
  }
}
