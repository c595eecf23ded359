import assert from "node:assert/strict";
import {
  assertLetsTimersRun,
  timeoutOf,
} from "../../tests/conformance/timeouts.ts";
import { hex, join, utf8 } from "../../tests/support/bytes.ts";
import { Random } from "../../tests/support/random.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import {
  checksums,
  fixedLength,
  Framing,
  lines,
  oneOf,
  packets,
} from "../framing/mod.ts";
import { modbusRtu, nmea, ubx } from "../protocols/mod.ts";
import { portPair } from "../testing/port_pair.ts";
import { sleep } from "../util/wait.ts";
import { Channel } from "./channel.ts";

const TIMEOUT = { name: "TimeoutError" };

function setUp(options = {}, framing = lines(), portOptions = {}) {
  const { host, device, unplug } = portPair(portOptions);
  const channel = new Channel(host, framing, options);
  return {
    host,
    device,
    unplug,
    channel,
    /** Answers each line with what `reply` makes of it. */
    async serve(reply) {
      for await (const line of device.lines()) {
        await device.write(await reply(line));
      }
    },
    /** All that answered no request. */
    async leftOver() {
      await channel.close();
      return await Array.fromAsync(channel.messages());
    },
    async [Symbol.asyncDispose]() {
      await Promise.all([host.close(), device.close()]);
    },
  };
}

virtualTest("Channel: RING before a reply goes to messages()", async () => {
  await using t = setUp({ unsolicited: (line) => line === "RING" });
  t.serve(() => "RING\nOK\nRING\n");
  assert.equal(await t.channel.request("AT"), "OK");
  const match = (line) => line === "RING";
  assert.equal(await t.channel.request("AT", { match }), "RING");
  assert.deepEqual(await t.leftOver(), ["RING", "RING", "OK", "RING"]);
});

virtualTest("Channel: requests take turns, in call order", async () => {
  await using t = setUp();
  t.serve(async (line) => {
    await sleep(5);
    assert.equal(t.device.bytesToRead, 0);
    return `${line}!\n`;
  });
  const replies = [..."abc"].map((line) => t.channel.request(line));
  assert.deepEqual(await Promise.all(replies), ["a!", "b!", "c!"]);
});

virtualTest("Channel: a request inherits no timeout or signal", async () => {
  await using t = setUp({ grace: 0 });
  t.serve((line) => sleep(10).then(() => line === "lost" ? "" : "OK\n"));
  for (const timeout of [50, 500]) {
    const earlier = new AbortController();
    await t.channel.request("AT", { timeout: 100, signal: earlier.signal });
    const began = performance.now();
    const lost = t.channel.request("lost", { timeout });
    earlier.abort();
    await assert.rejects(lost, TIMEOUT);
    assert.equal(performance.now() - began, timeout);
  }
});

virtualTest("Channel: a request keeps its own copy of the bytes", async () => {
  await using t = setUp({}, fixedLength(1));
  const bytes = Uint8Array.of(0);
  const sends = [1, 2, 3].map((byte) => t.channel.send(bytes.fill(byte)));
  await Promise.all(sends);
  assert.deepEqual(await t.device.readExactly(3), hex("010203"));
});

virtualTest("Channel: a framing may override encode", async () => {
  const encode = (line) => utf8(`${line}!\n`);
  await using t = setUp({}, Object.assign(lines(), { encode }));
  await t.channel.send("go");
  assert.equal(await t.device.readLine(), "go!");
});

virtualTest("Channel: an open channel leaves no timer", async () => {
  const t = setUp();
  t.serve(() => sleep(10).then(() => "OK\n"));
  for (let n = 0; n < 3; n++) assert.equal(await t.channel.request("AT"), "OK");
});

virtualTest("Channel: a frame that began earlier is not a reply", async () => {
  await using t = setUp();
  await t.device.write("old\nhal");
  t.serve(() => "f\nnew\n");
  assert.equal(await t.channel.request("?"), "new");
  assert.deepEqual(await t.leftOver(), ["old", "half"]);
});

