import { checkString } from "../util/checks.ts";
import { describe } from "../util/describe.ts";
import { upperHexDigits } from "../util/hex.ts";
import { toLatin1 } from "../util/latin1.ts";

/** How bytes become text, and text bytes. */
export interface TextOptions {
  /**
   * Default "utf-8". "latin1" is true ISO 8859-1 and round-trips all 256 bytes.
   * "ascii", "utf-16le" and "utf-16be" work both ways; any other `TextDecoder`
   * label decodes, and encodes ASCII only. Text that the encoding cannot hold
   * throws; it never becomes "?".
   */
  encoding?: string;
  /** Invalid text is "undecodable" instead of U+FFFD. */
  fatal?: boolean;
}

export interface TextCodec {
  /** Characters begin only at multiples of this many bytes. */
  readonly unit: 1 | 2;
  /** Bytes that are all below 0x80 are known to mean ASCII. */
  readonly extendsAscii?: boolean;
  decode(bytes: Uint8Array): string;
  /** For text that is split anywhere. Unset if each byte is a character. */
  createDecoder?(): TextDecoder;
  encode(text: string): Uint8Array<ArrayBuffer>;
}

/** `TextDecoder` takes all of these for windows-1252. */
const LATIN1 = /^(latin-?1|l1|iso[-_]?8859-?1|binary)$/;
const ASCII = /^(us-)?ascii$/;

const utf8Encoder = new TextEncoder();

export function textCodec(
  { encoding = "utf-8", fatal = false }: TextOptions = {},
): TextCodec {
  const label = checkString("encoding", encoding).trim().toLowerCase();
  const narrow = (unfit: RegExp) => (text: string) =>
    encodeUnits(checkText(text, unfit, label), 1, true);
  if (LATIN1.test(label)) {
    return {
      unit: 1,
      extendsAscii: true,
      decode: toLatin1,
      encode: narrow(/[^\0-\xff]/u),
    };
  }
  const encodeAscii = narrow(/\P{ASCII}/u);
  if (ASCII.test(label)) {
    const decode = (bytes: Uint8Array): string => decodeAscii(bytes, fatal);
    return { unit: 1, extendsAscii: true, decode, encode: encodeAscii };
  }

  const decoder = createDecoder(label, fatal);
  const decoding = {
    decode: (bytes: Uint8Array): string => decoder.decode(bytes),
    createDecoder: (): TextDecoder => createDecoder(label, fatal),
  };
  const whole = (text: string): string => checkText(text, /\p{Cs}/u, label);
  switch (decoder.encoding) {
    case "utf-8":
      return {
        unit: 1,
        extendsAscii: true,
        ...decoding,
        encode: (t) => utf8Encoder.encode(whole(t)),
      };
    case "utf-16le":
      return {
        unit: 2,
        ...decoding,
        encode: (t) => encodeUnits(whole(t), 2, true),
      };
    case "utf-16be":
      return {
        unit: 2,
        ...decoding,
        encode: (t) => encodeUnits(whole(t), 2, false),
      };
    default:
      return { unit: 1, ...decoding, encode: encodeAscii };
  }
}

function createDecoder(label: string, fatal: boolean): TextDecoder {
  try {
    // A frame is not a file: U+FEFF at its start is data like any other.
    return new TextDecoder(label, { fatal, ignoreBOM: true });
  } catch (cause) {
    throw new RangeError(
      `Cannot use ${describe(label)} as encoding: ` +
        'use "utf-8", "latin1", "ascii" or another TextDecoder label',
      { cause },
    );
  }
}

function checkText(text: string, unfit: RegExp, label: string): string {
  const match = unfit.exec(checkString("text", text));
  if (match === null) return text;
  const code = upperHexDigits(match[0].codePointAt(0)!, 4);
  throw new TypeError(
    `Cannot encode U+${code} (at index ${match.index}) ` +
      `in ${label}: choose another encoding, or write bytes`,
  );
}

function encodeUnits(
  text: string,
  unit: 1 | 2,
  littleEndian: boolean,
): Uint8Array<ArrayBuffer> {
  const bytes = new Uint8Array(text.length * unit);
  const low = littleEndian ? 0 : 1;
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i);
    bytes[i * unit + low] = code;
    if (unit === 2) bytes[i * 2 + 1 - low] = code >>> 8;
  }
  return bytes;
}

/** Well below any engine's limit on the arguments of a call. */
function decodeAscii(bytes: Uint8Array, fatal: boolean): string {
  return toLatin1(bytes).replace(/\P{ASCII}/gu, (_, at: number) => {
    if (fatal) throw new TypeError(`byte ${at} is not ASCII`);
    return "\uFFFD";
  });
}
