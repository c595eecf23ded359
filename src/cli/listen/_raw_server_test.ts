import assert from "node:assert/strict";
import { pattern } from "../../../tests/conformance/link.ts";
import { until } from "../../../tests/support/waiting.ts";
import { portFromStreams } from "../../port/mod.ts";
import { portPair } from "../../testing/mod.ts";
import { RawServer } from "./_raw_server.ts";

Deno.test("a client that reads nothing may lag by 2 MiB, in small pieces too", async () => {
  const reading = Promise.withResolvers<void>();
  const received: Uint8Array[] = [];
  const [stuck, late] = [new Promise(() => {}), reading.promise].map((wait) =>
    portFromStreams({
      readable: new ReadableStream(),
      writable: new WritableStream({
        write: (bytes) => wait.then(() => void received.push(bytes)),
      }),
    })
  );
  const notes: string[] = [];
  const accepted = Promise.withResolvers<void>();
  const listener = (async function* () {
    yield* [stuck, late];
    accepted.resolve();
  })();
  const server = new RawServer(listener, (n) => notes.push(n), assert.ifError);
  await accepted.promise;
  const bytes = pattern(2_400_000);
  const send = (from: number, to: number) => {
    for (let at = from; at < to; at += 12) {
      server.send(bytes.subarray(at, at + 12));
    }
  };
  send(0, 2_088_000);
  assert.equal(stuck.bytesToWrite, 12, "Each piece is a write of its own");
  assert.equal(notes.length, 2);
  reading.resolve();
  while (late.stats.bytesWritten < 2_088_000) await late.write("");
  send(2_088_000, bytes.length);
  assert.match(notes.slice(2).join(), /^Client \w+ dropped: too slow[^,]*$/);
  await Promise.all([server.close(), stuck.closed]);
  assert.deepEqual(await new Blob(received).bytes(), bytes);
});

Deno.test("a client's bytes that wait at a loan are dropped, and counted", async () => {
  const typist = portPair();
  const { host, device } = portPair({ charDelay: 60_000 });
  const notes: string[] = [];
  const listener = ReadableStream.from([typist.host]);
  const server = new RawServer(listener, (n) => notes.push(n), assert.ifError);
  {
    using _joined = server.join(host);
    await typist.device.write("pasted");
    await device.readExactly(1);
  }
  await until(() => notes.length === 2);
  await host.write("flash", { charDelay: 0, timeout: 5000 });
  assert.equal(await device.readUntil("h"), "flas");
  await server.close();
  assert.match(notes.at(-1), /^Dropped 5 bytes/);
  await Promise.all([host, device, typist.device].map((port) => port.close()));
});