virtualTest("Channel: a late reply passes during the grace", async () => {
  await using t = setUp({ timeout: 100 });
  t.serve((line) => sleep(line === "slow" ? 190 : 0).then(() => `${line}\n`));
  await assert.rejects(t.channel.request("slow"), TIMEOUT);
  assert.equal(performance.now(), 100);
  assert.equal(await t.channel.request("next"), "next");
  assert.equal(performance.now(), 190);
  assert.deepEqual(await t.leftOver(), ["slow"]);
});

virtualTest("Channel: a retry's own reply answers nothing", async () => {
  await using t = setUp({ timeout: 100, retries: 1 });
  const delays = [120, 30, 0];
  t.serve((line) => sleep(delays.shift()).then(() => `${line}\n`));
  assert.equal(await t.channel.request("a"), "a");
  assert.equal(await t.channel.request("b"), "b");
  assert.deepEqual(await t.leftOver(), ["a"]);
});

virtualTest("Channel: a retry does not complete a cut reply", async () => {
  await using t = setUp({ timeout: 100, retries: 2 });
  const replies = ["12.", "12.5\n", "12.5\n"];
  t.serve(() => replies.shift());
  assert.equal(await t.channel.request("weight?"), "12.5");
  assert.deepEqual(await t.leftOver(), ["12.12.5"]);
});

virtualTest("Channel: a slow reply may end after the retry", async () => {
  await using t = setUp({ timeout: 100, retries: 1 });
  const reply = t.channel.request("?");
  for (const character of "a slow reply\n") {
    await sleep(15).then(() => t.device.write(character));
  }
  assert.equal(await reply, "a slow reply");
  assert.equal(t.host.stats.bytesWritten, "?\n?\n".length);
});

virtualTest("Channel: an abort costs a grace only once written", async () => {
  await using t = setUp({ grace: 70 });
  t.serve((line) => line === "lost" ? "" : "OK\n");
  const controller = new AbortController();
  const { signal } = controller;
  const written = t.channel.request("lost", { signal });
  const queued = t.channel.request("never", { signal, grace: 900 });
  await sleep(10);
  controller.abort("stop");
  for (const request of [written, queued]) {
    await assert.rejects(request, /stop/);
  }
  assert.equal(await t.channel.request("AT"), "OK");
  assert.equal(performance.now(), 10 + 2 * 70);
  assert.equal(t.host.stats.bytesWritten, "lost\nAT\n".length);
});

virtualTest(
  "Channel: replies are prompt beside telemetry at 1 kHz",
  async () => {
    await using t = setUp({ unsolicited: (line) => line.startsWith("T") });
    t.serve((line) => `${line}\n`);
    const sent = Array.from({ length: 1000 }, (_, n) => `T${n}`);
    const telemetry = (async () => {
      for (const line of sent) {
        await sleep(1).then(() => t.device.writeLine(line));
      }
    })();
    for (let n = 0; n < 9; n++) {
      await sleep(100);
      assert.equal(await t.channel.request(`${n}`, { timeout: 2 }), `${n}`);
    }
    await telemetry;
    await sleep(1);
    assert.deepEqual(await t.leftOver(), sent);
  },
);

virtualTest("Channel: NAK and silence both send a block again", async () => {
  const [ACK, NAK] = [0x06, 0x15];
  const framing = fixedLength(1).map(([byte]) => byte).withEncoder((b) => b);
  await using t = setUp({ timeout: 50, retries: 2 }, framing);
  const image = new Random(1).bytes(64);
  const stored = [];
  const answers = [ACK, NAK, ACK, undefined, ACK, ACK, NAK, NAK, NAK];
  (async () => {
    for await (const block of t.device.frames(fixedLength(16))) {
      const answer = answers.shift();
      if (answer === ACK) stored.push(block);
      if (answer) await t.device.write([answer]);
    }
  })();
  const upload = (at) =>
    t.channel.request(image.slice(at, at + 16), { retryOn: (r) => r === NAK });
  for (const at of [0, 16, 32, 48]) assert.equal(await upload(at), ACK);
  assert.deepEqual(join(...stored), image);
  assert.equal(await upload(0), NAK);
  assert.equal(answers.length, 0);
});

