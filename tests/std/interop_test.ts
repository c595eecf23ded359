import {
  assert,
  assertEquals,
  assertInstanceOf,
  assertRejects,
} from "@std/assert";
import { abortable, deadline, MuxAsyncIterator, retry } from "@std/async";
import { Buffer, DelimiterStream, TextLineStream, toText } from "@std/streams";
import {
  delimited,
  FrameDecoderStream,
  FrameEncoderStream,
  lengthPrefixed,
  lines,
  listenPipe,
  openPort,
  PortError,
  portFromStreams,
} from "../../mod.ts";
import { portPair, replay } from "../../src/testing/mod.ts";
import { hex, utf8 } from "../support/bytes.ts";
import { pipePath } from "../support/pipe_path.ts";
import { Random } from "../support/random.ts";

/** A port that receives `bytes` in random pieces, and then a clean end. */
function receiving(bytes: Uint8Array) {
  const { host, device } = portPair();
  replay(device, bytes, { baudRate: Infinity, maxChunk: 7 })
    .then(() => device.close());
  return host;
}

Deno.test("lines agrees with TextLineStream", async () => {
  const bytes = utf8("20°C\r\n\nsecond\n€ last");
  const theirs = await Array.fromAsync(
    receiving(bytes).readable
      .pipeThrough(new TextDecoderStream())
      .pipeThrough(new TextLineStream()),
  );
  assertEquals(theirs, ["20°C", "", "second", "€ last"]);
  assertEquals(await Array.fromAsync(receiving(bytes).lines()), theirs);
});

Deno.test("delimited agrees with DelimiterStream", async () => {
  const random = new Random(1);
  const bytes = new Uint8Array(2000).map(() => random.int(0, 3));
  bytes[bytes.length - 1] = 9;
  const theirs = await Array.fromAsync(
    receiving(bytes).readable.pipeThrough(new DelimiterStream(hex("00 01"))),
  );
  assert(theirs.length > 50);
  const ours = receiving(bytes).frames(delimited([0, 1]));
  assertEquals<Uint8Array[]>(await Array.fromAsync(ours), theirs);
});

Deno.test("frames survive a Buffer, which joins them", async () => {
  const messages = [hex("01 02 03"), hex(""), hex("0A 0D")];
  const framing = lengthPrefixed("u16be");
  const buffer = new Buffer();
  await ReadableStream.from(messages)
    .pipeThrough(new FrameEncoderStream(framing))
    .pipeTo(buffer.writable);
  const decoded = buffer.readable.pipeThrough(new FrameDecoderStream(framing));
  assertEquals(await Array.fromAsync(decoded), messages);
});

Deno.test("a Buffer serves as a port's streams", async () => {
  const [input, output] = [new Buffer(utf8("ping\n")), new Buffer()];
  {
    await using port = portFromStreams({
      readable: input.readable,
      writable: output.writable,
    });
    await port.writeLine("pong");
    assertEquals(await port.readLine(), "ping");
  }
  assertEquals(await toText(output.readable), "pong\n");
});

Deno.test("deadline and abortable wrap reads and loops", async () => {
  const { host, device } = portPair();
  await device.write("a\nb\nha");
  assertEquals(await deadline(host.readLine(), 60_000), "a");

  const stop = new AbortController();
  const { signal } = stop;
  await assertRejects(async () => {
    for await (const line of abortable(host.lines({ signal }), signal)) {
      assertEquals(line, "b");
      setTimeout(() => stop.abort());
    }
  }, DOMException);
  await device.write("lf\n");
  assertEquals(await host.readLine(), "half");
});

Deno.test("MuxAsyncIterator merges the loops of several ports", async () => {
  const merged = new MuxAsyncIterator<string>();
  for (const text of ["a\nb\n", "c\nd\n"]) {
    merged.add(receiving(utf8(text)).frames(lines()));
  }
  assertEquals((await Array.fromAsync(merged)).sort(), ["a", "b", "c", "d"]);
});

Deno.test("retry opens a port once its server is there", async () => {
  const path = pipePath();
  await using servers = new AsyncDisposableStack();
  const failures: unknown[] = [];
  await using port = await retry(async () => {
    if (failures.length === 2) servers.use(await listenPipe(path));
    return await openPort(`pipe:${path}`).catch((error) => {
      failures.push(error);
      throw error;
    });
  }, { minTimeout: 1, maxTimeout: 5 });
  assert(port.isOpen);
  assertInstanceOf(failures[1], PortError);
  assertEquals(failures[1].code, "not-found");
});
