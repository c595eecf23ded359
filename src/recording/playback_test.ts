import assert from "node:assert/strict";
import { inVirtualTime } from "../../tests/support/virtual_time.ts";
import { Channel, lines } from "../core.ts";
import { playback } from "./mod.ts";

const MODEM = String.raw`{"baudwire":1,"settings":{"baudRate":9600}}
{"time":100,"direction":"in","text":"READY\n"}
{"time":5000,"direction":"out","text":"AT"}
{"direction":"out","text":"I\n"}
{"time":5010,"signals":{"requestToSend":false}}
{"time":5040,"direction":"in","text":"M1\n"}
{"time":6000,"direction":"out","text":"AT+CSQ\n"}
{"time":6500,"direction":"in","text":"17\n"}
`;

/** An error of disposal must be printed too. */
async function dispose(device) {
  const { error } = console;
  const printed = [];
  console.error = (text) => printed.push(text);
  try {
    await device[Symbol.asyncDispose]();
    assert.deepEqual(printed, []);
  } catch (thrown) {
    assert.deepEqual(printed, [thrown.message]);
    throw thrown;
  } finally {
    console.error = error;
  }
}

Deno.test("each reply waits for its request, in any pieces", async () => {
  await using modem = playback(MODEM);
  const { port } = modem;
  assert.equal(port.settings.baudRate, 9600);
  assert.equal(await port.readLine(), "READY");
  await port.write("ATI");
  await assert.rejects(port.read({ timeout: 5 }), { name: "TimeoutError" });
  await port.write("\nAT+C");
  assert.equal(await port.readLine(), "M1");
  await port.write("SQ\n");
  assert.deepEqual(await Array.fromAsync(port.lines()), ["17"]);
  await modem.done;
  // The input has ended, but the code under test may still tidy up.
  await port.configure({ baudRate: 300 });
  await port.setSignals({ dataTerminalReady: false });
});

Deno.test("a wrong byte fails the read, done and disposal", async () => {
  const modem = playback(MODEM);
  await modem.port.readLine();
  await using channel = new Channel(modem.port, lines());
  assert.equal(await channel.request("ATI"), "M1");
  const message = "Cannot play the recording: a write differs from line 7:\n" +
    '  recorded: "AT+CSQ\\n"\n' +
    '  written:  "AT+COPS?\\n"\n' +
    "                 ^";
  await assert.rejects(
    channel.request("AT+COPS?"),
    (error) => error.message.endsWith(message),
  );
  await assert.rejects(modem.done, { message });
  await assert.rejects(dispose(modem), { message });
});

Deno.test("a difference in long binary shows the bytes around it", async () => {
  const device = playback(
    `{"baudwire":1}\n{"direction":"out","hex":"${"00".repeat(999)}"}`,
  );
  await device.port.write(new Uint8Array(999).fill(0xff, 500, 501));
  const [, recorded, written, mark] = (await device.done.catch((e) => e))
    .message.split("\n");
  assert.match(recorded, /^ {2}recorded: …( 00){48} …$/);
  assert.equal(written.indexOf("ff"), mark.indexOf("^"));
});

Deno.test("extra bytes count, even after the end", async () => {
  const early = playback(MODEM);
  await early.port.write("ATI\nAT+CSQ\n!");
  await assert.rejects(early.done, /extra bytes .* line 7:[^]*"!"/);

  const late = playback(MODEM);
  await late.port.write("ATI\nAT+CSQ\n");
  await late.done;
  await late.port.write("!");
  await assert.rejects(dispose(late), /extra bytes/);
});

Deno.test("a write that never came fails disposal; an unread reply does not", async () => {
  const modem = playback(MODEM);
  await modem.port.write("ATI\nAT+");
  await assert.rejects(
    dispose(modem),
    /line 7 never came:[^]*written: +"AT\+"/,
  );
  await assert.rejects(modem.done, /never came/);

  const slow = playback(MODEM, { speed: 0.001 });
  await slow.port.write("ATI\nAT+CSQ\n");
  await dispose(slow);
  await assert.rejects(slow.done, { code: "closed" });
});

