import assert from "node:assert/strict";
import { FrameDecoderStream, FrameEncoderStream, lines } from "../../mod.ts";
import { utf8 } from "../support/bytes.ts";
import { pause } from "../support/waiting.ts";
import { arrive, type Check, failedWith, outcome } from "./link.ts";

export function webStreams(check: Check) {
  check("readable takes bytes only when pulled", async (link) => {
    const { port } = link;
    assert.equal(port.readable, port.readable);
    const reader = port.readable.getReader();
    await arrive(link, "a");
    assert.equal(port.bytesToRead, 1);
    assert.deepEqual((await reader.read()).value, utf8("a"));
    await arrive(link, "b\n");
    await pause(0);
    assert.equal(await port.readLine({ timeout: 0 }), "b");
  });

  check("a reader released while waiting takes nothing", async (link) => {
    const { port, far } = link;
    const reader = port.readable.getReader();
    const abandoned = outcome(reader.read());
    await pause(0);
    reader.releaseLock();
    assert(await abandoned instanceof TypeError);
    await far.write("x");
    assert.deepEqual(await port.read(), utf8("x"));

    const next = port.readable.getReader().read();
    await far.write("y");
    assert.deepEqual((await next).value, utf8("y"));
  });

  check("cancelling readable leaves a fresh one", async ({ port, far }) => {
    const first = port.readable;
    const reader = first.getReader();
    const waiting = reader.read();
    await pause(0);
    await reader.cancel();
    assert.equal((await waiting).done, true);
    assert.equal(port.isOpen, true);
    assert.notEqual(port.readable, first);
    for (const text of ["a", "b"]) {
      await far.write(text);
      for await (const chunk of port.readable) {
        assert.deepEqual(chunk, utf8(text));
        break;
      }
    }
  });

  check("closing the port ends readable", async ({ port }) => {
    const waiting = port.readable.getReader().read();
    await port.close({ timeout: 0 });
    assert.equal((await waiting).done, true);
  });

  check("closing writable sends what it holds", async (link) => {
    const { port, far } = link;
    await ReadableStream.from(["a", "b", "c"])
      .pipeThrough(new FrameEncoderStream(lines()))
      .pipeTo(port.writable);
    assert.deepEqual(await far.readExactly(6), utf8("a\nb\nc\n"));
    if (link.endsOutput) return assert.equal(await far.read(), null);
    await far.writeLine("still open");
    assert.equal(await port.readLine(), "still open");
  });

  check("a failed pipe leaves the port writable", async ({ port, far }) => {
    const source = ReadableStream.from((function* () {
      yield utf8("a");
      throw new Error("the source broke");
    })());
    await assert.rejects(source.pipeTo(port.writable), /the source broke/);
    await port.writeLine("b");
    assert.match(await far.readLine(), /^a?b$/);
  });

  check("a pipe into a closed port fails", async ({ port }) => {
    const { writable } = port;
    await port.close();
    await assert.rejects(
      ReadableStream.from([utf8("a")]).pipeTo(writable),
      failedWith("closed"),
    );
  });

  check("a decoder gives all before the damage", async ({ port, far }) => {
    await far.write("a\nb\nc\nmuch too long\n");
    const seen: string[] = [];
    const decoder = new FrameDecoderStream(lines({ maxLength: 4 }));
    await assert.rejects(async () => {
      for await (const line of port.readable.pipeThrough(decoder)) {
        seen.push(line);
      }
    }, { name: "FrameError", reason: "too-long" });
    assert.deepEqual(seen, ["a", "b", "c"]);
  });
}
