import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { lines } from "../../mod.ts";
import { utf8 } from "../../tests/support/bytes.ts";
import { feedLive, feedStored } from "./feed.ts";

const { signal } = new AbortController();

Deno.test("a slow read of a file is no silence", async () => {
  async function* chunks() {
    yield utf8("a\nb");
    await sleep(20);
    yield utf8("c\nd");
  }
  const taken: string[] = [];
  const framing = lines({ idle: 1, frameTimeout: 2 });
  await feedStored(chunks(), framing, (line) => void taken.push(line), signal);
  assert.deepEqual(taken, ["a", "bc", "d"]);
});

Deno.test("a silence in a pipe ends a frame", async () => {
  const first = Promise.withResolvers<void>();
  async function* chunks() {
    yield utf8("a");
    await first.promise;
    yield utf8("b\n");
  }
  const taken: string[] = [];
  const take = (line: string) => void first.resolve(void taken.push(line));
  await feedLive(chunks(), lines({ idle: 1 }), take, signal);
  assert.deepEqual(taken, ["a", "b"]);
});

Deno.test("the input's error follows the messages before it", async () => {
  const failure = new Error("bad sector");
  async function* chunks() {
    yield utf8("a\nb");
    throw failure;
  }
  for (const feed of [feedLive, feedStored]) {
    const taken: string[] = [];
    await assert.rejects(
      feed(chunks(), lines(), (line) => void taken.push(line), signal),
      (error) => error === failure,
    );
    assert.deepEqual(taken, ["a"]);
  }
});