virtualTest("Channel: ids pair replies that come out of order", async () => {
  const id = (line) => line[0];
  await using t = setUp({ id: { request: id, reply: id } });
  const replies = ["1a", "2b", "3c", "1d"].map((m) => t.channel.request(m));
  assert.deepEqual(await t.device.readExactly(9), utf8("1a\n2b\n3c\n"));
  await t.device.write("3C\n9?\n1A\n2B\n");
  assert.equal(await t.device.readLine(), "1d");
  await t.device.write("1D\n");
  assert.deepEqual(await Promise.all(replies), ["1A", "2B", "3C", "1D"]);
  assert.deepEqual(await t.leftOver(), ["9?"]);
});

virtualTest(
  "Channel: collect gathers a reply, or gives its parts back",
  async () => {
    await using t = setUp();
    t.serve((line) => line === "A" ? "1\n2\nOK\nlater\n" : "3\n");
    const until = (line) => line === "OK";
    assert.deepEqual(await t.channel.collect("A", { until }), ["1", "2", "OK"]);
    await assert.rejects(t.channel.collect("B", { until }), TIMEOUT);
    assert.deepEqual(await t.leftOver(), ["later", "3"]);
  },
);

virtualTest(
  "Channel: a transaction has the bare port for one turn",
  async () => {
    await using t = setUp();
    const answers = { SMS: "> ", body: "sent\nRING\n", AT: "OK\n" };
    t.serve((line) => answers[line]);
    const sent = t.channel.transaction(async (port) => {
      await port.writeLine("SMS");
      await port.readUntil("> ");
      await port.writeLine("body");
      return await port.readLine();
    });
    const after = t.channel.request("AT");
    assert.deepEqual([await sent, await after], ["sent", "OK"]);
    assert.deepEqual(await t.leftOver(), ["RING"]);
  },
);

virtualTest(
  "Channel: a transaction that times out gives the port back",
  async () => {
    await using t = setUp();
    t.serve(() => "OK\n");
    let inner;
    const stuck = (port) => inner = port.readLine();
    await assert.rejects(
      t.channel.transaction(stuck, { timeout: 30 }),
      TIMEOUT,
    );
    await assert.rejects(inner, TIMEOUT);
    assert.equal(await t.channel.request("AT"), "OK");
  },
);

virtualTest("Channel: it is the port's only reader until closed", async () => {
  await using t = setUp();
  await assert.rejects(t.host.readLine(), TypeError);
  await assert.rejects(t.host.lines().next(), TypeError);
  assert.throws(() => t.host.readAvailable(), TypeError);
  assert.throws(() => new Channel(t.host, lines()), TypeError);
  const waiting = [t.channel.request("a"), t.channel.send("b")];
  await t.device.write("hal");
  await t.channel.close();
  for (const call of [...waiting, t.channel.request("c")]) {
    await assert.rejects(call, { code: "closed" });
  }
  await t.device.write("f\n");
  assert.equal(await t.host.readLine(), "half");
});

virtualTest("Channel: an unplug fails all calls at once", async () => {
  await using t = setUp();
  await t.device.write("last words\n");
  const calls = [t.channel.request("a"), t.channel.request("b")];
  await t.device.readLine();
  t.unplug();
  for (const call of calls) {
    await assert.rejects(call, { code: "disconnected" });
  }
  const messages = t.channel.messages();
  assert.equal((await messages.next()).value, "last words");
  await assert.rejects(messages.next(), { code: "disconnected" });
  assert.equal(performance.now(), 0);
});

virtualTest(
  "Channel: a reply counts though the device then closes",
  async () => {
    await using t = setUp();
    t.device.readLine().then(() => {
      t.device.write("BYE\n");
      t.device.close();
    });
    assert.equal(await t.channel.request("QUIT"), "BYE");
    assert.deepEqual(await Array.fromAsync(t.channel.messages()), []);
  },
);

