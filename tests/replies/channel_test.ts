// Channel after a request that got no reply, one fault at a time.
import assert from "node:assert/strict";
import { Channel, lines, portPair } from "../../src/core.ts";
import { sleep } from "../../src/util/wait.ts";
import { virtualTest } from "../support/virtual_time.ts";

const TIMEOUT = { name: "TimeoutError" };
const sync = { message: "ID", match: (line) => line === "id" };

/**
 * A device that answers each line in lower case, in order. A comma in it parts
 * the lines of the reply. `delays` are those of its first replies.
 */
function setUp(delays, options) {
  const { host, device } = portPair();
  const channel = new Channel(host, lines(), options);
  const heard = [];
  const served = (async () => {
    for await (const line of device.lines()) {
      heard.push(line);
      const delay = delays.shift() ?? 30;
      if (delay === "lost") continue;
      await sleep(delay);
      await device.write(`${line.toLowerCase().replaceAll(",", "\n")}\n`);
    }
  })().catch(() => {});
  return {
    host,
    device,
    channel,
    heard,
    async [Symbol.asyncDispose]() {
      await host.close();
      await served;
    },
  };
}

virtualTest("Channel: one late reply shifts nothing", async () => {
  for (const options of [{}, { sync }]) {
    for (const delay of [1100, 2300, 3500, 9000, 100_000]) {
      await using t = setUp([delay], options);
      for (let n = 0, right = 0; right < 29; n++) {
        const reply = await t.channel.request(`R${n}`).catch(() => {});
        if (reply) assert.equal([reply, right++][0], `r${n}`);
      }
    }
  }
});

virtualTest("Channel: a lost request costs two graces, once", async () => {
  await using t = setUp(["lost"], { timeout: 100, grace: 300 });
  await assert.rejects(t.channel.request("A"), TIMEOUT);
  assert.equal(await t.channel.request("B"), "b");
  assert.equal(performance.now(), 100 + 300 + 30 + 300);
  assert.equal(await t.channel.request("C"), "c");
  assert.equal(performance.now(), 760);
});

virtualTest(
  "Channel: grace 0 owes nothing, and neither does send",
  async () => {
    await using t = setUp(["lost", "lost"], { timeout: 100 });
    await assert.rejects(t.channel.request("A", { grace: 0 }), TIMEOUT);
    await t.channel.send("B");
    assert.equal(await t.channel.request("C"), "c");
    assert.equal(performance.now(), 130);
  },
);

virtualTest(
  "Channel: a sync replaces the grace, and is not a message",
  async () => {
    await using t = setUp([30, "lost"], { timeout: 100, sync });
    assert.equal(await t.channel.request("A"), "a");
    await assert.rejects(t.channel.request("B"), TIMEOUT);
    assert.equal(await t.channel.request("C"), "c");
    assert(performance.now() < 260, `${performance.now()} ms`);
    assert.deepEqual(t.heard, ["A", "B", "ID", "C"]);
    await t.channel.close();
    assert.deepEqual(await Array.fromAsync(t.channel.messages()), []);
  },
);

virtualTest("Channel: a silent device gets only the sync", async () => {
  const outage = Array(500).fill("lost");
  // The first request after the outage is lost too.
  await using t = setUp([...outage, 30, 30, "lost"], { timeout: 100, sync });
  for (const _ of [...outage]) {
    await assert.rejects(t.channel.request("A"), TIMEOUT);
  }
  assert.deepEqual(new Set(t.heard.slice(1)), new Set(["ID"]));
  let failures = 0;
  for (let n = 0; n < 10; n++) {
    const reply = await t.channel.request(`R${n}`).catch(() => void failures++);
    if (reply) assert.equal(reply, `r${n}`);
  }
  assert(failures <= 3, `${failures} failures`);
});

virtualTest("Channel: no pattern of losses stops it for good", async () => {
  // Outages with one reply between them leave syncs owed ahead of a request.
  for (const first of [1, 2, 3, 4, 5, 6, 9, 40]) {
    for (const second of [0, 1, 2, 7]) {
      for (const retries of [0, 5, 100]) {
        const losses = (length) => Array(length).fill("lost");
        const delays = [...losses(first), 30, ...losses(second)];
        await using t = setUp(delays, { timeout: 100, sync });
        while (delays.length > 0) {
          await t.channel.request("A", { retries }).catch(() => {});
        }
        let failures = 0;
        for (let n = 0; n < 6; n++) {
          await t.channel.request(`R${n}`).then(
            (reply) => assert.equal(reply, `r${n}`),
            () => failures++,
          );
        }
        assert(failures <= 2, `${failures} after ${[first, second, retries]}`);
      }
    }
  }
});

virtualTest("Channel: a retry is not answered by half a reply", async () => {
  for (const options of [{}, { sync }]) {
    for (const pause of [150, 250]) {
      const { host, device } = portPair();
      await using channel = new Channel(host, lines(), options);
      const pauses = [pause];
      (async () => {
        for await (const line of device.lines()) {
          await device.writeLine(line === "ID" ? "id" : "first");
          if (line === "ID") continue;
          await sleep(pauses.shift() ?? 0);
          await device.writeLine("end");
        }
      })();
      const until = (line) => line === "end";
      assert.deepEqual(
        await channel.collect("DUMP", { until, timeout: 100, retries: 2 }),
        ["first", "end"],
      );
    }
  }
});

