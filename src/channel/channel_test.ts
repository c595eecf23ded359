import assert from "node:assert/strict";
import { hex, join, utf8 } from "../../tests/support/bytes.ts";
import { Random } from "../../tests/support/random.ts";
import { virtualTest } from "../../tests/support/virtual_time.ts";
import { fixedLength, Framing, lines, oneOf } from "../framing/mod.ts";
import { modbusRtu } from "../protocols/mod.ts";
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

virtualTest("Channel: a frame that began earlier is no reply", async () => {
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
  assert.equal(performance.now(), 200);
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
  assert.equal(performance.now(), 80);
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