virtualTest("Channel: a match that throws fails only its request", async () => {
  await using t = setUp();
  t.serve(() => "OK\n");
  const match = () => assert.fail("mine");
  await assert.rejects(t.channel.request("a", { match }), /mine/);
  assert.equal(await t.channel.request("b"), "OK");
});

virtualTest(
  "Channel: the backlog drops the oldest, but not from a loop that keeps up",
  async () => {
    await using t = setUp({ backlog: 3 });
    await t.device.write("1\n2\n3\n4\n5\n");
    await sleep(1);
    assert.equal(t.channel.messagesDropped, 2);
    const all = Array.fromAsync(t.channel.messages());
    await sleep(1);
    await t.device.write("x\n".repeat(50));
    await t.device.close();
    assert.equal((await all).join(""), "345" + "x".repeat(50));
    assert.equal(t.channel.messagesDropped, 2);
  },
);

const modbus = modbusRtu({ role: "client" });
const WRITE = { unit: 1, functionCode: 6, data: hex("00 01 00 03") };

virtualTest("Channel: stray bytes do not hide a Modbus exception", async () => {
  const exception = { unit: 1, functionCode: 0x86, data: hex("02") };
  const wire = modbusRtu({ role: "server" }).encode(exception);
  for (const stray of ["00", "01 03 F0"]) {
    await using t = setUp({}, modbus);
    t.device.read().then(() => t.device.write(join(hex(stray), wire)));
    const began = performance.now();
    assert.deepEqual(await t.channel.request(WRITE), exception);
    assert(performance.now() - began <= 20);
  }
});

virtualTest("Channel: a reply with a pause in it is not given up", async () => {
  await using t = setUp({}, modbus);
  t.device.read().then(async (echo) => {
    await t.device.write(echo.subarray(0, 4));
    await sleep(200);
    await t.device.write(echo.subarray(4));
  });
  assert.deepEqual(await t.channel.request(WRITE), WRITE);
});

virtualTest(
  "Channel: an adapter's echo is not a dead unit's reply",
  async () => {
    await using t = setUp({}, modbus, { localEcho: true });
    t.device.read().then((request) => t.device.write(request));
    await assert.rejects(t.channel.request(WRITE), TIMEOUT);
  },
);

virtualTest("Channel: binary data among lines, with oneOf", async () => {
  const data = new Framing({
    scanner: () => (bytes) => {
      const text = String.fromCharCode(...bytes.subarray(0, 16));
      const head = /^\+IPD,(\d+):/.exec(text);
      if (head) {
        const length = head[0].length + Number(head[1]);
        if (bytes.length < length) return undefined;
        return { length, message: bytes.subarray(head[0].length, length) };
      }
      if ("+IPD,".startsWith(text) || /^\+IPD,\d*$/.test(text)) {
        return undefined;
      }
      return { length: 1, discard: "noise" };
    },
  });
  await using t = setUp({}, oneOf({ data, line: lines() }));
  for (const byte of utf8("A\r\n+IPD,5:\n\r\0\n+B\r\n")) {
    await t.device.write([byte]);
  }
  await sleep(1);
  assert.deepEqual(await t.leftOver(), [
    { kind: "line", message: "A" },
    { kind: "data", message: utf8("\n\r\0\n+") },
    { kind: "line", message: "B" },
  ]);
});

virtualTest(
  "Channel: a request that waits for its id holds back no other",
  async () => {
    const id = (line) => line[0];
    await using t = setUp({ id: { request: id, reply: id } });
    t.serve((line) => line === "1a" ? "" : `${line}\n`);
    const [lost, same, other] = ["1a", "1b", "2a"].map((m) =>
      t.channel.request(m)
    );
    assert.deepEqual([await other, performance.now()], ["2a", 0]);
    await assert.rejects(lost, TIMEOUT);
    assert.equal(await same, "1b");
  },
);

