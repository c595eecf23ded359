import { toHex } from "../../../util/hex.ts";

const [XON, XOFF, LF, CR] = [0x11, 0x13, 0x0A, 0x0D];

const show = (bytes: Iterable<number>): string => {
  const all = Uint8Array.from(bytes);
  return toHex(all.subarray(0, 8), " ") + (all.length > 8 ? " …" : "");
};

/** What a line did to `sent`, and its likely cause; `undefined` if nothing. */
export function differenceOf(
  sent: Uint8Array,
  got: Uint8Array,
): string | undefined {
  const at = sent.findIndex((byte, i) => byte !== got[i]);
  if (at < 0 && got.length === sent.length) return undefined;
  if (got.length === 0) return "nothing came back";
  if (at < 0) {
    return `more came back than was sent: ${show(got.subarray(sent.length))}`;
  }
  if (at === got.length) {
    return `only the first ${at} of ${sent.length} bytes came back`;
  }
  if (sent[at] === LF && got[at] === CR || sent[at] === CR && got[at] === LF) {
    return "line ends are changed; something on the way treats the bytes as text";
  }
  return (got.length === sent.length
    ? stuckBit(sent, got)
    : lostBytes(sent, got)) ??
    `from byte ${at} on, ${show(sent.subarray(at))} came back as ${
      show(got.subarray(at))
    }`;
}

function stuckBit(sent: Uint8Array, got: Uint8Array): string | undefined {
  const changed = sent.reduce((bits, byte, i) => bits | byte ^ got[i], 0);
  const levels = new Set(got.map((byte) => byte & changed));
  if (changed & changed - 1 || levels.size > 1) return undefined;
  const level = levels.has(0) ? 0 : 1;
  return changed === 0x80
    ? `the top bit is always ${level}; something on the way uses 7 data bits`
    : `bit ${Math.log2(changed)} is always ${level}`;
}

function lostBytes(sent: Uint8Array, got: Uint8Array): string | undefined {
  let next = 0;
  const lost = sent.filter((byte) => byte !== got[next] || (next++, false));
  if (next < got.length) return undefined;
  return lost.every((byte) => byte === XON || byte === XOFF)
    ? "XON and XOFF are lost; something on the way uses software flow control"
    : `${lost.length} of ${sent.length} bytes are lost: ${show(lost)}`;
}
