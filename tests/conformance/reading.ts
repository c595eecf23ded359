import assert from "node:assert/strict";
import {
  fixedLength,
  idleGap,
  lengthPrefixed,
  lines,
  Port,
  type Traffic,
} from "../../mod.ts";
import { hex, join, utf8 } from "../support/bytes.ts";
import { until } from "../support/waiting.ts";
import {
  arrive,
  assertSameBytes,
  type Check,
  FLOOD,
  outcome,
  pattern,
  stalled,
  take,
  TIMED_OUT,
} from "./link.ts";

export function reading(check: Check) {
  check("a new port is open and empty", async ({ port }) => {
    assert(port instanceof Port);
    assert.equal(typeof port.address, "string");
    assert.equal(port.isOpen, true);
    assert.equal(port.closeSignal.aborted, false);
    assert.deepEqual([port.bytesToRead, port.bytesToWrite], [0, 0]);
    assert.deepEqual({ ...port.stats }, {
      bytesReceived: 0,
      bytesWritten: 0,
      bytesDiscarded: 0,
      bufferFull: 0,
    });
    await assert.rejects(port.read({ timeout: 0 }), TIMED_OUT);
  });

  check("all 256 bytes pass both ways", async ({ port, far }) => {
    const bytes = Uint8Array.from({ length: 256 }, (_, i) => i);
    await Promise.all([port.write(bytes), far.write(bytes)]);
    assert.deepEqual(await port.readExactly(256), bytes);
    assert.deepEqual(await far.readExactly(256), bytes);
  });

  check("read gives from one byte to maxLength", async (link) => {
    const { port } = link;
    const waiting = port.read();
    await arrive(link, "a");
    assert.deepEqual(await waiting, utf8("a"));
    await arrive(link, "bcdef");
    assert.deepEqual(await port.read({ maxLength: 2 }), utf8("bc"));
    assert.equal(port.bytesToRead, 3);
    assert.deepEqual(await port.read(), utf8("def"));
  });

  check("what a read returns owns its whole buffer", async (link) => {
    const { port } = link;
    await arrive(link, "abcde;fg");
    const results = [
      (await port.read({ maxLength: 1 }))!,
      await port.readExactly(2),
      await port.readUntil([0x3b]),
      port.readAvailable(),
    ];
    await arrive(link, "overwritten");
    assert.deepEqual(results, ["a", "bc", "de", "fg"].map(utf8));
    assert.deepEqual(results.map((r) => r.buffer.byteLength), [1, 2, 2, 2]);
  });

  check("readAvailable never waits, and jumps no queue", async (link) => {
    const { port } = link;
    assert.deepEqual(port.readAvailable(), new Uint8Array());
    const line = port.readLine();
    await arrive(link, "ab");
    assert.throws(() => port.readAvailable(), TypeError);
    await arrive(link, "\ncd");
    assert.equal(await line, "ab");
    assert.deepEqual(port.readAvailable(), utf8("cd"));
  });

  check("a header line, then binary with a line feed", async (link) => {
    await arrive(link, join(utf8("SIZE 4\r\n"), hex("0A 00 0D 0A 4F 4B 0A")));
    assert.equal(await link.port.readLine(), "SIZE 4");
    assert.deepEqual(await link.port.readExactly(4), hex("0A 00 0D 0A"));
    assert.deepEqual(await link.port.readExactly(0), new Uint8Array());
    assert.equal(await link.port.readLine(), "OK");
  });

  check("readUntil finds a delimiter after a false start", async (link) => {
    const found = link.port.readUntil([1, 1, 1, 2, 2]);
    for (const byte of hex("01 01 01 01 02 02 05")) {
      await arrive(link, Uint8Array.of(byte));
    }
    assert.deepEqual(await found, hex("01"));
    assert.deepEqual(link.port.readAvailable(), hex("05"));
  });

  check("readUntil refuses what is past maxLength", async (link) => {
    await arrive(link, "1234>123456789>ok>");
    const read = () => link.port.readUntil(">", { maxLength: 4 });
    assert.equal(await read(), "1234");
    await assert.rejects(read(), { name: "FrameError", reason: "too-long" });
    assert.equal(await read(), "ok");
  });

  check("reads are served in call order", async ({ port, far }) => {
    const reads = Promise.all([
      port.readUntil(">"),
      port.readUntil(">"),
      port.readLine(),
      port.readExactly(2),
      port.readFrame(lengthPrefixed("u8")),
    ]);
    await far.write("one>two>three\n45\x016");
    assert.deepEqual(
      await reads,
      ["one", "two", "three", utf8("45"), utf8("6")],
    );
  });

  check("a character may be split between chunks", async (link) => {
    const line = link.port.readLine();
    await arrive(link, hex("32 30 C2"));
    await arrive(link, hex("B0 43 0A"));
    assert.equal(await line, "20°C");
  });

  check("text follows the port's options", async ({ port, far }) => {
    await far.write(hex("B0 0A 3B E9 3E"));
    assert.equal(await port.readLine(), "°\n");
    assert.equal(await port.readUntil(">"), "é");
    await assert.rejects(port.write("€"));
    await port.write("ÿ");
    await port.writeLine("é");
    assert.deepEqual(await far.readExactly(3), hex("FF E9 0D"));
  }, { encoding: "latin1", newline: ";", writeNewline: "\r" });

  check("a bad argument rejects, and takes nothing", async (link) => {
    const { port } = link;
    await arrive(link, "kept\n");
    const calls = [
      () => port.readExactly(-1),
      () => port.readExactly(1.5),
      () => port.read({ maxLength: 0 }),
      () => port.readUntil(""),
      () => port.readUntil([256]),
      () => port.readLine({ timeout: -1 }),
      () => port.readLine({ timeout: NaN }),
      () => port.write([256]),
    ];
    for (const call of calls) {
      await assert.rejects(call, /TypeError|RangeError/, `${call}`);
    }
    assert.equal(await port.readLine(), "kept");
    assert.equal(port.stats.bytesWritten, 0);
  });

  check("damage costs one read, and is counted", async (link) => {
    const framing = lengthPrefixed("u8", { maxLength: 4 });
    await arrive(link, hex("06 01 02 03 04 05 06 01 41"));
    await assert.rejects(link.port.readFrame(framing), { reason: "too-long" });
    assert.deepEqual(await link.port.readFrame(framing), hex("41"));
    assert.equal(link.port.stats.bytesDiscarded, 7);
  });

  check("silence ends a frame", async ({ port, far }) => {
    await far.write("$");
    assert.equal(await port.readFrame(lines({ idle: 20 })), "$");
    await far.write([7]);
    assert.deepEqual(await port.readFrame(idleGap(20)), hex("07"));
  });

  check("leaving a loop loses nothing", async (link) => {
    const { port } = link;
    await arrive(link, "a\nb\nccddee");
    const seen = [];
    for await (const line of port.lines()) if (seen.push(line) === 2) break;
    for await (const frame of port.frames(fixedLength(2).text())) {
      if (seen.push(frame) === 3) break;
    }
    assert.deepEqual(seen, ["a", "b", "cc"]);
    assert.deepEqual(port.readAvailable(), utf8("ddee"));
  });

  check("a loop's body may read", async ({ port, far }) => {
    await far.write("2\nab3\ncde");
    const bodies = [];
    for await (const size of port.lines()) {
      if (bodies.push(await port.readExactly(Number(size))) === 2) break;
    }
    assert.deepEqual(bodies, [utf8("ab"), utf8("cde")]);
  });

  check("a second waiting loop throws", async ({ port, far }) => {
    const first = port.lines().next();
    await assert.rejects(async () => await port.lines().next(), TypeError);
    await far.writeLine("mine");
    assert.deepEqual(await first, { done: false, value: "mine" });
  });

  check("discardInput drops half a line", async (link) => {
    const { port } = link;
    await arrive(link, "hal");
    await assert.rejects(port.readLine({ timeout: 0 }), TIMED_OUT);
    await port.discardInput();
    assert.equal(port.bytesToRead, 0);
    await link.far.writeLine("x");
    assert.equal(await port.readLine(), "x");
  });

  check("tap and stats see both ways, and take nothing", async (link) => {
    const { port, far } = link;
    const seen: Traffic[] = [];
    const tap = port.tap((traffic) => seen.push(traffic));
    await port.write("ping");
    await arrive(link, "pong\n");
    assert.equal(await port.readLine(), "pong");
    tap[Symbol.dispose]();
    await port.write("!");
    await arrive(link, "unseen");
    const shown = (direction: string) =>
      join(
        ...seen.filter((t) => t.direction === direction).map((t) => t.bytes),
      );
    assert.deepEqual(shown("out"), utf8("ping"));
    assert.deepEqual(shown("in"), utf8("pong\n"));
    for (const { time } of seen) {
      assert(Math.abs(time - performance.now()) < 90_000);
    }
    assert.deepEqual(await far.readExactly(5), utf8("ping!"));
    assert.equal(port.stats.bytesWritten, 5);
    assert.equal(port.stats.bytesReceived, 11);
  });

  check("localEcho removes what was written", async ({ port, far }) => {
    await port.write("AT\n");
    await far.write(await far.readExactly(3));
    await far.write("AT\n");
    await far.write("OK\n");
    assert.deepEqual(await port.readExactly(6), utf8("AT\nOK\n"));
  }, { localEcho: true });

  check("a flood meets backpressure, and loses nothing", async (link) => {
    const { port, far } = link;
    const stop = new AbortController();
    const flood = outcome(far.write(FLOOD, { signal: stop.signal }));
    await until(() => port.stats.bufferFull > 0);
    assert(await stalled(() => far.stats.bytesWritten) < FLOOD.length);
    assert(port.bytesToRead >= 4096 && port.bytesToRead <= 4096 + 65536);
    const length = 256 * 1024;
    assertSameBytes(await take(port, length), FLOOD.subarray(0, length));
    stop.abort();
    assert.equal(await flood, stop.signal.reason);
  }, { bufferSize: 4096 });

  check("a waiting read may need more than bufferSize", async (link) => {
    const { port, far } = link;
    const bytes = pattern(50_000);
    const line = "x".repeat(5000);
    const sent = far.write(join(bytes, utf8(`${line}\n`)));
    assertSameBytes(await port.readExactly(bytes.length), bytes);
    assert.equal(await port.readLine(), line);
    await sent;
  }, { bufferSize: 256 });
}