Deno.test("speed keeps each pause, from the end of the event before", () =>
  inVirtualTime(async () => {
    await using modem = playback(MODEM, { speed: 2, end: "stay" });
    const pauses = [];
    for (const request of ["", "ATI\n", "AT+CSQ\n"]) {
      const start = performance.now();
      await modem.port.write(request);
      await modem.port.readLine();
      pauses.push(Math.round((performance.now() - start) / 10) * 10);
    }
    assert.deepEqual(pauses, [50, 20, 250]);
    await modem.done;
    await assert.rejects(modem.port.read({ timeout: 1000 }), /timed out/);
  }));

Deno.test("wrong arguments throw at once", () => {
  assert.throws(() => playback("session.jsonl"), /line 1: "session.jsonl"/);
  assert.throws(() => playback(MODEM, { speed: 0 }), RangeError);
  assert.throws(() => playback(MODEM, { end: "open" }), TypeError);
  assert.throws(() => playback(MODEM, { readTimeout: -1 }), RangeError);
});

const recordingOf = (...events) =>
  [{ baudwire: 1 }, ...events].map((event) => JSON.stringify(event)).join("\n");
const out = (text, time) => ({ time, direction: "out", text });
const reply = (text, time) => ({ time, direction: "in", text });

Deno.test("in any order, each request gets its own answers in turn", async () => {
  await using meter = playback(
    recordingOf(
      reply("hello\n"),
      out("RESET\n"),
      out("V"),
      out("?\n"),
      reply("230\n"),
      out("V?!\n"),
      reply("long\n"),
      out("lost", 10),
      out("I?\n", 500),
      reply("1.5\n"),
      out("V?\n"),
      reply("231\n"),
    ),
    { order: "any", readTimeout: 30_000 },
  );
  const { port } = meter;
  await port.write("I?\nV?\nV");
  await port.write("?\nRESET\nV?!\nlostV?\nI?\n");
  const lines = [];
  while (lines.length < 7) lines.push(await port.readLine());
  assert.equal(lines.join(), "hello,1.5,230,231,long,230,1.5");
});

Deno.test("in any order, a line that was typed is one request", async () => {
  for (const [echoes, end] of [[false, "\r"], [true, "\r"], [true, "\r\n"]]) {
    let time = 0;
    const typed = (line) =>
      [...line].flatMap((key) => [
        out(key, time += 200),
        ...echoes && key >= " " ? [reply(key)] : [],
      ]);
    await using meter = playback(
      recordingOf(
        ...[...typed(`V?${end}`), reply("=230\n")],
        ...[...typed(`I?${end}`), reply("=1.5\n")],
      ),
      { order: "any", readTimeout: 30_000 },
    );
    for (const [request, answer] of [["I?", "=1.5"], ["V?", "=230"]]) {
      await meter.port.write(request + end);
      assert.equal(
        await meter.port.readLine(),
        (echoes ? request : "") + answer,
      );
    }
  }
});

Deno.test("in any order, an unknown request shows the nearest", async () => {
  const { port, done } = playback(
    recordingOf(out("AMPS?\n"), out("VOLT?\n"), out("WATT?\n")),
    { order: "any" },
  );
  await port.write("VOLX");
  await assert.rejects(done, /nearest is on line 3:\s+recorded: "VOLT\?/);
});

Deno.test("a recorded unplug ends the port, and joins no lines", async () => {
  await using first = playback(
    recordingOf(reply("w=1\nw=12"), { disconnected: true }, reply("34\n")),
  );
  assert.equal(await first.port.readLine(), "w=1");
  await assert.rejects(first.port.readLine(), { code: "disconnected" });
  await using second = first.reconnect();
  assert.deepEqual(await Array.fromAsync(second.port.lines()), ["34"]);
  assert.equal(second.reconnect(), undefined);
});

Deno.test("a loop plays again, and compares again", async () => {
  const { port, done } = playback(recordingOf(out("a"), reply("b\n")), {
    end: "loop",
  });
  await port.write("aaa");
  for (let i = 0; i < 3; i++) assert.equal(await port.readLine(), "b");
  await port.write("x");
  await assert.rejects(done, /differs from line 2/);
});

Deno.test("a typed event is played or refused, and never dropped", async () => {
  await using typed = playback(
    recordingOf({ comment: "in" }, { Direction: "in", " TEXT": "a\n" }),
  );
  assert.equal(await typed.port.readLine(), "a");
  for (const event of [{ dir: "Out", data: "AT" }, { tx: "AT" }]) {
    assert.throws(() => playback(recordingOf(event)), /line 2: direction/);
  }
});
