/** Keeps a slow handler's reply off a bus whose master has moved on. */
import type { Port } from "../../port/mod.ts";
import { equalBytes } from "../../util/bytes.ts";
import type { Answer, Message } from "./_respond.ts";
import { GLITCH } from "./_rtu_requests.ts";

/** Milliseconds. A client that sends on any sooner does not wait for replies. */
const MIN_TIMEOUT = 20;
/** Milliseconds in which a request that was waiting is found. */
const MAX_AGE = 100;

/**
 * As `answer`, but once input has come while it was slow, only the newest request
 * gets a reply. The others are still carried out. `held` counts the bytes behind
 * the request that were already taken from the port.
 */
export function withoutLateReplies(
  answer: Answer,
  port: Port,
  held: () => number = () => 0,
): Answer {
  // There, the next datagram may be another client's.
  if (port.address.startsWith("udp:")) return answer;
  let isBehind = false;
  /** It answers a retry, which would otherwise be too slow again. */
  let withheld: { request: Message; reply: Message; at: number } | undefined;
  return async <M extends Message>(request: M) => {
    const start = performance.now();
    const received = port.stats.bytesReceived;
    const reply = withheld && start - withheld.at < MAX_AGE &&
        isSame(withheld.request, request)
      ? withheld.reply as M
      : await answer(request);
    withheld = undefined;
    const at = performance.now();
    if (!isBehind && at - start < MIN_TIMEOUT) return reply;
    isBehind = port.bytesToRead + held() > GLITCH &&
      (isBehind || port.stats.bytesReceived > received);
    if (!isBehind) return reply;
    withheld = reply && { request, reply, at };
  };
}

function isSame(a: Message, b: Message): boolean {
  return a.unit === b.unit && a.functionCode === b.functionCode &&
    equalBytes(a.data, b.data);
}
