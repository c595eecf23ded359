const UNCAUGHT = ["error", "unhandledrejection"];

/**
 * Calls `listener` when this isolate is about to end, and returns a function
 * that stops watching. Under `--watch` and `deno test` the process outlives the
 * isolate, and would keep its ports.
 *
 * An uncaught error has no "unload" event, and any later listener may still
 * handle it. But once all have run, the runtime reads `defaultPrevented` to
 * learn whether to end, so that read is what is watched.
 */
export function onIsolateEnd(listener: () => void): () => void {
  function watchVerdict(event: Event): void {
    const isError = event instanceof ErrorEvent ||
      event instanceof PromiseRejectionEvent;
    if (!isError || !event.cancelable) return;
    // Another copy of this package may be watching too.
    const earlier = Object.getOwnPropertyDescriptor(event, "defaultPrevented");
    Object.defineProperty(event, "defaultPrevented", {
      configurable: true,
      get(): boolean {
        const handled = earlier?.get?.call(event) ??
          Reflect.get(Event.prototype, "defaultPrevented", event);
        const isVerdict = event.eventPhase === Event.NONE;
        if (isVerdict && !handled && !outlivesErrors()) listener();
        return handled;
      },
    });
  }
  addEventListener("unload", listener);
  for (const type of UNCAUGHT) addEventListener(type, watchVerdict);
  return () => {
    removeEventListener("unload", listener);
    for (const type of UNCAUGHT) removeEventListener(type, watchVerdict);
  };
}

/** The REPL and Jupyter go on, and Node's kind of handler is asked later. */
function outlivesErrors(): boolean {
  const { process } = globalThis as {
    process?: { listenerCount(name: string): number };
  };
  return /\$deno\$(repl|jupyter)/.test(Deno.mainModule ?? "") ||
    ["uncaughtException", "unhandledRejection"]
      .some((name) => process?.listenerCount(name));
}
