/** Joins the server to one port. */
import type { Framing } from "../../framing/mod.ts";
import { type Port, PortError } from "../../port/mod.ts";
import {
  modbusAscii,
  type ModbusMessage,
  modbusRtu,
  modbusTcp,
} from "../../protocols/mod.ts";
import { isTimeout } from "../../util/is_timeout.ts";
import { Pacer } from "../../util/pacer.ts";
import { cancellable, sleep } from "../../util/wait.ts";
import { BROADCAST } from "../_data.ts";
import { frameGap } from "../_timing.ts";
import type { ModbusMode } from "../mode.ts";
import { respond, type Units } from "./_respond.ts";
import { RtuRequests } from "./_rtu_requests.ts";

/** Milliseconds. A USB adapter holds bytes back for up to 16. */
const SILENCE = 20;
/** So that one step of the search is short. */
const MAX_CHUNK = 1024;

const RTU = modbusRtu({ role: "server" });

export interface Service {
  units: Units;
  mode: ModbusMode;
  signal: AbortSignal | undefined;
  onRequest?(): void;
}

/**
 * Answers one request at a time, so a client that reads no replies is not read
 * either. Resolves when the port ends, or at once when the signal aborts.
 */
export async function servePort(port: Port, service: Service): Promise<void> {
  const { mode, signal } = service;
  try {
    await cancellable(`serve ${port.address}`, { signal }, (signal) => {
      if (mode === "rtu") return serveRtu(port, service, signal);
      return mode === "tcp"
        ? serveFrames(port, modbusTcp(), service, signal)
        : serveFrames(port, modbusAscii(), service, signal);
    });
  } catch (error) {
    if (!signal?.aborted && !(error instanceof PortError)) throw error;
  }
}

async function serveFrames<M extends ModbusMessage<Uint8Array>>(
  port: Port,
  framing: Framing<M, NoInfer<M>>,
  { units, mode, onRequest }: Service,
  signal: AbortSignal,
): Promise<void> {
  for await (const request of port.frames(framing, { signal })) {
    onRequest?.();
    const reply = await respond(request, units, mode);
    if (reply) await port.writeFrame(framing, reply, { signal });
  }
}

async function serveRtu(
  port: Port,
  { units, onRequest }: Service,
  signal: AbortSignal,
): Promise<void> {
  const finder = new RtuRequests((unit) => unit === BROADCAST || !!units[unit]);
  const pacer = new Pacer({ pollsSockets: true });
  // This throws if the port has another reader, as a loop of frames would.
  // Later, `undefined` is a silence and `null` the end of the input.
  for (let chunk: Uint8Array | null | void = port.readAvailable();;) {
    const gap = frameGap(port);
    const replyAt = performance.now() + (chunk ? gap : 0);
    for (const request of chunk ? finder.push(chunk) : finder.silence()) {
      onRequest?.();
      const reply = await respond(request, units, "rtu");
      const wait = replyAt - performance.now();
      if (reply && wait > 0) await sleep(wait, signal);
      if (reply) await port.writeFrame(RTU, reply, { signal });
      signal.throwIfAborted();
    }
    if (chunk === null) return;
    // A flood must not keep the other connections waiting.
    if (chunk && pacer.due(chunk.length)) await pacer.pause();
    const timeout: number = chunk && finder.undecided
      ? SILENCE + gap
      : Infinity;
    chunk = await port.read({ signal, timeout, maxLength: MAX_CHUNK })
      .catch((error) => {
        if (signal.aborted || !isTimeout(error)) throw error;
      });
  }
}
