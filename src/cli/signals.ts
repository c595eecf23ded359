/** The signals that stop a command. */
const listeners = new Map<Deno.Signal, () => void>();

export function onStopSignal(listener: (signal: Deno.Signal) => void): void {
  const signals: Deno.Signal[] = Deno.build.os === "windows"
    ? ["SIGINT", "SIGBREAK"]
    : ["SIGINT", "SIGTERM", "SIGQUIT", "SIGHUP"];
  // Deno undoes nohup, so a hang-up counts only for a command with a terminal.
  const isDetached = ![Deno.stdin, Deno.stdout, Deno.stderr]
    .some((stream) => stream.isTerminal());
  for (const signal of signals) {
    listeners.set(signal, () => {
      if (signal !== "SIGHUP" || !isDetached) listener(signal);
    });
    Deno.addSignalListener(signal, listeners.get(signal)!);
  }
}

/**
 * From now on a signal ends the process at once. That is for a long computation
 * with nothing to release, during which no listener would run.
 */
export function exitOnStopSignal(): void {
  for (const [signal, listener] of listeners) {
    Deno.removeSignalListener(signal, listener);
  }
  listeners.clear();
}
