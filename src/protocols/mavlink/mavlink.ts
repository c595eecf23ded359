import {
  checksums,
  type Framing,
  type FramingOptions,
} from "../../framing/mod.ts";
import { checkInteger } from "../../util/checks.ts";
import { checkBytes } from "../_checks.ts";
import { crc16Step } from "../_crc16_step.ts";
import {
  framingOf,
  judgeClaim,
  type Keep,
  NOISE,
  type Verdict,
} from "../_wire_format.ts";

/** A packet of MAVLink 1 or 2. */
export interface MavlinkPacket<Bytes = Uint8Array<ArrayBuffer>> {
  /** Of the protocol; both may share a line. */
  version: 1 | 2;
  /** Counts the sender's packets, modulo 256. */
  sequence: number;
  /** The vehicle or ground station that sent it. */
  systemId: number;
  /** The part of that system that sent it. */
  componentId: number;
  /** 8 bits in version 1, 24 in version 2. */
  messageId: number;
  /** As sent: version 2 leaves out trailing zeros. */
  payload: Bytes;
  /**
   * The 13 bytes that follow a signed packet of version 2: link id, timestamp
   * and hash. They are carried, not verified.
   */
  signature?: Bytes;
}

/** Options for {@linkcode mavlink}. */
export interface MavlinkOptions extends FramingOptions {
  /** Each message id of your dialect, with its CRC_EXTRA byte. */
  crcExtra: Readonly<Record<number, number>>;
}

type Dialect = ReadonlyMap<number, number>;

const WHAT = "a MAVLink packet";
const MAGIC_1 = 0xFE;
const MAGIC_2 = 0xFD;
const HEADER_1 = 6;
const HEADER_2 = 10;
const MAX_ID = 0xFFFFFF;
/** The only incompatibility flag there is. */
const SIGNED = 0x01;
const SIGNATURE = 13;

/**
 * MAVLink 1 and 2. `crcExtra` comes from the caller's dialect; a packet with an
 * id that it lacks, or with an unknown incompatibility flag, is skipped.
 *
 * Version 2 is written without the payload's trailing zeros, as the protocol
 * demands, unless it is signed: a signature covers the bytes as they are.
 *
 * @example
 * ```ts
 * import { mavlink } from "@baudwire/serial/protocols";
 * import assert from "node:assert/strict";
 *
 * const link = mavlink({ crcExtra: { 0: 50 } });
 * const heartbeat = {
 *   version: 2,
 *   sequence: 0,
 *   systemId: 255,
 *   componentId: 190,
 *   messageId: 0,
 *   payload: Uint8Array.of(0, 0, 0, 0, 6, 8, 0, 0, 3),
 * } as const;
 * assert.deepEqual(link.decode(link.encode(heartbeat)), [heartbeat]);
 * ```
 */
export function mavlink(
  options: MavlinkOptions,
): Framing<MavlinkPacket, MavlinkPacket<Uint8Array>> {
  const dialect = dialectOf(options?.crcExtra);
  return framingOf({
    maxLength: HEADER_2 + 0xFF + 2 + SIGNATURE,
    starts: [MAGIC_1, MAGIC_2],
    verified: true,
    judge: (bytes, maxLength) => judge(bytes, maxLength, dialect),
    parse,
    build: (packet: MavlinkPacket<Uint8Array>) => build(packet, dialect),
  }, options);
}

function dialectOf(crcExtra: MavlinkOptions["crcExtra"]): Dialect {
  const entries = typeof crcExtra === "object" && crcExtra !== null
    ? Object.entries(crcExtra)
    : [];
  if (entries.length === 0) {
    throw new TypeError(
      "Cannot read MAVLink without crcExtra: map each message id to its CRC_EXTRA, as in { 0: 50 }",
    );
  }
  return new Map(entries.map(([id, extra]) => {
    if (!/^\d+$/.test(id) || Number(id) > MAX_ID || extra !== (extra & 0xFF)) {
      throw new RangeError(
        `Cannot use { ${id}: ${extra} } in crcExtra: map message ids to bytes`,
      );
    }
    return [Number(id), extra];
  }));
}

