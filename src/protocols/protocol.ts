import type { Framing, FramingOptions } from "../framing/mod.ts";
import type * as protocols from "./mod.ts";

/** The name of a function of `./protocols`. */
export type ProtocolType = keyof typeof protocols;

/** Which way bytes went: "in" from the device, or "out" to it. */
export type Direction = "in" | "out";

/** A framing's options, and those that only some protocols have. */
export interface ProtocolOptions extends FramingOptions {
  /** One of the protocol's `checksumModes`. */
  checksum?: string;
  /** MAVLink's dialect. */
  crcExtra?: Record<number, number>;
}

/**
 * All that the command, descriptions and `infer` know of one protocol. `M` is
 * its message. The catalog lists these records.
 */
export interface Protocol<M = unknown> {
  /** For --framing, and in the output. */
  name: string;
  /** The name of its function in `./protocols`, and its type in a description. */
  type: ProtocolType;
  /** Other spellings. Case, "-" and "_" never matter. */
  aliases?: string[];
  /** Its name for a person, such as "RTCM 3". */
  title: string;
  /** Who sends it, for the help. */
  summary: string;

  framing(options: ProtocolOptions): Framing<unknown, never>;
  /** The options without which its function cannot be called. */
  defaults?: ProtocolOptions;
  /** What the option `checksum` may be. */
  checksumModes?: string[];
  /** Its frames are rarely false, so `--framing auto` looks for them. */
  inAuto?: boolean;
  /** It is text in lines that end with CRLF, which an editor may have changed. */
  isText?: boolean;
  /** It is made for TCP: it has no checksum, no baud rate and no echo. */
  isUnchecked?: boolean;
  /**
   * Where a frame's checksum and end begin, from its end when negative. No value
   * of a device file reaches past that.
   */
  contentEnd?(wire: Uint8Array): number;
  /** It stands before each field of a frame. */
  separator?: string;
  /** The mode that many of its devices use in place of 8N1. */
  usualMode?: string;
  /** Its framing must see each request to find the reply. */
  isBus?: boolean;
  /** Makes what names the kinds of one connection's messages. */
  kinds?(): Kinds<M>;
  /** Why these bytes were skipped, if a user can do something about it. */
  explain?(skipped: Uint8Array): string | undefined;

  /** The message's type within the protocol, such as "NAV-PVT". */
  typeOf?(message: M): string;
  /** One line for a person, not escaped yet. `type` replaces the type's numbers. */
  describe?(
    message: M,
    frame: { bytes: Uint8Array; kind: string },
    type?: string,
  ): string;

  values?(message: M): object | undefined;
  /** One value for each name, where `values` gives more than that. */
  flatValues?(message: M): Map<string, unknown>;
  /** By the names of the flat values. */
  units?(message: M): Record<string, string>;
  /** The values for a person, as "name=value", where the usual form is too long. */
  describeValues?(message: M): string[];
  /** The columns of a table of values; without them, the first message decides. */
  columns?: readonly string[];

  /**
   * The frame of `framing` for what a user typed, or an error that says what to type.
   * Without it, `send` sends the message as it is, and a line end.
   */
  wrap?(typed: Uint8Array, framing: Framing<unknown, unknown>): Uint8Array;
  /** What a user types is always hex. */
  takesHex?: boolean;
  /** What may answer the frame that `wrap` made. Without it, any message may. */
  expect?(request: Uint8Array): Expected<M>;
}

/** What is known of the reply to one request. */
export interface Expected<M = unknown> {
  /** False for a message that belongs to another request. */
  fits(message: M): boolean;
  /**
   * Set where the reply is a copy of the request, as an echo is: a harmless
   * request for `wrap`, whose own reply is no copy.
   */
  echoTest?: Uint8Array;
}

/** Tells kinds of message apart by what came before, and by direction. */
export interface Kinds<M = unknown> {
  /** The next message's kind, such as "request". `framed` is the framing's word. */
  next(message: M, framed: string, direction?: Direction): string;
}

/** Whether `bytes` are exactly one good frame. */
export function isWholeFrame(
  framing: Framing<unknown, never>,
  bytes: Uint8Array,
): boolean {
  const [frame] = framing.raw().skipErrors().decode(bytes);
  return frame?.length === bytes.length;
}
