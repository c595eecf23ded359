/** The framings by which a client reads replies. */
import type { Framing } from "../../framing/mod.ts";
import {
  crcHolds,
  EXCEPTION,
  HEADER,
  MAX_FRAME,
  MBAP,
  mbapFraming,
  measure,
  MIN_FRAME,
  modbusAscii,
  type ModbusLength,
  modbusRtu,
  RESPONSES,
  wordAt,
} from "../../protocols/modbus/mod.ts";
import type { ModbusMode } from "../mode.ts";
import type { EchoWatch } from "./_echo_watch.ts";
import type { Message, Reply, Request } from "./_request.ts";
import type { Transactions } from "./_transactions.ts";

/** What the framings must know of the client, since no reply tells it. */
export interface ReadingState {
  readonly echo: EchoWatch | undefined;
  /** Unset where replies have no usable ids. */
  readonly transactions: Transactions | undefined;
  /** The length field of a TCP reply is not to be trusted. */
  readonly ignoresLength: boolean;
  /** The request that was written last. */
  latest: Request | undefined;
  /** Set by the framing: a TCP reply had the request's length field. */
  sawCopiedLength: boolean;
  /** Nothing has come for a while. */
  isSilent(): boolean;
}

/** A reply's data may be a view on the port's input. */
export function clientFraming(
  mode: ModbusMode,
  state: ReadingState,
): Framing<Reply, Message & { transaction: number }> {
  if (mode === "ascii") return modbusAscii();
  if (mode === "tcp") {
    return mbapFraming((bytes, maxLength, seen) =>
      judgeTcp(bytes, maxLength, seen, state)
    );
  }
  const length: ModbusLength = (head) => rtuLength(head, state);
  const lengths: Record<number, ModbusLength> = {};
  for (let code = 1; code < EXCEPTION; code++) lengths[code] = length;
  // One byte more, so that the longest frame can still wait for its silence.
  return modbusRtu({ role: "client", lengths, maxLength: MAX_FRAME + 1 });
}

/** The bytes on the wire of a message with `size` bytes of data. */
export function frameLength(mode: ModbusMode, size: number): number {
  if (mode === "tcp") return HEADER + 2 + size;
  // A colon, two digits for each byte with the LRC, and CR LF.
  return mode === "rtu" ? MIN_FRAME + size : 1 + 2 * (3 + size) + 2;
}

function rtuLength(head: Uint8Array, state: ReadingState): number | undefined {
  const echo = state.echo ? state.echo.measure(head) : 0;
  // In rare cases a whole reply is also the start of its request.
  if (echo || echo === undefined && !state.isSilent()) return echo;
  const { latest } = state;
  const isAsked = head[1] === latest?.functionCode;
  const rule = (isAsked ? latest.lengthRule : undefined) ?? RESPONSES[head[1]];
  if (rule !== undefined) return typeof rule === "number" ? rule : rule(head);
  if (!isAsked) return 0;
  return state.isSilent() ? lengthByCrc(head) : undefined;
}

/**
 * For a function with no length rule, the silence ends the frame. It takes the
 * longest that holds, since a frame whose CRC ends in 00 also holds without it.
 */
function lengthByCrc(head: Uint8Array): number | undefined {
  for (let end = Math.min(head.length, MAX_FRAME); end >= MIN_FRAME; end--) {
    if (crcHolds(head, end)) return end;
  }
}

/** The bytes of a TCP reply, up to and including its function code. */
const HEAD = HEADER + 2;

function judgeTcp(
  bytes: Uint8Array,
  maxLength: number,
  seen: number,
  state: ReadingState,
): ReturnType<typeof MBAP.judge> {
  const stated = MBAP.judge(bytes, maxLength, 0, false);
  if (typeof stated === "object" || bytes.length <= HEAD) return stated;
  let length = HEADER + wordAt(bytes, 4);
  // Some devices overstate the length of an exception. Using that length would
  // lose that reply, and take the start of the next.
  if (bytes[HEADER + 1] > EXCEPTION) length = Math.min(length, HEAD + 1);
  else if (
    state.ignoresLength || length === HEAD + state.latest?.data.length!
  ) {
    const asRtu = measure(bytes.subarray(HEADER), RESPONSES);
    // A rule that looks for a CRC finds none here.
    const byRule = asRtu ? HEADER + asRtu - 2 : length;
    if (state.ignoresLength) length = byRule;
    else if (byRule !== length) state.sawCopiedLength = true;
  }
  if (bytes.length < length) return undefined;
  // After a cut, the other reply may still be arriving.
  const least = seen > 0 ? 1 : HEAD;
  const inner = state.transactions?.findInnerReply(bytes, length, least);
  if (!inner) return length;
  if (inner.seen < HEAD) {
    if (!state.isSilent()) return undefined;
    // One byte says too little.
    if (inner.seen === 1) return length;
  }
  state.transactions!.noteInnerReply(wordAt(bytes, inner.at));
  return { reason: "incomplete", extent: inner.at };
}
