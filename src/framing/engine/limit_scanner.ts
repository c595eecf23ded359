import type { Scan, Scanner } from "../scanner.ts";
import type { ScannerHost } from "./scanner_host.ts";

/**
 * A resynchronising scanner that overflows is started again one byte later, in
 * case the start was false. This many times in a row show that it knows no
 * start, and would cost `maxLength` for every byte.
 */
const MAX_RESTARTS = 16;

/**
 * Overflows since the scanner last answered. They are counted for each host,
 * since `oneOf` makes a new scanner after every frame of another member.
 */
const overflowsOf = new WeakMap<ScannerHost, number>();

/**
 * Limits any scanner to `maxLength` bytes on the wire. It is shown one byte past
 * that and no more, so that the result does not depend on the chunks.
 */
export function limitScanner<In>(
  create: () => Scanner<In>,
  maxLength: number,
  resync: boolean,
  host: ScannerHost,
): Scanner<In> {
  let scan = create();
  let overflows = overflowsOf.get(host) ?? 0;
  /** The scanner's next answer is about the tail of an overlong frame. */
  let inTail = false;

  return (bytes, last): Scan<In> | undefined => {
    const full = bytes.length > maxLength;
    const answer = scan(
      full ? bytes.subarray(0, maxLength + 1) : bytes,
      full ? false : last,
    );
    if (answer === undefined) {
      if (!full) return undefined;
      scan = create();
      overflowsOf.set(host, ++overflows);
      inTail = !resync || overflows > MAX_RESTARTS;
      const length = inTail ? maxLength : 1;
      return { length, discard: "too-long", more: inTail };
    }
    const tooLong = inTail ||
      (answer.message !== undefined && answer.length > maxLength);
    if (overflows > 0) overflowsOf.set(host, overflows = 0);
    inTail = false;
    if (!tooLong) return answer;
    return { length: answer.length, discard: "too-long", more: answer.more };
  };
}
