/** Serves each connection of a listener. */
import { type Port, PortError } from "../../port/mod.ts";
import { sleep, type WaitOptions } from "../../util/wait.ts";
import { servePort, type Service } from "./_serve_port.ts";

/** The part of `PortListener` that is needed, which names no runtime. */
export interface Acceptor {
  accept(options?: WaitOptions & { linger?: number }): Promise<Port>;
}

/**
 * Clients that lose power never close their connections. So at this many, a new
 * one replaces the least used, as the Modbus TCP guide advises.
 */
export const MAX_CONNECTIONS = 512;
/** Milliseconds before the next try, after the system refused a connection. */
const ACCEPT_PAUSE = 100;
/**
 * Milliseconds for a reply to a client that has ended its output. It may wait
 * for one, as `nc -N` does, or it may have left, and then its request must end.
 */
const LINGER = 3000;

export async function serveListener(
  listener: Acceptor,
  service: Service,
): Promise<void> {
  const { signal } = service;
  /** Connections that have sent no request yet, and the others; oldest first. */
  const unused = new Set<AbortController>();
  const used = new Set<AbortController>();
  const running = new Set<Promise<void>>();

  const forget = (connection: AbortController): boolean =>
    unused.delete(connection) || used.delete(connection);

  function dropLeastUsed(): void {
    const [connection] = unused.size > 0 ? unused : used;
    if (forget(connection)) connection.abort();
  }

  function start(port: Port): void {
    if (unused.size + used.size >= MAX_CONNECTIONS) dropLeastUsed();
    const connection = new AbortController();
    unused.add(connection);
    const done = servePort(port, {
      ...service,
      signal: connection.signal,
      onRequest: () => forget(connection) && used.add(connection),
    })
      // Whatever goes wrong with one connection ends only that one.
      .catch(() => {})
      .then(() => port.close({ signal: connection.signal }))
      .finally(() => {
        forget(connection);
        running.delete(done);
      });
    running.add(done);
  }

  try {
    for (;;) {
      try {
        start(await listener.accept({ signal, linger: LINGER }));
      } catch (error) {
        if (!(error instanceof PortError)) throw error;
        if (error.code === "closed") return;
        // Most likely there are no file descriptors left.
        dropLeastUsed();
        await sleep(ACCEPT_PAUSE, signal);
      }
    }
  } catch (error) {
    if (!signal?.aborted) throw error;
  } finally {
    for (const connection of [...unused, ...used]) connection.abort();
    await Promise.all(running);
  }
}
