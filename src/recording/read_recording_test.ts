import assert from "node:assert/strict";
import { utf8 } from "../../tests/support/bytes.ts";
import { readRecording } from "./mod.ts";

const HEADER = '{"baudwire":1}\n';
const read = (source) => Array.fromAsync(readRecording(source));
const byteByByte = (text) =>
  ReadableStream.from([...utf8(text)].map((byte) => Uint8Array.of(byte)));

Deno.test("a recording typed by hand gives the same events", async () => {
  const lines = [
    '{"baudwire":1}',
    '{"direction":"out","text":"°C?\\r"}',
    '{"time":5,"comment":"an unknown kind"}',
    '{"direction":"in","hex":"B5 62"}',
  ];
  const expected = [
    { time: 0, started: new Date(0), address: "" },
    { time: 0, direction: "out", bytes: utf8("°C?\r") },
    { time: 5, direction: "in", bytes: Uint8Array.of(0xb5, 0x62) },
  ];
  for (const end of ["\n", "\r\n", "\r", "\r\r\n", " \n\n\t"]) {
    for (
      const text of [lines.join(end), `\ufeff${end}${lines.join(end)}${end}`]
    ) {
      assert.deepEqual(await read(text), expected);
      assert.deepEqual(await read(byteByByte(text)), expected);
    }
  }
});

Deno.test("a recording that is cut at any byte opens", async () => {
  const text = HEADER + '{"time":1,"direction":"in","text":"}\\"\\\\}"}\n' +
    '{"time":2,"signals":{"break":true}}\n';
  const whole = await read(text);
  for (let length = 0; length <= text.length; length++) {
    const count = text.slice(0, length + 1).split("\n").length - 1;
    assert.deepEqual(await read(text.slice(0, length)), whole.slice(0, count));
  }
  assert.deepEqual(await read(text + "\0\0\0"), whole);
});

Deno.test("other damage is an error with its line", async () => {
  for (
    const [line, reason] of [
      ['{"direction":"in","text":"a"\n', /not one JSON object/],
      ['{"direction":"in","text":"a",}', /not one JSON object/],
      ["AT", /not one JSON object/],
      ["[]", /use an object/],
      ['{"direction":"rx","text":"a"}', /direction is "rx"/],
      ['{"dir":"in","text":"a"}', /direction is missing/],
      ['{"direction":"in"}', /either "text" or "hex"/],
      ['{"direction":"in","text":"a","hex":"61"}', /either "text" or "hex"/],
      ['{"direction":"in","text":"\ufffdC"}', /use UTF-8/],
      ['{"direction":"in","hex":"1 2"}', /two digits/],
      ['{"direction":"in","hex":"0x12"}', /two digits/],
      ['{"direction":"in","hex":12}', /hex is 12/],
      ['{"time":"1,5","direction":"in","hex":"12"}', /time is "1,5"/],
      ['{"time":-1,"direction":"in","hex":"12"}', /time is -1/],
      ['{"signals":{"dtr":true}}', /"dtr" is not an output signal/],
      ['{"settings":{"baudRate":"fast"}}', /baudRate is "fast"/],
      [HEADER, /second recording/],
      ["x".repeat(2 ** 24 + 1), /longer than 16 MiB/],
    ]
  ) {
    const error = await read(`${HEADER}\r\n${line}`).catch((error) => error);
    assert.match(error.message, /^Cannot read the recording: line 3: /);
    assert.match(error.message, reason);
  }
  await assert.rejects(read('{"baudwire":2}'), /line 1: .*update baudwire/);
  await assert.rejects(read('{"direction":"in","text":"a"}'), /must begin/);
  await assert.rejects(read('{"baudwire":1,"started":"1/2/26"}'), /started/);
  assert.throws(() => readRecording(utf8(HEADER)), TypeError);
});

Deno.test("leaving the loop cancels the stream, even while it waits", async () => {
  let cancelled = false;
  const events = readRecording(
    new ReadableStream({
      start: (controller) => controller.enqueue(utf8(HEADER)),
      cancel: () => void (cancelled = true),
    }),
  );
  assert.equal((await events.next()).value.time, 0);
  const waiting = events.next();
  await events.return();
  assert(cancelled && (await waiting).done);
});

// Every later release must pass this. Never change the fixture; add another.
Deno.test("a recording of version 1 opens", async () => {
  const file = await Deno.open(
    new URL("../../tests/compat/fixtures/recording_v1.jsonl", import.meta.url),
  );
  assert.deepEqual(await read(file.readable), [
    {
      time: 0,
      started: new Date("2026-01-02T03:04:05.678Z"),
      address: "/dev/ttyUSB0",
      settings: {
        baudRate: 9600,
        dataBits: 8,
        stopBits: 1,
        parity: "none",
        flowControl: "none",
      },
    },
    { time: 0.4, direction: "out", bytes: utf8("AT\r") },
    { time: 12.75, direction: "in", bytes: Uint8Array.of(0xb5, 0x62, 5, 1) },
    { time: 20, signals: { dataTerminalReady: false } },
    { time: 31, settings: { baudRate: 921600 } },
    { time: 40, direction: "in", bytes: utf8("OK\r\n") },
  ]);
});
