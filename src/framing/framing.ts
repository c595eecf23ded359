import {
  checkBytes,
  checkFunction,
  checkInteger,
  checkPeriod,
  refuse,
} from "../util/checks.ts";
import { Decoder, NEED_MORE } from "./engine/decoder.ts";
import { InputBuffer } from "./engine/input_buffer.ts";
import { limitScanner } from "./engine/limit_scanner.ts";
import {
  IGNORE,
  ownBytes,
  RECIPE,
  type Recipe,
  recipeOf,
  type Step,
  type Wire,
} from "./engine/recipe.ts";
import type { FrameError } from "./frame_error.ts";
import { checkMessage, type FramingOptions, maxLengthOf } from "./options.ts";
import type { Scanner } from "./scanner.ts";
import { textCodec, type TextOptions } from "./text_codec.ts";

/** What a custom framing is made of. `maxLength` counts wire bytes. */
export interface FramingInit<In, Out> extends FramingOptions {
  /** Makes a scanner with fresh state, for each input and after each restart. */
  scanner(): Scanner<In>;
  /** The wire bytes of a message. Without it, the framing only reads. */
  encode?(message: Out): Uint8Array;
  /** Skip damage instead of throwing it. Default false. */
  resync?: boolean;
}

/** A message with its wire bytes, place and time. */
export interface Frame<In> {
  /** What the framing reads without `detailed`. */
  message: In;
  /** As on the wire. */
  bytes: Uint8Array<ArrayBuffer>;
  /** Of its first byte in the whole input. */
  offset: number;
  /** When its first byte arrived, on the clock of `performance.now()`. */
  time: number;
}

/** Turns a message's bytes into a value, and back. A `struct` is one. */
export interface Codec<T> {
  /** A throw makes the frame "undecodable". */
  decode(bytes: Uint8Array): T;
  /** The bytes of a message, before framing. */
  encode(value: T): Uint8Array;
}

/** A framing whose messages are bytes. */
export type ByteFraming = Framing<Uint8Array<ArrayBuffer>, Uint8Array>;

/**
 * A wire format, both ways: it reads `In` and writes `Out`. It is immutable:
 * make it once, and use it for every read and any number of ports. The messages
 * never depend on how the bytes were split into chunks, and each `Uint8Array`
 * that it gives out owns its whole buffer, unless `shareBuffer` is set.
 *
 * On damage, the framings made for noisy lines (`markers`, `packets`, `slip`,
 * `cobs`, `hdlc`, `oneOf`, the protocols) skip to the next good frame. The
 * others throw one `FrameError` for the damaged frame, and the next read goes
 * on after it. "undecodable" always throws. `skipErrors` and `recover` override
 * all of this, wherever they stand in a chain of calls.
 *
 * @example A format of one's own: a tag, then as many bytes as its low bits say
 * ```ts
 * import { Framing } from "@baudwire/serial/framing";
 * import assert from "node:assert/strict";
 *
 * const tagged = new Framing<Uint8Array>({
 *   scanner: () => (bytes) => {
 *     const length = 1 + (bytes[0] & 0x0f);
 *     if (bytes.length < length) return undefined;
 *     return { length, message: bytes.subarray(1, length) };
 *   },
 * });
 * assert.deepEqual(
 *   tagged.text().decode(Uint8Array.of(0xa2, 0x68, 0x69, 0xa1, 0x21)),
 *   ["hi", "!"],
 * );
 * ```
 */
export class Framing<out In, in Out = In> {
  /** Makes a framing from a scanner and, to write, an encoder. */
  constructor(init: FramingInit<In, Out>) {
    const recipe = (init as { [RECIPE]?: Recipe })[RECIPE] ?? fromInit(init);
    Object.defineProperty(this, RECIPE, { value: recipe });
  }

  /**
   * Every message in a complete input; a cut-off last frame is "incomplete"
   * damage.
   */
  decode(bytes: Uint8Array): In[] {
    const input = new InputBuffer();
    input.append(checkBytes("the input", bytes), performance.now());
    const decoder = new Decoder<In>(recipeOf(this), input);
    const messages: In[] = [];
    for (;;) {
      const message = decoder.next("clean");
      if (message === NEED_MORE) return messages;
      messages.push(message as In);
    }
  }

