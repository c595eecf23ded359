/** Joins the server to one port. */
import { type Port, PortError } from "../../port/mod.ts";
import {
  fromRtuFrame,
  mbapRequests,
  modbusAscii,
  modbusRtu,
} from "../../protocols/modbus/mod.ts";
import { ignore } from "../../util/ignore.ts";
import { isTimeout } from "../../util/is_timeout.ts";
import { Pacer } from "../../util/pacer.ts";
import { cancellable, onAbort, sleep } from "../../util/wait.ts";
import { EXCEPTION_CODE } from "../_data.ts";
import { frameGap } from "../_timing.ts";
import { Echoes } from "./_echoes.ts";
import { withoutLateReplies } from "./_late_replies.ts";
import {
  type Answer,
  type Message,
  refusal,
  respond,
  type Responder,
} from "./_respond.ts";
import { RtuRequests } from "./_rtu_requests.ts";

/** Milliseconds. A USB adapter holds bytes back for up to 16. */
const SILENCE = 20;
/** So that one step of the search is short. */
const MAX_CHUNK = 1024;
/**
 * Milliseconds of silence that end a cut request on TCP, which would otherwise
 * take the next one as its data. Most clients wait a second for a reply.
 */
const CUT_AFTER = 800;

const RTU = modbusRtu({ role: "server" });
const ASCII = modbusAscii();
const TCP = mbapRequests(CUT_AFTER);

export interface Service extends Responder {
  signal: AbortSignal | undefined;
  onRequest?(): void;
}

/**
 * Answers one request at a time, so a client that reads no replies is not read
 * either. Resolves when the port ends, or at once when the signal aborts.
 */
export async function servePort(port: Port, service: Service): Promise<void> {
  const { signal } = service;
  try {
    await cancellable(
      `serve ${port.address}`,
      { signal },
      (signal) => serve(port, service, signal),
    );
  } catch (error) {
    if (!signal?.aborted && !(error instanceof PortError)) throw error;
  }
}

async function serve(
  port: Port,
  service: Service,
  signal: AbortSignal,
): Promise<void> {
  const { mode } = service;
  const ended = AbortSignal.any([signal, port.closeSignal]);
  // While one listener stays, those of each call are cheap to add.
  const stops = [onAbort(signal, ignore), onAbort(ended, ignore)];
  const answer: Answer = (request) => {
    service.onRequest?.();
    return respond(request, service, ended);
  };
  try {
    if (mode === "tcp") return await serveTcp(port, signal, answer);
    const echoes = new Echoes(port);
    stops.push(() => echoes.stop());
    const onBus = askingForEcho(answer, echoes);
    if (mode === "ascii") await serveAscii(port, signal, onBus, echoes);
    else await serveRtu(port, signal, onBus, echoes, service.serves);
  } finally {
    for (const stop of stops) stop();
  }
}

/** As `answer`, but it says "busy" when `echoes` needs that. */
function askingForEcho(answer: Answer, echoes: Echoes): Answer {
  let last: Message | undefined;
  return async (request) => {
    const asks = echoes.mustAsk && request.unit === last?.unit &&
      request.functionCode === last.functionCode;
    const reply = asks
      ? refusal(request, EXCEPTION_CODE.busy)
      : await answer(request);
    last = reply ?? last;
    return reply;
  };
}

async function serveTcp(
  port: Port,
  signal: AbortSignal,
  answer: Answer,
): Promise<void> {
  for await (const request of port.frames(TCP, { signal })) {
    const reply = !request.isCut && await answer(request);
    if (reply) await port.writeFrame(TCP, reply, { signal });
  }
}

async function serveAscii(
  port: Port,
  signal: AbortSignal,
  answer: Answer,
  echoes: Echoes,
): Promise<void> {
  answer = withoutLateReplies(answer, port);
  for await (const request of port.frames(ASCII, { signal })) {
    const frame = ASCII.encode(request);
    const reply = !echoes.isEcho(frame) && await answer(request);
    if (!reply) continue;
    const bytes = ASCII.encode(reply);
    echoes.replying(bytes, frame);
    await port.write(bytes, { signal });
  }
}

async function serveRtu(
  port: Port,
  signal: AbortSignal,
  answer: Answer,
  echoes: Echoes,
  serves: (unit: number) => boolean,
): Promise<void> {
  const requests = new RtuRequests(serves, echoes);
  answer = withoutLateReplies(answer, port, () => requests.held);
  const pacer = new Pacer({ pollsSockets: true });
  // This throws if the port has another reader, as a loop of frames would.
  // Later, `undefined` is a silence and `null` the end of the input.
  for (let chunk: Uint8Array | null | void = port.readAvailable();;) {
    const gap = frameGap(port);
    const replyAt = performance.now() + (chunk ? gap : 0);
    if (chunk) requests.push(chunk);
    let frame = chunk ? requests.next() : requests.silence();
    for (; frame; frame = requests.next()) {
      const reply = await answer(fromRtuFrame(frame));
      signal.throwIfAborted();
      if (!reply) continue;
      const bytes = RTU.encode(reply);
      const wait = replyAt - performance.now();
      if (wait > 0) await sleep(wait, signal);
      requests.answered(reply.unit);
      echoes.replying(bytes, frame);
      await port.write(bytes, { signal });
    }
    if (chunk === null) return;
    // A flood must not keep the other connections waiting.
    if (chunk && port.bytesToRead > 0 && pacer.due(chunk.length)) {
      await pacer.pause();
    }
    const timeout: number = requests.undecided ? SILENCE + gap : Infinity;
    chunk = await port.read({ signal, timeout, maxLength: MAX_CHUNK })
      .catch((error) => {
        if (signal.aborted || !isTimeout(error)) throw error;
      });
  }
}