virtualTest("Channel: the end of the port ends the grace", async () => {
  await using t = setUp({ timeout: 10, grace: 5000 });
  await assert.rejects(t.channel.request("a"), TIMEOUT);
  const queued = t.channel.transaction((port) => port.readLine());
  t.unplug();
  await assert.rejects(queued, { code: "disconnected" });
  assert.equal(performance.now(), 10);
});

virtualTest("Channel: closing from a conversion loses no message", async () => {
  const closing = lines().map((line) => (t.channel.close(), line));
  await using t = setUp({}, closing);
  await t.device.write("a\nb\n");
  await sleep(1);
  assert.deepEqual([await t.leftOver(), await t.host.readLine()], [["a"], "b"]);
});

virtualTest("Channel: noise before an echo confirms no write", async () => {
  const exception = { unit: 1, functionCode: 0x86, data: hex("02") };
  const reply = modbusRtu({ role: "server" }).encode(exception);
  for (const noise of ["00", "01", "01 06 00", "FF FF"]) {
    for (const pause of [0, 200]) {
      await using t = setUp({}, modbus, { localEcho: true });
      const answer = async (after) => {
        const echo = await t.device.readExactly(8);
        await t.device.write(join(hex(noise), echo.subarray(0, 5)));
        await sleep(pause);
        await t.device.write(join(echo.subarray(5), after));
      };
      answer(reply);
      assert.deepEqual(await t.channel.request(WRITE), exception);
      answer(hex(""));
      await assert.rejects(t.channel.request(WRITE), TIMEOUT);
      answer(modbus.encode(WRITE));
      assert.deepEqual(await t.channel.request(WRITE), WRITE);
    }
  }
});

virtualTest("Channel: only a verified reply cuts a frame short", async () => {
  const framing = oneOf({ ubx: ubx(), line: lines() });
  for (const payload of ["41 0A 42 43", "0A 0A 0D 0A", "0A 4F 4B 0A"]) {
    await using t = setUp({}, framing);
    const message = { classId: 1, messageId: 7, payload: hex(payload) };
    const wire = ubx().encode(message);
    t.device.read().then(async () => {
      await t.device.write(wire.subarray(0, -2));
      await sleep(60);
      await t.device.write(wire.subarray(-2));
    });
    const reply = await t.channel.request({ kind: "line", message: "?" });
    assert.deepEqual(reply, { kind: "ubx", message });
  }
});

virtualTest("Channel: any reply with a checksum is uncovered", async () => {
  const layout = {
    sync: [0xAA],
    length: { offset: 1, type: "u8", add: 3 },
    maxLength: 258,
  };
  const checksum = { algorithm: checksums.xor8, from: 3 };
  // It throws if it is shown a type that never came.
  const length = (head) =>
    head.length < 2 ? undefined : { 2: [5], 0xAA: [200] }[head[1]][0];
  const gps = oneOf({ ubx: ubx(), nmea: nmea({ checksum: "optional" }) });
  const cutUbx = hex("B5 62 01 01 C8 00");
  // The checksum leaves out the 07.
  const packet = hex("AA 02 07 05 05");
  const short = packets({ ...layout, checksum: checksums.xor8 });
  for (
    const [framing, stray, reply, found] of [
      [short, [0xAA], hex("AA 00 AA"), true],
      [packets({ ...layout, checksum }), [0xAA], packet, true],
      [packets({ ...layout, checksum, length }), [0xAA], packet, true],
      [packets(layout), [0xAA], packet, false],
      [gps, cutUbx, utf8("$A*41,1700000000004\r\n"), true],
      [gps, cutUbx, utf8("$ABC,1\r\n"), false],
    ]
  ) {
    await using t = setUp({}, framing);
    t.device.read().then(() => t.device.write(join(stray, reply)));
    const [message] = framing.decode(reply);
    const request = t.channel.request(message);
    if (found) assert.deepEqual(await request, message);
    else await assert.rejects(request, TIMEOUT);
  }
});

