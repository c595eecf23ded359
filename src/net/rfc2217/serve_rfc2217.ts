import { PortError } from "../../port/port_error.ts";
import { SerialPort } from "../../port/serial_port.ts";
import { checkFunction, refuse } from "../../util/checks.ts";
import { ignore } from "../../util/ignore.ts";
import { checkWait, onAbort } from "../../util/wait.ts";
import { waitAtMost } from "../../util/wait_at_most.ts";
import type { PortListener } from "../listener.ts";
import { Admission } from "./_admission.ts";
import { SIGNALS } from "./_com_port.ts";
import { Session } from "./_session.ts";

/** Milliseconds for the device's last bytes to reach a client that is slow. */
const LAST_INPUT_TIME = 1000;

/**
 * Shares `port` by RFC 2217, until it or the listener ends, or `signal` aborts.
 * Then it resolves, and closes neither. There is no login and no encryption.
 *
 * It serves one client at a time, and tells others that the port is in use.
 * When a client leaves, the port gets back its settings. A signal that the
 * port lacks is acknowledged as asked, since pyserial does not open otherwise.
 *
 * Input is dropped while there is no client, unless `whileFree` reads it. That
 * function runs each time the port becomes free, and must end when its signal
 * aborts. A client gets the port only after that.
 *
 * If the device stops taking the output of a client that has left, the rest is
 * dropped. `onDrop` gets about how many bytes that was, and the client's address.
 *
 * @example
 * ```ts
 * import { listenTcp, openPort, serveRfc2217 } from "@baudwire/serial";
 * import { portPair } from "@baudwire/serial/testing";
 * import assert from "node:assert/strict";
 *
 * const { host, device } = portPair();
 * await using listener = await listenTcp({ port: 0 });
 * const stop = new AbortController();
 * const serving = serveRfc2217(host, listener, { signal: stop.signal });
 *
 * const address = listener.address.replace("tcp:", "rfc2217:");
 * await using port = await openPort(address, { baudRate: 115200 });
 * await port.writeLine("hello");
 * assert.equal(await device.readLine(), "hello");
 *
 * stop.abort();
 * await serving;
 * ```
 */
export async function serveRfc2217(
  port: SerialPort,
  listener: PortListener,
  options: {
    signal?: AbortSignal;
    whileFree?: (signal: AbortSignal) => Promise<void>;
    onDrop?: (count: number, address: string) => void;
  } = {},
): Promise<void> {
  if (!(port instanceof SerialPort)) refuse("port", port, "a SerialPort");
  checkFunction("the listener's accept", listener?.accept);
  const { whileFree = dropInput, onDrop = ignore } = options;
  checkFunction("whileFree", whileFree);
  checkFunction("onDrop", onDrop);
  if (options.signal?.aborted) return;
  checkWait(options);
  const stop = new AbortController();
  const { signal } = stop;
  const stopListening = onAbort(options.signal, () => stop.abort());
  // A port cannot be asked for its output signals. It opens with these.
  const signals = {
    dataTerminalReady: true,
    requestToSend: true,
    break: false,
  };
  const tap = port.tapControls((change) => {
    if (!("signals" in change)) return;
    for (const name of SIGNALS) {
      signals[name] = change.signals[name] ?? signals[name];
    }
  });
  const clients = new Admission((client) => {
    const session = new Session(port, client, signals);
    session.done.then(() => {
      if (session.dropped > 0) onDrop(session.dropped, client.address);
    });
    return session;
  });

  async function dropInput(signal: AbortSignal): Promise<void> {
    // The port's failure is for `port.closed` to tell.
    while (await port.read({ signal, timeout: Infinity }).catch(ignore));
  }

  async function acceptClients(): Promise<void> {
    for (;;) await clients.add(await listener.accept({ signal }));
  }

  const lending = clients.run(whileFree);
  const accepting = acceptClients().catch((error) => {
    const closed = error instanceof PortError && error.code === "closed";
    if (!closed && !signal.aborted) throw error;
  });
  await Promise.race([port.closed, accepting, lending]).catch(ignore);
  if (!port.isOpen) {
    const { session, free } = clients;
    // The input that is left can still be read.
    if (session) await waitAtMost(LAST_INPUT_TIME, session.forwarded);
    else await Promise.race([free, accepting]).catch(ignore);
  }
  stop.abort();
  stopListening();
  await accepting.catch(ignore);
  await Promise.allSettled([clients.close(), lending]);
  tap[Symbol.dispose]();
  await Promise.all([accepting, lending]);
}
