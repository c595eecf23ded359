// Where Chromium differs from the specification, or tells nothing.
import assert from "node:assert/strict";
import {
  assertSameBytes,
  outcome,
  pattern,
  stalled,
  take,
  TIMED_OUT,
} from "../../conformance/link.ts";
import { join } from "../../support/bytes.ts";
import { pause, until } from "../../support/waiting.ts";

/** More than the pseudo-terminal holds, and less than the browser takes at once. */
const BYTES = pattern(60_000);

export function browserCases(checkWith) {
  const check = (name, baudRate, body) => checkWith(name, body, { baudRate });

  async function assertWorks(port, far) {
    await far.writeLine("to the port");
    assert.equal(await port.readLine(), "to the port");
    const [, earlier] = await Promise.all([
      port.write("the end"),
      far.readUntil(new TextEncoder().encode("the end")),
    ]);
    return earlier.length;
  }

  check("close sends all at a line's pace", 115200, async (link) => {
    await link.port.write(BYTES);
    const closing = link.port.close();
    const pieces = [];
    const start = performance.now();
    for (let at = 0; at < BYTES.length; at += 1000) {
      await pause(start + at / 11.52 - performance.now());
      pieces.push(await take(link.far, 1000));
    }
    assertSameBytes(join(...pieces), BYTES);
    await closing;
    await using port = await link.reopen();
    await assertWorks(port, link.far);
  });

  check("a discard after a drain's timeout", 115200, async ({ port, far }) => {
    await port.write(BYTES);
    await assert.rejects(port.drain({ timeout: 200 }), TIMED_OUT);
    port.discardOutput();
    await port.drain();
    assert(await assertWorks(port, far) < BYTES.length / 2);
  });

  check("a discard while the browser drains", 3e7, async ({ port, far }) => {
    await port.write(BYTES);
    await assert.rejects(port.drain({ timeout: 200 }), TIMED_OUT);
    port.discardOutput();
    await assertWorks(port, far);
  });

  check("a close that is cut short frees the port", 115200, async (link) => {
    await link.port.write(BYTES);
    await link.port.close({ timeout: 200 });
    await using port = await link.reopen();
    await assertWorks(port, link.far);
  });

  check("a stuck drain keeps the port until it ends", 3e7, async (link) => {
    await link.port.write(BYTES);
    await link.port.close({ timeout: 200 });
    await assert.rejects(link.reopen(), { code: "busy", message: /sends/ });
    let port;
    await until(async () => {
      link.far.readAvailable();
      return port = await link.reopen().catch(() => {});
    });
    await assertWorks(port, link.far);
    await port.close();
  });

  check("an answer ends the wait for the rate", 300, async ({ port, far }) => {
    await port.write(BYTES);
    const draining = port.drain({ timeout: 30_000 });
    await take(far, BYTES.length);
    await far.write("OK");
    await draining;
  });

  check("discardOutput ends a stuck write", 115200, async ({ port, far }) => {
    const write = outcome(port.write(pattern(200_000)));
    await stalled(() => port.stats.bytesWritten);
    port.discardOutput();
    assert.equal((await write).name, "AbortError");
    await assertWorks(port, far);
  });

  check("a read outlasts configure", 115200, async ({ port, far }) => {
    const line = port.readLine();
    await port.write("before");
    await port.configure({ baudRate: 9600 });
    await far.writeLine("after");
    assert.equal(await line, "after");
    assert.equal(await assertWorks(port, far), 6);
  });
}