virtualTest(
  "Channel: the program may ask the sync request itself",
  async () => {
    await using t = setUp(["lost"], { timeout: 100, sync });
    await assert.rejects(t.channel.request("A"), TIMEOUT);
    assert.equal(await t.channel.request("ID"), "id");
    assert.equal(await t.channel.request("B"), "b");
  },
);

virtualTest("Channel: asking the sync itself forgives nothing", async () => {
  await using t = setUp([150, 250], { timeout: 100, sync });
  await assert.rejects(t.channel.request("ID"), TIMEOUT);
  assert.equal(await t.channel.request("ID"), "id");
  assert.equal(await t.channel.request("A", { timeout: 1000 }), "a");
  await t.channel.close();
  assert.deepEqual(await Array.fromAsync(t.channel.messages()), []);
});

virtualTest("Channel: a reply of several messages is owed whole", async () => {
  const until = (line) => line === "end";
  for (const options of [{}, { sync }]) {
    for (const delay of ["lost", 250]) {
      await using t = setUp([delay], { timeout: 100, retries: 0, ...options });
      await assert.rejects(t.channel.collect("A,B,END", { until }), TIMEOUT);
      assert.deepEqual(
        await t.channel.collect("C,END", { until, timeout: 1000 }),
        ["c", "end"],
      );
    }
  }
});

virtualTest("Channel: a late line does not begin a longer reply", async () => {
  const until = (line) => line === "end";
  await using t = setUp([250], { timeout: 100 });
  await assert.rejects(t.channel.request("A"), TIMEOUT);
  const reply = await t.channel.collect("B,END", { until, retries: 1 });
  assert.deepEqual(reply, ["b", "end"]);
});

virtualTest("Channel: deadlines shorter than the grace recover", async () => {
  await using t = setUp(["lost"]);
  const outcomes = [];
  for (let n = 0; n < 8; n++) {
    const stop = new AbortController();
    const timer = setTimeout(() => stop.abort(), 600);
    const reply = t.channel.request(`R${n}`, { signal: stop.signal });
    outcomes.push(await reply.catch(() => "aborted"));
    clearTimeout(timer);
  }
  assert.deepEqual(outcomes.slice(-2), ["r6", "r7"]);
});

virtualTest(
  "Channel: a held reply counts if the device then closes",
  async () => {
    const { host, device } = portPair();
    const channel = new Channel(host, lines());
    await assert.rejects(channel.request("A"), TIMEOUT);
    const reply = channel.request("B");
    await device.readUntil("B\n");
    await device.writeLine("b");
    await device.close();
    assert.equal(await reply, "b");
  },
);

virtualTest(
  "Channel: what is owed outlives it, unless the port is read",
  async () => {
    for (const readsPort of [false, true]) {
      await using t = setUp([2500]);
      await assert.rejects(t.channel.request("A"), TIMEOUT);
      await t.channel.close();
      if (readsPort) assert.equal(await t.host.readLine(), "a");
      await using next = new Channel(t.host, lines());
      const began = performance.now();
      assert.equal(await next.request("B"), "b");
      assert.equal(performance.now() - began, readsPort ? 30 : 1530);
    }
  },
);

virtualTest(
  "Channel: an immediate message passes a waiting request",
  async () => {
    const { host, device } = portPair();
    await using channel = new Channel(host, lines(), { timeout: Infinity });
    const [move, next] = [channel.request("G1"), channel.send("G2")];
    await channel.send("!", { immediate: true });
    assert.equal(await device.readUntil("!\n"), "G1\n");
    await device.writeLine("ok");
    assert.equal(await move, "ok");
    await next;
    await channel.close();
    await assert.rejects(channel.send("!", { immediate: true }), {
      code: "closed",
    });
  },
);

Deno.test("Channel: a wrong sync is refused", () => {
  const id = { request: Number, reply: Number };
  for (const options of [{ sync: "ID" }, { sync: null }, { sync, id }]) {
    assert.throws(
      () => new Channel(portPair().host, lines(), options),
      TypeError,
    );
  }
});

virtualTest(
  "Channel: a device that never stops does not prolong a hold for ever",
  async () => {
    const { host, device } = portPair();
    await using channel = new Channel(host, lines(), { timeout: 100 });
    const until = (line) => line === "end";
    await assert.rejects(channel.collect("DUMP", { until }), TIMEOUT);
    const talking = (async () => {
      for (let n = 0; n < 100; n++) {
        await sleep(10).then(() => device.writeLine("tick"));
      }
    })();
    await assert.rejects(channel.request("A"), TIMEOUT);
    assert.equal(performance.now(), 100 + 100 + 100 + 2 * 100);
    const match = (line) => line === "ok";
    device.readUntil("B\n").then(() => device.writeLine("ok"));
    assert.equal(await channel.request("B", { match }), "ok");
    assert(performance.now() < 750);
    await talking;
  },
);