function headerOf(bytes: Uint8Array): number {
  return bytes[0] === MAGIC_1 ? HEADER_1 : HEADER_2;
}

function messageIdOf(bytes: Uint8Array): number {
  return bytes[0] === MAGIC_1
    ? bytes[5]
    : bytes[7] | bytes[8] << 8 | bytes[9] << 16;
}

function crcOf(bytes: Uint8Array, payloadEnd: number, extra: number): number {
  const crc = checksums.crc16Mcrf4xx.compute(bytes.subarray(1, payloadEnd));
  return crc16Step(0x8408, crc, extra);
}

function judge(
  bytes: Uint8Array,
  maxLength: number,
  dialect: Dialect,
): Verdict {
  const header = headerOf(bytes);
  if (bytes.length < header) return undefined;
  const flags = header === HEADER_2 ? bytes[2] : 0;
  const extra = dialect.get(messageIdOf(bytes));
  if (extra === undefined || flags & ~SIGNED) return NOISE;
  const end = header + bytes[1];
  return judgeClaim(
    bytes,
    maxLength,
    header,
    end + 2 + (flags ? SIGNATURE : 0),
    () => crcOf(bytes, end, extra) === (bytes[end] | bytes[end + 1] << 8),
  );
}

function parse(frame: Uint8Array, keep: Keep): MavlinkPacket {
  const header = headerOf(frame);
  const sender = header === HEADER_1 ? 2 : 4;
  const end = header + frame[1];
  const packet: MavlinkPacket = {
    version: header === HEADER_1 ? 1 : 2,
    sequence: frame[sender],
    systemId: frame[sender + 1],
    componentId: frame[sender + 2],
    messageId: messageIdOf(frame),
    payload: keep(frame, header, end),
  };
  if (frame.length > end + 2) {
    packet.signature = keep(frame, end + 2, frame.length);
  }
  return packet;
}

function build(
  packet: MavlinkPacket<Uint8Array>,
  dialect: Dialect,
): Uint8Array {
  checkPacket(packet);
  const { version, messageId: id, payload, signature } = packet;
  const extra = dialect.get(id);
  if (extra === undefined) {
    throw new RangeError(
      `Cannot encode ${WHAT}: crcExtra lacks the messageId ${id}; add it from your dialect`,
    );
  }

  let size = payload.length;
  if (version === 2 && !signature) {
    // The first byte stays, even if it is zero.
    while (size > 1 && payload[size - 1] === 0) size--;
  }
  const sender = [packet.sequence, packet.systemId, packet.componentId];
  const flags = signature ? SIGNED : 0;
  const header = version === 1
    ? [MAGIC_1, size, ...sender, id]
    : [MAGIC_2, size, flags, 0, ...sender, id, id >> 8, id >> 16];
  const end = header.length + size;
  const frame = new Uint8Array(end + 2 + (signature ? SIGNATURE : 0));
  frame.set(header);
  frame.set(payload.subarray(0, size), header.length);
  const crc = crcOf(frame, end, extra);
  frame.set([crc, crc >> 8], end);
  if (signature) frame.set(signature, end + 2);
  return frame;
}

function checkPacket(packet: MavlinkPacket<Uint8Array>): void {
  const { version, messageId, payload, signature } = packet;
  checkInteger("version", version, 1, 2);
  for (const name of ["sequence", "systemId", "componentId"] as const) {
    checkInteger(name, packet[name], 0, 0xFF);
  }
  checkInteger("messageId", messageId, 0, version === 1 ? 0xFF : MAX_ID);
  checkBytes(WHAT, "payload", payload, 0xFF);
  if (signature === undefined) return;
  checkBytes(WHAT, "signature", signature, Infinity);
  if (version === 1 || signature.length !== SIGNATURE) {
    throw new RangeError(
      `Cannot encode ${WHAT}: a signature has ${SIGNATURE} bytes, and needs version 2`,
    );
  }
}