virtualTest("Channel: resyncAfter sets or ends the search", async () => {
  for (const resyncAfter of [70, Infinity]) {
    await using t = setUp({ resyncAfter }, modbus);
    t.device.read().then((echo) => t.device.write(join(hex("01 03 F0"), echo)));
    const began = performance.now();
    const reply = await t.channel.request(WRITE).catch((error) => error.name);
    assert.deepEqual(
      [reply, performance.now() - began],
      resyncAfter === 70 ? [WRITE, 70] : ["TimeoutError", 1000],
    );
  }
});

/** When each write of `port` began. */
function writeTimes(port) {
  const times = [];
  port.tap(({ direction, time }) => direction === "out" && times.push(time));
  return times;
}

virtualTest("Channel: gap counts from the last byte either way", async () => {
  // A character takes 1 ms.
  await using t = setUp({ gap: 5 }, lines(), { baudRate: 10_000 });
  const times = writeTimes(t.host);
  t.serve((line) => line === "?" ? sleep(30).then(() => "OK\n") : "");
  await t.channel.send("123456789");
  await t.channel.request("?");
  sleep(3).then(() => t.device.write("x"));
  await t.channel.send("a");
  await t.host.write("12345678");
  await t.channel.transaction((port) => port.write("t"));
  assert.deepEqual(times, [5, 20, 58, 58, 73]);
});

virtualTest("Channel: gap parts requests with ids, and retries", async () => {
  const id = { request: (line) => line, reply: (line) => line };
  const options = { gap: 10, id, timeout: 1, retries: 1 };
  await using t = setUp(options, lines(), { baudRate: 10_000 });
  const times = writeTimes(t.host);
  await Promise.allSettled([t.channel.request("a"), t.channel.request("b")]);
  assert.deepEqual(times, [10, 22, 34, 46]);
});

virtualTest(
  "Channel: gap waits for output that flow control holds",
  async () => {
    const serial = { baudRate: 10_000, flowControl: "hardware" };
    await using t = setUp({ gap: 5 }, lines(), serial);
    const times = writeTimes(t.host);
    await t.device.setSignals({ requestToSend: false });
    sleep(100).then(() => t.device.setSignals({ requestToSend: true }));
    await Promise.all([t.channel.send("a"), t.channel.send("b")]);
    assert(times[1] >= 105 && times[1] < 120, `${times}`);
  },
);

virtualTest("Channel: a line that is never silent times out", async () => {
  await using t = setUp({ gap: 5, timeout: 50 });
  const talking = (async () => {
    for (let i = 0; i < 100; i++) {
      await sleep(2).then(() => t.device.write("x\n"));
    }
  })();
  const silence = { ...TIMEOUT, message: /silent for 5 ms/ };
  await assert.rejects(t.channel.request("a"), silence);
  await assert.rejects(t.channel.send("b"), silence);
  await assert.rejects(t.channel.transaction(assert.fail), silence);
  await assert.rejects(t.channel.send("c", { timeout: 10 }), TIMEOUT);
  await talking;
  assert.equal(t.host.stats.bytesWritten, 0);
});

virtualTest("Channel: a transaction's signal aborts at any end", async () => {
  await using t = setUp({ grace: 0 });
  const signals = [];
  const run = (use, options) =>
    t.channel.transaction((port, signal) => {
      assert(!signal.aborted);
      signals.push(signal);
      return use(port, signal);
    }, options);
  await run(() => {});
  await assert.rejects(run(() => assert.fail("mine")), /mine/);
  let writing;
  const upload = async (port, signal) => {
    for (;;) await sleep(4).then(() => port.write("x", { signal }));
  };
  await assert.rejects(
    run((...given) => writing = upload(...given), { timeout: 10 }),
    TIMEOUT,
  );
  await assert.rejects(writing, TIMEOUT);
  assert.equal(t.host.stats.bytesWritten, 2);
  assert.deepEqual(signals.map(({ reason }) => reason.name), [
    "AbortError",
    "AbortError",
    "TimeoutError",
  ]);
});

