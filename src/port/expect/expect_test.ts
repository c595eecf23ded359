import assert from "node:assert/strict";
import { utf8 } from "../../../tests/support/bytes.ts";
import { Random } from "../../../tests/support/random.ts";
import { virtualTest } from "../../../tests/support/virtual_time.ts";
import { Channel, lines, portFromStreams, portPair } from "../../core.ts";
import { concat } from "../../util/bytes.ts";
import { sleep } from "../../util/wait.ts";

/** A port that gets each chunk only when it has looked at the one before. */
function portOf(chunks, options) {
  const rest = chunks.values();
  const readable = new ReadableStream({
    pull(controller) {
      const { done, value } = rest.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  }, { highWaterMark: 0 });
  return portFromStreams({ readable }, { bufferSize: 1, ...options });
}

/** What `expect` found, and the bytes that it left. */
async function outcome(chunks, patterns, options, portOptions) {
  await using port = portOf(chunks, portOptions);
  const { kind, before, match } = await port.expect(patterns, options);
  assert.equal(match.input, before + match[0]);
  assert.equal(match.index, before.length);
  const rest = concat(await Array.fromAsync(port.readable));
  return { kind, before, groups: [...match], rest };
}

const BINARY = Uint8Array.of(0x80, 0xff, 0x1b, 0x5b, 0, 0xc3, 13, 10);

Deno.test("expect gives one result at every split, and leaves binary intact", async () => {
  const coloured = "é\x1b]0;tïtle\x07😀 \x1b[1;32mlog\x1b[0min€:";
  const utf16 = (text) =>
    new Uint8Array(
      Uint16Array.from(text.split(""), (c) => c.charCodeAt(0)).buffer,
    );
  const cases = [
    [utf8("é😀 size 12:"), /size (\d+):/, "é😀 ", ["size 12:", "12"]],
    [utf8("a.b a*b😀"), "a*b😀", "a.b ", ["a*b😀"]],
    [utf8(coloured), "login€:", "é😀 ", ["login€:"], { stripAnsi: true }],
    [utf8("a\x1b[mb"), "b", "a\x1b[m", ["b"]],
    [utf8("a> \n> "), /^> /m, "a> \n", ["> "]],
    [Uint8Array.of(0xe2, 0x82, 0xff, 0x23), "#", "\ufffd\ufffd", ["#"]],
    [Uint8Array.of(0xe9, 0xff), "ÿ", "é", ["ÿ"], {}, { encoding: "latin1" }],
    [utf16("😀a😀"), "a😀", "😀", ["a😀"], {}, { encoding: "utf-16le" }],
    [Uint8Array.of(0x83, 0x5c, 0x5c), "\\", "ソ", ["\\"], {}, {
      encoding: "sjis",
    }],
  ];
  for (const [text, pattern, before, groups, ...options] of cases) {
    const rest = concat([utf8("\x1b[0m"), BINARY]);
    const bytes = concat([text, rest]);
    const splits = Array.from(
      bytes,
      (_, at) => [bytes.slice(0, at), bytes.slice(at)],
    );
    for (const chunks of [...splits, new Random(1).chunks(bytes, 1)]) {
      assert.deepEqual(
        await outcome(chunks, pattern, ...options),
        { kind: "match", before, groups, rest },
      );
    }
  }
});

Deno.test("expect agrees with exec on long texts, in any chunks", async () => {
  const patterns = {
    a: /<(é+)>/u,
    b: /(?<=#-*)!/,
    c: /^x/,
    d: "é>",
    e: /\{[^]*?\}/,
    f: /([a-c]+)=/u,
    g: /x/y,
  };
  const kinds = new Set();
  for (let seed = 0; seed < 30; seed++) {
    const random = new Random(seed);
    const filler = () =>
      random.pick(["x", "😀x", "\n"]).repeat(random.int(0, 1000));
    const text = "." +
      Array.from({ length: random.int(0, 40) }, filler).join("") +
      random.pick([
        "<éé>",
        "é>",
        `#${"-".repeat(4000)}!`,
        `{${filler()}}`,
        `${"ab".repeat(2000)}=`,
      ]) +
      filler() + "é>";
    const [kind, match] = Object.entries(patterns)
      .map(([kind, pattern]) => [kind, RegExp(pattern).exec(text)])
      .filter(([, match]) => match)
      .sort(([, a], [, b]) => a.index + a[0].length - b.index - b[0].length)[0];
    kinds.add(kind);
    for (const size of [300, 30_000, 1e9]) {
      assert.deepEqual(
        await outcome(random.chunks(utf8(text), size), patterns),
        {
          kind,
          before: text.slice(0, match.index),
          groups: [...match],
          rest: utf8(text.slice(match.index + match[0].length)),
        },
        `seed ${seed}`,
      );
    }
  }
  assert.equal(kinds.size, 5);
});

Deno.test("expect keeps $ for the true end, and a match to 4,096 characters", async () => {
  const text = `{${"$".repeat(50_000)}}{a}$`;
  await using port = portOf([utf8(text)]);
  const { match } = await port.expect(/(?<sign>\$)$/dg);
  assert.deepEqual(match.indices.groups.sign, [text.length - 1, text.length]);
  const { groups } = await outcome([utf8(text)], /\{.*?\}/);
  assert.deepEqual(groups, ["{a}"]);
});

Deno.test("ten times the input costs expect at most twelve times the work", async () => {
  const { exec } = RegExp.prototype;
  const { decode } = TextDecoder.prototype;
  /** Characters that patterns were run on, and bytes that were decoded. */
  async function work(size, chunk, calls) {
    const piece = utf8("é log line\n".repeat(size / calls / 12) + "login:");
    const bytes = concat(Array(calls).fill(piece));
    await using port = portOf(new Random(1).chunks(bytes, chunk));
    let count = 0;
    RegExp.prototype.exec = function (text) {
      count += text.length - this.lastIndex;
      return exec.call(this, text);
    };
    TextDecoder.prototype.decode = function (input, options) {
      count += input?.length ?? 0;
      return decode.call(this, input, options);
    };
    try {
      for (let i = 0; i < calls; i++) {
        await port.expect({ panic: /panic.*\n/, login: "login:" }, {
          stripAnsi: true,
        });
      }
    } finally {
      RegExp.prototype.exec = exec;
      TextDecoder.prototype.decode = decode;
    }
    return count;
  }
  for (const [chunk, calls] of [[100, 1], [1e9, 1], [1e9, 100]]) {
    const small = await work(96_000, chunk, calls);
    const large = await work(960_000, chunk, calls > 1 ? calls * 10 : 1);
    assert(small > 96_000 && large <= 12 * small, `${small} and ${large}`);
  }
});

Deno.test("a slow pattern on a long line lets an abort act", async () => {
  await using port = portOf([utf8(`${"x".repeat(1_000_000)} login: `)]);
  const { test } = RegExp.prototype;
  const stop = new AbortController();
  let calls = 0;
  RegExp.prototype.test = function (text) {
    if (text.length > 4096 && ++calls === 1) setTimeout(() => stop.abort());
    return test.call(this, text);
  };
  try {
    await assert.rejects(port.expect(/x.*done/, stop), { name: "AbortError" });
  } finally {
    RegExp.prototype.test = test;
  }
  // The first slice alone takes 96 calls.
  assert(calls < 96, `${calls} calls`);

  // With a leading run, it is not slow at all.
  const { before, match } = await port.expect(/(\w+) login: /);
  assert.deepEqual([before.length, match[0].length], [995_912, 4096]);
});

virtualTest(
  "a timeout, an abort, the limit and the end take nothing",
  async () => {
    const { host, device } = portPair({ readTimeout: 100 });
    await device.write("héllo");
    await assert.rejects(host.expect("login:"), { name: "TimeoutError" });
    const stop = new AbortController();
    const waiting = host.expect("login:", { signal: stop.signal });
    stop.abort(new Error("enough"));
    await assert.rejects(waiting, /enough/);
    await assert.rejects(host.expect("o", { maxLength: 5 }), {
      reason: "too-long",
    });
    await device.close();
    await assert.rejects(host.expect("login:"), { code: "end-of-stream" });
    assert.equal(
      (await host.expect("o", { maxLength: 6, timeout: 0 })).before,
      "héll",
    );
  },
);

virtualTest("idle passes over a match that more text follows", async () => {
  const { host, device } = portPair();
  const options = { idle: 50, stripAnsi: true };
  const waiting = host.expect({ other: "a$", prompt: /\$ / }, options);
  await device.write("a$ ");
  await sleep(40);
  await device.write("b");
  await sleep(100);
  await device.write("\n$ \x1b[K");
  const { kind, before } = await waiting;
  assert.deepEqual([kind, before, performance.now()], [
    "prompt",
    "a$ b\n",
    190,
  ]);
  assert.deepEqual(host.readAvailable(), utf8("\x1b[K"));

  // A silence counts though nobody was reading then.
  await device.write("$ ");
  await sleep(60);
  await device.write("later");
  assert.equal((await host.expect("$ ", options)).before, "");
  assert.equal((await host.expect(/$/, options)).before, "later");
});

Deno.test("expect takes its turn, and starts again after a discard", async () => {
  const { host, device } = portPair();
  const reads = [host.readLine(), host.expect("ab"), host.readExactly(1)];
  await device.write("ab\nxa");
  await reads[0];
  await host.discardInput();
  await device.write("b ab!");
  assert.equal((await reads[1]).before, "b ");
  assert.deepEqual(await reads[2], utf8("!"));
  await using _ = new Channel(host, lines());
  await assert.rejects(host.expect("a"), /only reader/);
});

Deno.test("expect refuses what is not a pattern", async () => {
  const { host } = portPair();
  for (
    const wrong of ["", {}, ["a"], 5, null, { a: 5 }, BINARY, "a".repeat(4097)]
  ) {
    await assert.rejects(host.expect(wrong), /Cannot use .* as pattern/);
  }
  await assert.rejects(host.expect("a", { idle: -1 }), /as idle/);
});

virtualTest("idle lasts as long after the buffer was full", async () => {
  const { host, device } = portPair({ bufferSize: 16 });
  const writing = device.write("x".repeat(200_000));
  await sleep(1000);
  const waiting = host.expect("$ ", { idle: 50 });
  await writing;
  await device.write("$ ");
  await sleep(40);
  await device.write("more$ ");
  assert.equal((await waiting).before.slice(-7), "x$ more");
});

Deno.test("stripAnsi leaves out the control characters that print nothing", async () => {
  const input = [utf8("a\0\x07\tb\b\r\n#\x1b[m\x0f \x0e\x04>")];
  const options = { stripAnsi: true };
  const { before, rest } = await outcome(input, "# ", options);
  assert.deepEqual([before, rest], ["a\tb\b\r\n", utf8("\x0e\x04>")]);
  // deno-lint-ignore no-control-regex
  for (const pattern of ["\x04>", /\x04>/]) {
    assert.deepEqual((await outcome(input, pattern, options)).groups, [
      "\x04>",
    ]);
  }
});

virtualTest(
  "a timeout shows the last lines as text, and noise in hex",
  async () => {
    const { host, device } = portPair({ readTimeout: 10 });
    const countdown = "stop autoboot:  2 \b\b\b 1 \b\b\b 0 ";
    await device.write(`${"old\r\n".repeat(50)}é\r\nNet: none\r\n${countdown}`);
    await assert.rejects(host.expect("=> "), {
      message:
        /ending in "old\\r\\né\\r\\nNet: none\\r\\nstop autoboot: {2}2 \\b/,
    });
    await assert.rejects(host.readUntil("=> "), /ending in " +2 \\b/);
    await host.discardInput();
    await device.write(BINARY);
    await assert.rejects(host.expect("=> "), /8 bytes unread: 80 FF 1B/);
  },
);

Deno.test("a series of calls agrees with calls on new ports", async () => {
  const pieces = [
    "line\n",
    "é",
    "😀",
    "\x1b[1m",
    "\x0f",
    "12 ",
    "x".repeat(900),
  ]
    .map(utf8).concat(Uint8Array.of(0xe2, 0x82), Uint8Array.of(0x1b));
  const patterns = ["\n", /\d+/, /[^]/, /\ud83d/, /\uFFFD/, /^/, {
    a: /none/,
    b: /(.*)\n/,
  }];
  for (let seed = 0; seed < 8; seed++) {
    const random = new Random(seed);
    let rest = concat(Array.from({ length: 600 }, () => random.pick(pieces)));
    await using port = portOf([rest]);
    for (let calls = 0; calls < 40 && rest.length > 20_000; calls++) {
      const call = [random.pick(patterns), { stripAnsi: seed % 2 === 0 }];
      if (random.chance(0.1)) call[1].stripAnsi = !call[1].stripAnsi;
      const wanted = await outcome([rest], ...call);
      const { before, match } = await port.expect(...call);
      assert.deepEqual([before, ...match], [wanted.before, ...wanted.groups]);
      rest = wanted.rest;
      if (random.chance(0.1)) {
        rest = rest.slice((await port.readExactly(1)).length);
      }
      assert.equal(port.bytesToRead, rest.length, `seed ${seed}`);
    }
  }
});
