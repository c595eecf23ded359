import assert from "node:assert/strict";
import { utf8 } from "../../tests/support/bytes.ts";
import { FrameDecoderStream, lines } from "./mod.ts";

async function drain(stream: ReadableStream) {
  const results = [];
  try {
    for await (const message of stream) results.push(message);
  } catch (error) {
    results.push(error.reason ?? error.message);
  }
  return results;
}

Deno.test("FrameDecoderStream: damage comes after the messages before it", async () => {
  const { promise: cancelled, resolve: cancel } = Promise.withResolvers();
  const source = new ReadableStream({
    start: (controller) => controller.enqueue(utf8("a\nb\nc\nlong\nd\n")),
    cancel,
  });
  const decoder = new FrameDecoderStream(lines({ maxLength: 1 }));
  assert.deepEqual(await drain(source.pipeThrough(decoder)), [
    ..."abc",
    "too-long",
  ]);
  assert.equal((await cancelled).reason, "too-long");
});

Deno.test("FrameDecoderStream: so does a failure upstream, without half a line", async () => {
  const { readable, writable } = new FrameDecoderStream(lines());
  const writer = writable.getWriter();
  await writer.write(utf8("a\nb\nc\nhal"));
  await writer.abort(new Error("unplugged"));
  assert.deepEqual(await drain(readable), [..."abc", "unplugged"]);
});

Deno.test("FrameDecoderStream: idle delivers a prompt; cancelling leaves no timer", async () => {
  for (const idle of [1, 60_000]) {
    const { readable, writable } = new FrameDecoderStream(lines({ idle }));
    const reader = readable.getReader();
    const read = reader.read();
    await writable.getWriter().write(utf8("> "));
    if (idle > 1) await reader.cancel();
    assert.equal((await read).value, idle > 1 ? undefined : "> ");
  }
});

Deno.test("FrameDecoderStream: takes no more than it needs from an endless source", async () => {
  let chunks = 0;
  const source = new ReadableStream({
    pull(controller) {
      chunks++;
      controller.enqueue(utf8("123456789\n".repeat(1000)));
    },
  });
  const messages = source.pipeThrough(new FrameDecoderStream(lines()));
  const reader = messages.getReader();
  assert.equal((await reader.read()).value, "123456789");
  await new Promise((resolve) => setTimeout(resolve));
  assert(chunks < 12, `${chunks} chunks`);
  await reader.cancel();
});

Deno.test("FrameDecoderStream: a chunk that is not bytes errors it", async () => {
  const messages = ReadableStream.from([utf8("a\n"), "b\n"])
    .pipeThrough(new FrameDecoderStream(lines()));
  assert.match((await drain(messages)).join(), /^a,.*use a Uint8Array$/);
});

Deno.test("FrameDecoderStream: an abort does not wait for the reader", async () => {
  const { readable, writable } = new FrameDecoderStream(lines());
  const writer = writable.getWriter();
  await writer.write(utf8("a\n"));
  const held = writer.write(utf8("a\n".repeat(50_000)));
  await Promise.all([held, writer.abort(new Error("stop"))]);
  assert.equal((await drain(readable)).length, 50_002);
});

Deno.test("FrameDecoderStream: a recording has no silences, however slowly it is read", async () => {
  async function* slowDisk() {
    yield utf8("a");
    await new Promise((resolve) => setTimeout(resolve, 20));
    yield utf8("b\n");
  }
  const decoder = new FrameDecoderStream(lines({ idle: 1 }), {
    recorded: true,
  });
  assert.deepEqual(
    await drain(ReadableStream.from(slowDisk()).pipeThrough(decoder)),
    ["ab"],
  );
});

Deno.test("FrameDecoderStream: many waiting reads get all in order, and then the damage", async () => {
  const { readable, writable } = new FrameDecoderStream(
    lines({ maxLength: 8 }),
  );
  const reader = readable.getReader();
  const early = Array.from({ length: 300 }, () => reader.read());
  await new Promise((resolve) => setTimeout(resolve));
  const wanted = Array.from({ length: 1000 }, (_, i) => `${i}`);
  const text = `${wanted.join("\n")}\nfar too long\n`;
  writable.getWriter().write(new TextEncoder().encode(text)).catch(() => {});
  const got = (await Promise.all(early)).map(({ value }) => value);
  await assert.rejects(async () => {
    while (true) got.push((await reader.read()).value);
  }, { reason: "too-long" });
  assert.deepEqual(got, wanted);
});