virtualTest("Channel: close rejects a transaction's read at once", async () => {
  await using t = setUp();
  let inner;
  const outer = t.channel.transaction((port) => inner = port.readLine());
  await sleep(1);
  t.channel.close();
  const next = t.host.readLine();
  t.device.writeLine("mine");
  await assert.rejects(outer, { code: "closed" });
  await assert.rejects(inner, { code: "closed" });
  assert.equal(await next, "mine");
});

virtualTest("Channel: a message with no id fails no request", async () => {
  const reply = (line) => JSON.parse(line).id;
  const unsolicited = (line) => line === "odd" && assert.fail("odd");
  await using t = setUp({ id: { request: Number, reply }, unsolicited });
  const replies = ["1", "2"].map((id) => t.channel.request(id));
  await t.device.write('boot\nodd\n{"id":2}\n{"id":1}\n');
  assert.deepEqual(await Promise.all(replies), ['{"id":1}', '{"id":2}']);
  assert.deepEqual(await t.leftOver(), ["boot", "odd"]);
});

virtualTest("Channel: collect has a limit, and loses no message", async () => {
  await using t = setUp({ timeout: Infinity });
  t.serve(() => "1\n2\n3\n4\n");
  const collect = (last) =>
    t.channel.collect("?", { until: (line) => line === last, maxMessages: 3 });
  assert.deepEqual(await collect("3"), ["1", "2", "3"]);
  await assert.rejects(collect("4"), { reason: "too-long" });
  assert.deepEqual(await t.leftOver(), ["4", "1", "2", "3", "4"]);
});

virtualTest("Channel: a timeout says what came instead", async () => {
  const bad = modbus.encode(WRITE).with(7, 0);
  const strict = lines().map((line) => assert.fail(`no ${line}`));
  for (
    const [framing, request, input, expected, options] of [
      [lines(), "AT", utf8(""), /none came within 1000 ms$/],
      [lines(), "AT", utf8("OK"), /2 bytes came; "OK" is not a whole frame/],
      [modbus, WRITE, bad, /8 bytes came; dropped 01 06 .*checksum/],
      [strict, "AT", utf8("OK\n"), /dropped "OK\\n" .*invalid: no OK/],
      [lines(), "AT", utf8("NO\n"), /skipped "NO\\n" .*not match/, {
        match: () => false,
      }],
    ]
  ) {
    await using t = setUp({}, framing);
    await t.device.write(utf8("earlier\n"));
    if (framing === modbus) await t.host.discardInput();
    t.device.read().then(() => t.device.write(input));
    await assert.rejects(t.channel.request(request, options), (error) => {
      assert.match(error.message, expected);
      assert.doesNotMatch(error.message, /earlier/);
      return true;
    });
  }
});

Deno.test("Channel: retrying after an unplug lets timers run", async () => {
  await using t = setUp();
  t.unplug();
  for (
    const call of [
      () => t.channel.request("AT"),
      () => t.channel.send("AT"),
      () => t.channel.messages().next(),
      () => t.channel.transaction((port) => port.readLine()),
      () => t.channel.request("AT", { signal: AbortSignal.abort() }),
    ]
  ) await assertLetsTimersRun(call);
});

virtualTest("Channel: each timeout has details, and its caller", async () => {
  await using t = setUp({ grace: 0 });
  await t.device.write("> ");
  const timeout = 5;
  const stuck = () =>
    t.channel.transaction((port) => port.readLine(), { timeout });
  for (
    const [call, expected] of [
      [() => t.channel.request("AT"), /none came/],
      [() => t.channel.messages({ timeout }).next(), /"> " is not a whole/],
      [stuck, /in a transaction; 2 bytes unread: "> "/],
      [() => {
        t.channel.request("AT").catch(() => {});
        return t.channel.send("AT", { timeout });
      }, /waiting for earlier calls/],
    ]
  ) assert.match(await timeoutOf(call), expected);
  assert.throws(() => t.channel.messages({ timeout: -1 }), /as timeout/);
});
