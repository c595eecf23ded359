import assert from "node:assert/strict";
import { getEventListeners } from "node:events";
import { lengthPrefixed, type Port, type WaitOptions } from "../../mod.ts";
import { utf8 } from "../support/bytes.ts";
import { pause } from "../support/waiting.ts";
import { arrive, type Check, outcome, TIMED_OUT } from "./link.ts";

/** Every read that "ab" cannot satisfy. */
const READS: ((port: Port, options: WaitOptions) => Promise<unknown>)[] = [
  (port, options) => port.readExactly(3, options),
  (port, options) => port.readUntil(">", options),
  (port, options) => port.readUntil([0], options),
  (port, options) => port.readLine(options),
  (port, options) => port.readFrame(lengthPrefixed("u8"), options),
  (port, options) => port.frames(lengthPrefixed("u8"), options).next(),
  (port, options) => port.lines(options).next(),
];

export function cancelling(check: Check) {
  check("a timeout of any read takes nothing", async (link) => {
    await arrive(link, "ab");
    for (const read of READS) {
      for (const timeout of [0, 2]) {
        const error = await outcome(read(link.port, { timeout }));
        assert(error instanceof DOMException, `${read}`);
        assert.equal(error.name, "TimeoutError");
      }
    }
    await link.far.write("c\n");
    assert.equal(await link.port.readLine(), "abc");
  });

  check("an abort of any read takes nothing", async (link) => {
    await arrive(link, "ab");
    for (const read of READS) {
      const stop = new AbortController();
      const reason = new Error("enough");
      const waiting = outcome(read(link.port, { signal: stop.signal }));
      await pause(0);
      stop.abort(reason);
      assert.equal(await waiting, reason, `${read}`);
    }
    await link.far.write("c\n");
    assert.equal(await link.port.readLine(), "abc");
  });

  check("a signal aborted beforehand wins over data", async (link) => {
    await arrive(link, "here\n");
    const signal = AbortSignal.abort(new Error("before"));
    assert.equal(await outcome(link.port.read({ signal })), signal.reason);
    for (const read of READS) {
      assert.equal(await outcome(read(link.port, { signal })), signal.reason);
    }
    assert.equal(await link.port.readLine({ timeout: 0 }), "here");
  });

  check("a trickle does not stretch a timeout", async ({ port, far }) => {
    // The trickle stops only with the timeout, so a stretched one would end as
    // a successful read.
    let sent = 0;
    const trickle = setInterval(() => far.write([sent++]), 10);
    try {
      await assert.rejects(port.readExactly(200, { timeout: 60 }), TIMED_OUT);
    } finally {
      clearInterval(trickle);
    }
    assert.deepEqual(
      await port.readExactly(sent),
      Uint8Array.from({ length: sent }, (_, i) => i),
    );
  });

  check("a timeout counts the time in the queue", async ({ port, far }) => {
    const first = port.readLine();
    await assert.rejects(port.readLine({ timeout: 5 }), TIMED_OUT);
    const third = port.readLine();
    await far.write("1\n3\n");
    assert.deepEqual([await first, await third], ["1", "3"]);
  });

  check("cancelling the first read serves the second", async (link) => {
    const stop = new AbortController();
    const first = outcome(link.port.readExactly(99, { signal: stop.signal }));
    const second = link.port.readLine();
    await arrive(link, "short\n");
    stop.abort();
    assert.equal(await first, stop.signal.reason);
    assert.equal(await second, "short");
  });

  check("an abort as the data arrives loses nothing", async ({ port, far }) => {
    const moments = [
      (abort: () => void) => abort(),
      (abort: () => void) => queueMicrotask(abort),
    ];
    for (const moment of moments) {
      const stop = new AbortController();
      using _ = port.tap(() => moment(() => stop.abort()));
      const read = outcome(port.read({ signal: stop.signal }));
      await far.write("x");
      const result = await read;
      assert.deepEqual(
        result === stop.signal.reason ? await port.read() : result,
        utf8("x"),
      );
      assert.equal(port.bytesToRead, 0);
    }
  });

  check("readTimeout covers single reads only", async ({ port, far }) => {
    await assert.rejects(port.read(), TIMED_OUT);
    for (const read of READS.slice(0, 5)) {
      await assert.rejects(read(port, {}), TIMED_OUT);
    }
    const patient = port.readLine({ timeout: Infinity });
    const loop = port.lines().next();
    await pause(30);
    await far.write("a\nb\n");
    assert.deepEqual([await patient, (await loop).value], ["a", "b"]);
  }, { readTimeout: 5 });

  check("a loop's timeout applies to each message", async (link) => {
    await arrive(link, "a\nb\nc");
    const seen: string[] = [];
    await assert.rejects(async () => {
      for await (const line of link.port.lines({ timeout: 10 })) {
        seen.push(line);
        await pause(20);
      }
    }, TIMED_OUT);
    assert.deepEqual(seen, ["a", "b"]);
    assert.deepEqual(link.port.readAvailable(), utf8("c"));
  });

  check("a timeout beyond a timer's range waits", async ({ port, far }) => {
    const line = port.readLine({ timeout: 2 ** 32 });
    await pause(10);
    await far.writeLine("late");
    assert.equal(await line, "late");
  });

  check("a shared signal keeps no listener", async ({ port, far }) => {
    const { signal } = new AbortController();
    const sent = far.write(new Uint8Array(100_000), { signal });
    for (let i = 0; i < 100_000; i++) await port.readExactly(1, { signal });
    await sent;
    for (let i = 0; i < 20; i++) {
      const read = port.readLine({ signal, timeout: 60_000 });
      await far.writeLine("waited for", { signal });
      await read;
    }
    await assert.rejects(port.read({ signal, timeout: 1 }), TIMED_OUT);
    await far.writeLine("last");
    for await (const _ of port.lines({ signal })) break;
    assert.deepEqual(getEventListeners(signal, "abort"), []);
  });

  check("an endless exchange lets timers run", async ({ port, far }) => {
    let fired = false;
    setTimeout(() => fired = true, 20);
    const deadline = performance.now() + 30_000;
    while (!fired) {
      assert(performance.now() < deadline, "The timer was starved");
      const [answer] = await Promise.all([port.readLine(), far.writeLine("a")]);
      await port.writeLine(answer);
      assert.equal(await far.readLine(), "a");
    }
  });
}
