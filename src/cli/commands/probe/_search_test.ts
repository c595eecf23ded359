import assert from "node:assert/strict";
import { serialPortFromStreams } from "../../../../mod.ts";
import { utf8 } from "../../../../tests/support/bytes.ts";
import { Random } from "../../../../tests/support/random.ts";
import { TALKERS } from "../../../../tests/support/talkers.ts";
import { levelsOf, receive } from "../../../../tests/support/uart.ts";
import { inVirtualTime } from "../../../../tests/support/virtual_time.ts";
import { Alarm } from "../../../util/alarm.ts";
import { USUAL_BAUD_RATES } from "../../connection.ts";
import { Listener } from "./_listener.ts";
import { Search } from "./_search.ts";

/** Searches on a virtual clock, with a driver that counts line errors. */
async function probe({ baudRate, mode, message, period = 50, request, first }) {
  let result;
  await inVirtualTime(async () => {
    let input, count = 0, framing = 0;
    function send(bytes) {
      // With no `baudRate`, the device has USB of its own.
      const rate = baudRate ?? port.settings.baudRate;
      const { baudRate: ours, parity } = port.settings;
      const heard = receive(levelsOf(bytes, mode), ours / rate, parity);
      framing += heard.errors;
      if (heard.bytes.length > 0) input.enqueue(heard.bytes);
      return bytes.length * 10_000 / (baudRate ?? 115200);
    }
    const port = serialPortFromStreams({
      readable: new ReadableStream({ start: (c) => void (input = c) }),
      writable: new WritableStream({
        write(bytes) {
          input.enqueue(bytes);
          if (port.settings.baudRate === baudRate) send(message(count++));
        },
      }),
    }, {
      configure() {},
      getLineErrors: () => ({ framing, parity: 0 }),
    }, { baudRate: 115200 });
    const alarm = new Alarm(() =>
      alarm.set(performance.now() + Math.max(period, send(message(count++))))
    );
    const start = performance.now();
    if (!request) alarm.set(start + period);
    const listener = new Listener(port, request, new AbortController().signal);
    const rates = [];
    const found = await new Search(listener, 1200, (rate) => rates.push(rate))
      .run(first);
    result = { ...found, rates, seconds: (performance.now() - start) / 1000 };
    alarm.clear();
    await port.close();
  });
  return result;
}

async function assertFinds(device, limit) {
  const { baudRate, mode, framing, anyRate, seconds } = await probe(device);
  assert(!anyRate);
  assert.deepEqual(
    { baudRate, mode, framing },
    { baudRate: device.baudRate, mode: device.mode, framing: device.framing },
  );
  assert(seconds < limit, `${seconds} s at ${baudRate} baud`);
}

for (const [name, talker] of Object.entries(TALKERS)) {
  // `infer` is slow, so tests/peers has the other rates for packets.
  const rates = name === "packets" ? [1200, 921600] : USUAL_BAUD_RATES;
  Deno.test(`probe finds ${name} at ${rates.length} rates`, async () => {
    for (const baudRate of rates.map(Number)) {
      await assertFinds({ ...talker, baudRate }, 10);
    }
  });
}

Deno.test("probe finds a device that sends one message a second", async () => {
  for (const talker of Object.values(TALKERS)) {
    await assertFinds({ ...talker, baudRate: 38400, period: 1000 }, 30);
  }
});

Deno.test("probe finds other formats, and rare rates", async () => {
  for (const mode of ["7O1", "7N2", "8E1", "8O1"]) {
    await assertFinds({ ...TALKERS.text, mode, baudRate: 19200 }, 9);
  }
  await assertFinds({ ...TALKERS.packets, mode: "8E1", baudRate: 9600 }, 9);
  for (const baudRate of [300, 74880, 250000]) {
    await assertFinds({ ...TALKERS.text, baudRate }, 15);
  }
});

Deno.test("probe tells near rates apart for packets that hardly change", async () => {
  const message = (n) => [0xff, 0x01, n & 0xff, 0, 0, 0, 0x0d];
  for (const baudRate of [38400, 57600]) {
    await assertFinds({ baudRate, mode: "8N1", framing: "raw", message }, 15);
  }
});

Deno.test("probe finds a short line that comes once a second", async () => {
  for (
    const [baudRate, mode, message] of [
      [230400, "8N1", (n) => utf8(`${500 + n % 17},${n * 13}\r\n`)],
      [921600, "7E1", (n) => utf8(`21.${n % 3}\r\n`)],
      [9600, "8N1", () => utf8("0\r\n")],
    ]
  ) {
    const device = { baudRate, mode, message, framing: "lines", period: 1000 };
    await assertFinds(device, 16);
  }
});

Deno.test("probe is not misled by what one message gives at a lower rate", async () => {
  // At half its rate, the second is text in 7O1.
  for (
    const [baudRate, text, framing] of [
      [921600, "Hello\r\n", "lines"],
      [230400, "hello world ", "raw"],
    ]
  ) {
    const message = () => utf8(text.repeat(40));
    await assertFinds({ baudRate, mode: "8N1", framing, message }, 5);
  }
});

Deno.test("probe skips the rates above one that is too fast", async () => {
  const { rates } = await probe({ ...TALKERS.text, baudRate: 2400 });
  assert.deepEqual(rates, [115200, 9600, 921600, 2400]);
});

Deno.test("probe finds a scale's 7E1 between STX and ETX", () =>
  assertFinds({
    baudRate: 2400,
    mode: "7E1",
    framing: "raw",
    message: (n) => utf8(`\x02+  12.5${n % 10}kg\x03`),
  }, 10));

Deno.test("a request finds a device that only answers; its echo does not count", () =>
  assertFinds({
    ...TALKERS.text,
    baudRate: 19200,
    message: () => utf8("\r\nOK\r\n"),
    request: utf8("AT+CGMI\r\n"),
  }, 6));

Deno.test("probe claims nothing for noise, and gives up on silence soon", async () => {
  const random = new Random(3);
  const noise = await probe({
    baudRate: 9600,
    message: () => random.bytes(40),
  });
  assert.equal(noise.framing, undefined);
  const silence = await probe({ baudRate: 9600, message: () => [] });
  assert.equal(silence.framing, undefined);
  assert(silence.seconds < 7);
});

Deno.test("probe sets 1200 baud only if the bytes or the user point to it", async () => {
  const random = new Random(4);
  for (
    const device of [
      { baudRate: 9600, message: () => [] },
      { baudRate: 9600, message: () => [], request: utf8("AT\r") },
      { baudRate: 9600, message: () => random.bytes(8), period: 500 },
      { message: () => random.bytes(8), period: 500 },
      { message: () => new Uint8Array(8), period: 500 },
    ]
  ) assert(!(await probe(device)).rates.includes(1200));
  const answers = { ...TALKERS.text, baudRate: 1200, request: utf8("?\r") };
  await assertFinds({ ...answers, first: 1200 }, 5);
});

Deno.test("probe says so where every rate works", async () => {
  for (const talker of Object.values(TALKERS)) {
    const { anyRate, baudRate, framing, rates } = await probe(talker);
    assert.deepEqual([anyRate, baudRate, framing], [
      true,
      115200,
      talker.framing,
    ]);
    assert(!rates.includes(1200));
  }
});
