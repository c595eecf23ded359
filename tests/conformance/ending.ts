import assert from "node:assert/strict";
import { FrameDecoderStream, lines, PortError } from "../../mod.ts";
import { utf8 } from "../support/bytes.ts";
import { until } from "../support/waiting.ts";
import {
  arrive,
  assertSameBytes,
  type Check,
  failedWith,
  FLOOD,
  type Link,
  outcome,
  take,
} from "./link.ts";

/** The other side leaves. Resolves with whether the input ends cleanly. */
type Leave = (link: Link) => Promise<boolean>;

const LEAVES: Record<string, Leave> = {
  async closes({ far, cleanEnd }) {
    await far.close();
    return cleanEnd;
  },
  async "is unplugged, if it can be"(link) {
    if (!link.unplug) return LEAVES.closes(link);
    await link.unplug();
    return false;
  },
};

async function collect<T>(source: AsyncIterable<T>) {
  const items: (T | string)[] = [];
  try {
    for await (const item of source) items.push(item);
  } catch (error) {
    items.push(`threw ${(error as PortError).code}`);
  }
  return items;
}

function leaving(check: Check, leave: Leave) {
  check("waiting reads end", async (link) => {
    const { port } = link;
    const line = outcome(port.readLine());
    const chunk = outcome(port.read());
    if (await leave(link)) {
      failedWith("end-of-stream")(await line);
      assert.equal(await chunk, null);
    } else {
      failedWith("disconnected")(await line);
      failedWith("disconnected")(await chunk);
    }
  });

  check("the port ends although nobody reads", async (link) => {
    const { port } = link;
    const clean = await leave(link);
    const failure = await port.closed;
    if (clean) assert.equal(failure, undefined);
    else failedWith("disconnected")(failure);
    assert.equal(port.closeSignal.aborted, true);
    assert.equal(port.isOpen, false);
    await assert.rejects(port.write("x"), PortError);
  });

  check("what arrived can still be read", async (link) => {
    const { port } = link;
    await arrive(link, "a\nbcd");
    const code = await leave(link) ? "end-of-stream" : "disconnected";
    await port.closed;
    assert.equal(await port.readLine(), "a");
    await assert.rejects(port.readExactly(4), failedWith(code));
    await assert.rejects(port.readUntil(">"), failedWith(code));
    assert.deepEqual(await port.read(), utf8("bcd"));
  });

  for (const kind of ["loop", "decoder"]) {
    check(`a ${kind} gives a last line only if it is whole`, async (link) => {
      const seen = collect(
        kind === "loop"
          ? link.port.lines()
          : link.port.readable.pipeThrough(new FrameDecoderStream(lines())),
      );
      await arrive(link, "a\nb\nc\nd");
      const last = await leave(link) ? "d" : "threw disconnected";
      assert.deepEqual(await seen, ["a", "b", "c", last]);
    });
  }
}

export function ending(check: Check) {
  for (const [how, leave] of Object.entries(LEAVES)) {
    leaving((name, body) => check(`far end ${how}: ${name}`, body), leave);
  }

  check("a stuck write fails when the far end leaves", async (link) => {
    const write = outcome(link.port.write(FLOOD));
    await until(() => link.far.stats.bufferFull > 0);
    await link.unplug?.();
    await link.far.close({ timeout: 0 });
    assert(await write instanceof PortError);
    await link.port.closed;
  });

  check("close ends waiting reads, and drops input", async (link) => {
    const { port } = link;
    await arrive(link, "unread");
    const line = outcome(port.readLine());
    const loop = collect(port.lines());
    const chunk = port.read();
    const closing = port.close();
    assert.equal(port.isOpen, false);
    failedWith("closed")(await line);
    assert.deepEqual(await loop, []);
    assert.equal(await chunk, null);
    await closing;
    assert.equal(await port.closed, undefined);
    assert.equal(port.closeSignal.aborted, true);
    assert.equal(port.bytesToRead, 0);
  });

  check("a closed port says so, and closes again", async ({ port }) => {
    await Promise.all([port[Symbol.asyncDispose](), port.close()]);
    await port.close({ signal: AbortSignal.abort() });
    assert.equal(await port.read(), null);
    assert.deepEqual(await collect(port.lines()), []);
    await assert.rejects(port.readExactly(1), failedWith("closed"));
    await assert.rejects(port.write("x"), failedWith("closed"));
  });

  check("close sends earlier writes to a peer that talks", async (link) => {
    const { port, far } = link;
    const bytes = FLOOD.subarray(0, 1024 * 1024);
    const talk = setInterval(() => outcome(far.write("chatter")), 1);
    try {
      await until(() => port.bytesToRead > 0);
      const write = port.write(bytes);
      const closing = port.close();
      assertSameBytes(await take(far, bytes.length), bytes);
      await Promise.all([write, closing]);
    } finally {
      clearInterval(talk);
    }
  });

  check("close gives up on stuck output", async ({ port, far, reopen }) => {
    const write = outcome(port.write(FLOOD));
    const read = port.read();
    await until(() => far.stats.bufferFull > 0);
    let closed = false;
    const closing = port.close().then(() => closed = true);
    assert.equal(await read, null);
    assert.equal(closed, false);
    await closing;
    failedWith("closed")(await write);
    await (await reopen?.())?.close({ timeout: 0 });
  });

  for (const cut of ["timeout", "signal"]) {
    check(`a ${cut} cuts closing short`, async ({ port, far }) => {
      // Bytes keep leaving, so only the option can end this close early.
      const write = outcome(port.write(FLOOD));
      await until(() => far.stats.bufferFull > 0);
      const reader = setInterval(
        () => outcome(far.read({ maxLength: 16384, timeout: 0 })),
        10,
      );
      await port.close(
        cut === "timeout"
          ? { timeout: 20 }
          : { signal: AbortSignal.timeout(20) },
      );
      clearInterval(reader);
      failedWith("closed")(await write);
    });
  }
}
