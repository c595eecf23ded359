import type { Port } from "../../port/port.ts";
import { PortError } from "../../port/port_error.ts";
import { SerialPort } from "../../port/serial_port.ts";
import { checkFunction, refuse } from "../../util/checks.ts";
import { cancellable, checkWait, onAbort } from "../../util/wait.ts";
import type { PortListener } from "../listener.ts";
import { SIGNALS } from "./_com_port.ts";
import { Session } from "./_session.ts";

/** Milliseconds for which a new client waits for the present one to leave. */
const WAIT_TIME = 1000;
/** Milliseconds in which a client sends its first byte, or a short visit ends. */
const GRACE_TIME = 200;
const PROBE_PERIOD = 20;
/** Milliseconds for the device's last bytes to reach a client that is slow. */
const LAST_INPUT_TIME = 1000;
const MAX_PIECE = 64 * 1024;

/**
 * Shares `port` by RFC 2217, until it or the listener ends, or `signal` aborts.
 * Then it resolves, and closes neither. There is no login and no encryption.
 *
 * It serves one client at a time, and tells others that the port is in use.
 * When a client leaves, the port gets back its settings. Input is dropped while
 * there is no client. A signal that the port lacks is acknowledged as asked,
 * since pyserial does not open otherwise.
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
  options: { signal?: AbortSignal } = {},
): Promise<void> {
  if (!(port instanceof SerialPort)) refuse("port", port, "a SerialPort");
  checkFunction("the listener's accept", listener?.accept);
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
  let session: Session | undefined;

  async function forwardInput(): Promise<void> {
    const options = { signal, maxLength: MAX_PIECE, timeout: Infinity };
    for (let bytes; (bytes = await port.read(options));) {
      await session?.send(bytes);
    }
  }

  async function acceptClients(): Promise<void> {
    for (;;) {
      const client = await listener.accept({ signal });
      if (session && !await makeRoom(session, client, signal)) {
        // The words of ser2net, which clients may know.
        client.write("Port already in use\r\n").catch(() => {});
        await client.close({ timeout: GRACE_TIME });
      } else session = new Session(port, client, signals);
    }
  }

  // The port's failure is for `port.closed` to tell.
  const forwarding = forwardInput().catch(() => {});
  const accepting = acceptClients().catch((error) => {
    const closed = error instanceof PortError && error.code === "closed";
    if (!closed && !signal.aborted) throw error;
  });
  await Promise.race([port.closed, accepting.catch(() => {})]);
  if (!port.isOpen) await endsWithin(LAST_INPUT_TIME, forwarding);
  stop.abort();
  stopListening();
  try {
    await accepting;
  } finally {
    await Promise.all([session?.abort(), forwarding]);
    tap[Symbol.dispose]();
  }
}

/**
 * Waits for `session` to end, and tells whether it did. One that only blocks
 * the port is ended: its client is silent, or has left and its output is stuck.
 */
async function makeRoom(
  session: Session,
  newcomer: Port,
  signal: AbortSignal,
): Promise<boolean> {
  const deadline = performance.now() + WAIT_TIME;
  const isOld = (): boolean =>
    performance.now() - session.startedAt > GRACE_TIME;
  // One that has left already waits for a short visit only.
  while (!await endsWithin(newcomer.isOpen ? PROBE_PERIOD : 0, session.done)) {
    const silent = isOld() && session.client.stats.bytesReceived === 0;
    if (session.isStuck || silent && newcomer.isOpen) await session.abort();
    else if (
      signal.aborted || performance.now() > deadline ||
      !newcomer.isOpen && isOld()
    ) return false;
    else session.probe();
  }
  return true;
}

function endsWithin(timeout: number, work: Promise<void>): Promise<boolean> {
  return cancellable("wait", { timeout }, () => work)
    .then(() => true, () => false);
}