  /**
   * The wire bytes of a message. Throws `FrameError` for one that is too long
   * or holds its own end.
   */
  encode(message: Out): Uint8Array<ArrayBuffer> {
    const bytes = checkBytes(
      "the result of encode",
      recipeOf(this).encode(message),
    );
    const { buffer } = bytes;
    const own = bytes !== message as unknown && buffer instanceof ArrayBuffer &&
      buffer.byteLength === bytes.length;
    return own ? bytes as Uint8Array<ArrayBuffer> : new Uint8Array(bytes);
  }

  /** Converts what is read. A throw makes the frame "undecodable". */
  map<A>(decode: (message: In) => A): Framing<A, Out>;
  /** Converts what is read, and what is written. */
  map<A, B = A>(
    decode: (message: In) => A,
    encode: (message: B) => Out,
  ): Framing<A, B>;
  map<A, B>(
    decode: (message: In) => A,
    encode?: (message: B) => Out,
  ): Framing<A, B> {
    checkFunction("decode", decode);
    if (encode !== undefined) checkFunction("encode", encode);
    const recipe = recipeOf(this);
    return framingFrom({
      ...recipe,
      steps: [...recipe.steps, (message) => decode(message as In)],
      encode: encode
        ? (message) => recipe.encode(encode(message as B))
        : recipe.encode,
    });
  }

  /**
   * Bytes `from` to `to` of each message, as in `slice`; `to` is negative or
   * absent. Encoding puts zeros around them, which `packets` fills in.
   */
  payload(
    this: Framing<Uint8Array, Uint8Array>,
    from: number,
    to?: number,
  ): ByteFraming {
    checkInteger("from", from, 0);
    if (to !== undefined && !(Number.isSafeInteger(to) && to < 0)) {
      refuse("to", to, "a negative whole number, which counts from the end");
    }
    const { shareBuffer } = recipeOf(this);
    return this.map(
      (message) => {
        const view = message.subarray(from, to) as Uint8Array<ArrayBuffer>;
        return shareBuffer ? view : new Uint8Array(view);
      },
      (payload: Uint8Array) => {
        const { length } = checkBytes("a payload", payload);
        const message = new Uint8Array(from + length - (to ?? 0));
        message.set(payload, from);
        return message;
      },
    );
  }

  /** `map` by a codec, such as a `struct`. */
  as<T>(this: Framing<Uint8Array, Uint8Array>, codec: Codec<T>): Framing<T>;
  /** `map` by one codec for what is read, and another for what is written. */
  as<A, B>(
    this: Framing<Uint8Array, Uint8Array>,
    read: Pick<Codec<A>, "decode">,
    write: Pick<Codec<B>, "encode">,
  ): Framing<A, B>;
  as<A, B>(
    this: Framing<Uint8Array, Uint8Array>,
    read: Pick<Codec<A>, "decode">,
    write = read as unknown as Pick<Codec<B>, "encode">,
  ): Framing<A, B> {
    checkFunction("the codec's decode", read?.decode);
    checkFunction("the codec's encode", write?.encode);
    return this.map(
      (bytes) => read.decode(bytes),
      (value: B) => write.encode(value),
    );
  }

  /** Each message as text, decoded after framing. */
  text(
    this: Framing<Uint8Array, Uint8Array>,
    options?: TextOptions,
  ): Framing<string> {
    const codec = textCodec(options);
    const recipe = recipeOf(this);
    // Decoding needs no copy of the bytes.
    const steps = recipe.steps.at(-1) === ownBytes
      ? recipe.steps.slice(0, -1)
      : recipe.steps;
    return framingFrom({
      ...recipe,
      steps: [...steps, (message) => codec.decode(message as Uint8Array)],
      handlers: recipe.handlers.map(({ handle, stage }) => ({
        handle,
        stage: Math.min(stage, steps.length),
      })),
      encode: (message) => recipe.encode(codec.encode(message as string)),
    });
  }

