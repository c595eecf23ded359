import assert from "node:assert/strict";
import { delimited, type Port, type WaitOptions } from "../../mod.ts";
import { join, utf8 } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { pause } from "../support/waiting.ts";
import { assertSameBytes, type Check } from "./link.ts";

const ALPHABET = utf8("abcdefghijklmnop\n;>");
const RECORDS = delimited(";");

/** Each read resolves with all the bytes that it took. */
const READS: ((
  port: Port,
  options: WaitOptions,
  size: number,
) => Promise<Uint8Array>)[] = [
  async (port, options, maxLength) =>
    (await port.read({ ...options, maxLength }))!,
  (port, options, size) => port.readExactly(size, options),
  async (port, options) => utf8(`${await port.readLine(options)}\n`),
  async (port, options) => utf8(`${await port.readUntil(">", options)}>`),
  async (port, options) =>
    join(await port.readUntil(utf8(";>"), options), utf8(";>")),
  async (port, options) =>
    join(await port.readFrame(RECORDS, options), utf8(";")),
];

/** A read that may be cancelled at any moment, and then took nothing. */
async function attempt(port: Port, random: Random) {
  const stop = new AbortController();
  const abort = () => stop.abort();
  const options: WaitOptions = { signal: stop.signal };
  using cleanUp = new DisposableStack();
  const how = random.int(0, 5);
  if (how === 0) options.timeout = random.int(0, 2);
  if (how === 1) queueMicrotask(abort);
  if (how === 2) cleanUp.use(port.tap(abort));
  if (how === 3) cleanUp.adopt(setTimeout(abort, 1), clearTimeout);
  // The input may be used up, so no read waits forever.
  options.timeout ??= 20;
  try {
    return await random.pick(READS)(port, options, random.int(1, 40));
  } catch (error) {
    assert(error instanceof DOMException, `${error}`);
    return new Uint8Array();
  }
}

export function randomMix(check: Check) {
  for (const [seed, bufferSize] of [[1, 16], [2, 300], [3, undefined]]) {
    const name = `random reads and cancels lose nothing (seed ${seed})`;
    check(name, async ({ port, far }) => {
      const [wire, program] = [new Random(seed!), new Random(-seed!)];
      const sent = new Uint8Array(20_000).map(() => wire.pick(ALPHABET));
      const sending = (async () => {
        for (const chunk of wire.chunks(sent, 60)) {
          await far.write(chunk);
          if (wire.chance(0.15)) await pause(wire.int(0, 2));
        }
      })();

      const pieces = [];
      for (let taken = 0; taken < sent.length;) {
        const batch = await Promise.all(
          Array.from(
            { length: program.int(1, 3) },
            () => attempt(port, program),
          ),
        );
        if (program.chance(0.03)) batch.push(port.readAvailable());
        if (program.chance(0.03) && port.bytesToRead > 0) {
          const reader = port.readable.getReader();
          batch.push((await reader.read()).value!);
          reader.releaseLock();
        }
        for (const piece of batch) taken += piece.length;
        pieces.push(...batch);
      }
      await sending;
      assertSameBytes(join(...pieces), sent);
      assert.equal(port.stats.bytesDiscarded, 0);
    }, { bufferSize });
  }
}
