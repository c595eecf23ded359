// The sender and the receiver without I/O, on a simulated line and clock.
import assert from "node:assert/strict";
import { Random } from "../../tests/support/random.ts";
import { concat } from "../util/bytes.ts";
import { encodeBlock, encodeHeader } from "./_blocks.ts";
import { createContext } from "./_machine.ts";
import { Receiver } from "./_receiver.ts";
import { Sender } from "./_sender.ts";
import { TransferError } from "./transfer_error.ts";

/**
 * Runs two machines against each other, and returns what each returned or
 * threw. `line` changes each write, and a read gets at most `chunk` bytes.
 */
function simulate(starts, { line = (bytes) => bytes, chunk = Infinity } = {}) {
  let now = 0;
  const context = { ...createContext("transfer"), now: () => now };
  const sides = starts.map((start) => ({ machine: start(context), inbox: [] }));
  function advance(side, input) {
    try {
      let { done, value } = side.machine.next(input);
      while (!done && value.write) {
        sides.find((other) => other !== side).inbox.push(...line(value.write));
        ({ done, value } = side.machine.next());
      }
      if (done) Object.assign(side, { done, result: value });
      else Object.assign(side, { step: value, due: now + value.timeout });
    } catch (error) {
      Object.assign(side, { done: true, result: error });
    }
  }
  sides.forEach((side) => advance(side));
  for (let live; (live = sides.filter((side) => !side.done)).length > 0;) {
    const side = live.find(({ inbox }) => inbox.length > 0) ??
      live.reduce((a, b) => b.due < a.due ? b : a);
    if (side.inbox.length === 0) now = Math.max(now, side.due);
    assert(now < 3_600_000, "it never ends");
    const { read, peek } = side.step;
    const bytes = peek
      ? side.inbox.slice(0, peek)
      : side.inbox.splice(0, Math.min(chunk, read));
    advance(side, Uint8Array.from(bytes));
  }
  return sides.map(({ result }) => result);
}

const ymodem = (files, maxLength = Infinity) => [
  (context) => new Receiver(context, maxLength).ymodem(),
  (context) =>
    new Sender(context, 1024).ymodem(
      files.map((file) => ({ header: encodeHeader(file), data: file.data })),
    ),
];

const someFiles = (random) =>
  Array.from({ length: random.int(0, 3) }, (_, i) => ({
    name: `${i}`.repeat(random.pick([1, 200])),
    data: random.bytes(random.pick([0, 1, 128, 897, 1024, 5000])),
  }));

Deno.test("a batch arrives whole, and byte by byte", () => {
  for (let seed = 0; seed < 30; seed++) {
    const files = someFiles(new Random(seed));
    for (const chunk of [1, Infinity]) {
      assert.deepEqual(simulate(ymodem(files), { chunk }), [files, undefined]);
    }
  }
});

Deno.test("block numbers pass 255, and block 256 is padded as data", () => {
  for (const length of [255 * 128 + 1, 600 * 128 + 1]) {
    const data = new Random(1).bytes(length);
    const [received] = simulate([
      (context) => new Receiver(context, Infinity).xmodem(),
      (context) => new Sender(context, 128).xmodem(data),
    ]);
    assert.deepEqual(received, concat([data, new Uint8Array(127).fill(0x1a)]));
  }
});

Deno.test("a noisy line gives the right files or an error, and mostly files", () => {
  let delivered = 0;
  for (let seed = 0; seed < 500; seed++) {
    const random = new Random(seed);
    const files = someFiles(random);
    const line = (bytes) => {
      const changed = [...bytes];
      if (!random.chance(0.15)) return changed;
      const at = random.chance(0.3) ? 0 : random.int(0, bytes.length - 1);
      changed.splice(at, random.int(0, 2), ...random.bytes(random.int(0, 1)));
      return changed;
    };
    const [received, failure] = simulate(ymodem(files), { line });
    if (received instanceof TransferError) continue;
    assert.deepEqual(received, files, `seed ${seed}`);
    assert(failure === undefined || failure instanceof TransferError);
    delivered++;
  }
  assert(delivered >= 490, `${delivered} of 500`);
});

Deno.test("the receivers survive any input, within their limits", () => {
  const reasons = new Set();
  for (let seed = 0; seed < 3000; seed++) {
    const random = new Random(seed);
    let number = random.int(0, 1);
    const text = (parts) =>
      new TextEncoder().encode(
        Array.from({ length: random.int(0, 5) }, () => random.pick(parts)).join(
          "",
        ),
      );
    const header = () =>
      concat([
        text(["..", "/", "\\", "C:", "a", "\x1b", "\u202e", "."]),
        Uint8Array.of(0),
        text(["0", "9", "300", " ", "-1", "7".repeat(20), "1e9"]),
      ]);
    const block = (number, data = random.bytes(random.pick([5, 1024]))) =>
      encodeBlock(number, data, random.chance(0.95) ? "crc" : "sum");
    const moves = [
      () => block(number++, number === 1 ? header() : undefined),
      () => block(number++, number === 1 ? header() : undefined),
      () => block(number++, number === 1 ? header() : undefined),
      () => block(number - 1),
      () => block(random.int(0, 255)).subarray(0, random.int(0, 1100)),
      () => (number = 0, [4]),
      () => (number = 0, [4]),
      () => random.bytes(random.int(0, 300)),
      () => random.chance(0.2) ? [0x18, 0x18] : [],
    ];
    const kind = random.pick(["xmodem", "ymodem"]);
    const [result] = simulate([
      (context) => new Receiver({ ...context, retries: 3 }, 3000)[kind](),
      function* () {
        for (let count = random.int(0, 20); count > 0; count--) {
          yield { read: 9, timeout: 20_000 };
          yield { write: random.pick(moves)() };
        }
      },
    ], { chunk: random.pick([7, Infinity]) });
    if (result instanceof Error) {
      assert(result instanceof TransferError, `seed ${seed}: ${result.stack}`);
      assert.doesNotMatch(result.message, /\p{Cc}/u);
      reasons.add(result.reason);
      continue;
    }
    reasons.add(kind);
    const files = kind === "xmodem" ? [{ name: "x", data: result }] : result;
    assert(concat(files.map(({ data }) => data)).length <= 3000);
    for (const { name, modified } of files) {
      assert.doesNotMatch(name, /^\.{0,2}$|^C:|[/\\\p{Cc}\u202e]/u);
      assert(!Number.isNaN(modified?.getTime()));
    }
  }
  assert.equal(reasons.size, 7, [...reasons].join());
});

Deno.test("maxLength counts over all files, without their padding", () => {
  const files = ["a", "b"].map((name) => ({ name, data: new Uint8Array(50) }));
  assert.deepEqual(simulate(ymodem(files, 100))[0], files);
  assert.equal(simulate(ymodem(files, 99))[0].reason, "too-long");
});
