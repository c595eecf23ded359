import assert from "node:assert/strict";
import { utf8 } from "../../tests/support/bytes.ts";
import { portFromStreams } from "./port_from_streams.ts";

Deno.test("portFromStreams: talks to a child process, and ends with it", async () => {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["eval", "await Deno.stdin.readable.pipeTo(Deno.stdout.writable)"],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const port = portFromStreams({
    readable: child.stdout,
    writable: child.stdin,
  });
  await port.write("one\ntwo");
  await port.writable.close();
  assert.deepEqual(await Array.fromAsync(port.lines()), ["one", "two"]);
  assert.equal(await port.closed, undefined);
  assert.equal((await child.status).code, 0);
});

Deno.test("portFromStreams: without a writable it only reads", async () => {
  const start = (controller) => controller.enqueue(utf8("a\n"));
  await using port = portFromStreams({
    readable: new ReadableStream({ start }),
  });
  await assert.rejects(port.write("x"), { code: "unsupported" });
  assert.equal(await port.readLine(), "a");
});

Deno.test("portFromStreams: closing unlocks both streams, even stuck ones", async () => {
  const never = () => new Promise(() => {});
  const readable = new ReadableStream({ cancel: never });
  const writable = new WritableStream({ write: never });
  const port = portFromStreams({ readable, writable });
  assert.throws(
    () => portFromStreams({ readable }),
    /readable stream is locked/,
  );
  const write = assert.rejects(port.write("x"), { code: "closed" });
  await port.close({ timeout: 1 });
  await write;
  assert.deepEqual([readable.locked, writable.locked], [false, false]);
});