  /** Reads the same, and writes whatever bytes `encode` returns. */
  withEncoder<B>(encode: (message: B) => Uint8Array): Framing<In, B> {
    checkFunction("encode", encode);
    return framingFrom({
      ...recipeOf(this),
      encode: (message) => encode(message as B),
    });
  }

  /** Each message with its wire bytes, place and time. */
  detailed(): Framing<Frame<In>, Out> {
    const recipe = recipeOf(this);
    const detail: Step = (message, wire) => ({
      message,
      bytes: wireBytes(wire, recipe.shareBuffer),
      offset: wire.offset,
      time: wire.time,
    });
    return framingFrom({ ...recipe, steps: [...recipe.steps, detail] });
  }

  /**
   * The same frames as they were on the wire; writes bytes unchanged. Earlier
   * conversions no longer run.
   */
  raw(): Framing<Uint8Array<ArrayBuffer>, Uint8Array> {
    const recipe = recipeOf(this);
    return framingFrom({
      ...recipe,
      steps: [(_, wire) => wireBytes(wire, recipe.shareBuffer)],
      handlers: recipe.handlers.map(({ handle }) => ({ handle, stage: 0 })),
      encode: (message) => checkBytes("a message", message),
    });
  }

  /**
   * Skips all damage, and tells the listener, in order with the messages.
   * Adjacent noise is one error, up to 64 KiB.
   */
  skipErrors(listener?: (error: FrameError) => void): Framing<In, Out> {
    if (listener === undefined) {
      const recipe = recipeOf(this);
      return framingFrom({ ...recipe, handlers: [...recipe.handlers, IGNORE] });
    }
    checkFunction("listener", listener);
    return this.recover<never>((error) => void listener(error));
  }

  /**
   * As `skipErrors`, but the handler may return a replacement, or throw.
   *
   * @example
   * ```ts
   * import { nmea } from "@baudwire/serial/protocols";
   * import assert from "node:assert/strict";
   *
   * const gps = nmea().map((sentence) => sentence.address)
   *   .recover((error) => `(${error.reason})`);
   *
   * const input = "$PMTK001,220,3*31\r\n$PMTK0$PMTK001,220,3*30\r\n";
   * assert.deepEqual(gps.decode(new TextEncoder().encode(input)), [
   *   "(checksum)",
   *   "(malformed)",
   *   "PMTK001",
   * ]);
   * ```
   */
  recover<A = never>(
    handler: (error: FrameError) => A | undefined | void,
  ): Framing<In | A, Out> {
    checkFunction("handler", handler);
    const recipe = recipeOf(this);
    const added = {
      handle: (error: FrameError) => handler(error),
      stage: recipe.steps.length,
    };
    return framingFrom({ ...recipe, handlers: [...recipe.handlers, added] });
  }
}

/** The framing that does what `recipe` says. */
export function framingFrom<In, Out>(recipe: Recipe): Framing<In, Out> {
  return new Framing({ [RECIPE]: recipe } as unknown as FramingInit<In, Out>);
}

function fromInit<In, Out>(init: FramingInit<In, Out>): Recipe {
  const { scanner, encode, resync = false, shareBuffer = false } = init;
  checkFunction("scanner", scanner);
  if (encode !== undefined) checkFunction("encode", encode);
  const maxLength = maxLengthOf(init);
  const create = (): Scanner<In> => {
    const scan = scanner.call(init);
    checkFunction("the result of scanner()", scan);
    return scan;
  };
  return {
    scanner: maxLength === Infinity
      ? create
      : (host) => limitScanner(create, maxLength, resync, host),
    steps: shareBuffer ? [] : [ownBytes],
    handlers: [],
    encode(message) {
      if (encode) {
        return checkMessage(encode.call(init, message as Out), maxLength);
      }
      throw new TypeError(
        "Cannot encode: this framing only reads; give it an encoder with withEncoder",
      );
    },
    resync,
    idle: checkPeriod("idle", init.idle ?? Infinity),
    frameTimeout: checkPeriod("frameTimeout", init.frameTimeout ?? Infinity),
    shareBuffer,
  };
}

function wireBytes({ bytes, start, length }: Wire, share: boolean): Uint8Array {
  const end = start + length;
  return share ? bytes.subarray(start, end) : bytes.slice(start, end);
}
