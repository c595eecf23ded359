// The Modbus client, one fault at a time.
import assert from "node:assert/strict";
import { ModbusClient } from "../../src/modbus/mod.ts";
import { playback, record } from "../../src/recording/mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { connect, framingOf, pduOf, TIMEOUT } from "../modbus/bus.ts";
import { message } from "../protocols/modbus_message.ts";
import { hex, join } from "../support/bytes.ts";
import { virtualTest } from "../support/virtual_time.ts";

const SYNC = "0400000001";
const ECHO_SYNC = "0300000001";

/** The reply of a unit whose holding register N holds N, and which has no other. */
function plainReply(request) {
  const { functionCode, data } = request;
  if (functionCode === 6) return request;
  if (functionCode !== 3) {
    return { ...request, functionCode: functionCode | 0x80, data: hex("01") };
  }
  const words = Array.from({ length: data[3] }, (_, n) => [0, data[1] + n]);
  return { ...request, data: join([2 * data[3]], ...words) };
}

/**
 * A client and that unit. Each of `twists` gets the bytes of one reply in turn,
 * and gives what is sent in their place. `heard` has the requests in hex.
 */
function withUnit(twists, options = {}, portOptions = {}) {
  const bus = connect({ timeout: 100, ...options }, portOptions);
  const framing = framingOf(options.mode ?? "rtu", "server");
  const heard = [];
  (async () => {
    for await (const request of bus.device.frames(framing)) {
      heard.push(pduOf(request));
      const reply = framing.encode(plainReply(request));
      const twist = typeof twists === "function" ? twists : twists.shift();
      await bus.device.write(twist ? await twist(reply, request) : reply);
    }
  })().catch(() => {});
  const read = (address, count = 1, options) =>
    bus.unit.readHoldingRegisters(address, count, options);
  return { ...bus, heard, read };
}

const lost = () => [];
const late = (delay) => (reply) => sleep(delay).then(() => reply);
const flipped = (reply) => reply.with(-4, reply.at(-4) ^ 1);
const exception = (code, mode = "rtu") => (_, request) =>
  framingOf(mode, "server").encode({
    ...request,
    functionCode: request.functionCode | 0x80,
    data: Uint8Array.of(code),
  });

for (const mode of ["rtu", "ascii"]) {
  virtualTest(
    `${mode}: a healthy line gets only the program's requests`,
    async () => {
      await using t = withUnit([], { mode });
      await t.read(1);
      await t.read(1);
      await t.unit.writeRegister(1, 2);
      assert.deepEqual(t.heard, ["0300010001", "0300010001", "0600010002"]);
    },
  );

  virtualTest(
    `${mode}: a reply that is late by any time shifts nothing`,
    async () => {
      for (const delay of [101, 150, 230, 450, 10_000]) {
        await using t = withUnit([late(delay)], { mode });
        let right = 0;
        for (let address = 1; right < 5; address++) {
          const values = await t.read(address).catch(() => {});
          if (values) assert.deepEqual([values, right++][0], [address]);
        }
      }
    },
  );

  virtualTest(
    `${mode}: a sync goes only before a request of the same kind`,
    async () => {
      await using t = withUnit([lost, undefined, undefined, lost], { mode });
      await assert.rejects(t.read(1), TIMEOUT);
      assert.deepEqual(await t.read(2), [2]);
      await assert.rejects(t.read(3), TIMEOUT);
      assert.deepEqual(await t.read(4, 2), [4, 5]);
      assert.deepEqual(t.heard, [
        "0300010001",
        SYNC,
        "0300020001",
        "0300030001",
        "0300040002",
      ]);
    },
  );

  virtualTest(`${mode}: an exception goes to its own request`, async () => {
    const refuse = exception(2, mode);
    const lateRefusal = (...given) => late(150)(refuse(...given));
    await using t = withUnit([lateRefusal, undefined, lost, refuse, refuse], {
      mode,
    });
    await assert.rejects(t.read(1), TIMEOUT);
    assert.deepEqual(await t.read(2, 2), [2, 3]);
    await assert.rejects(t.read(1), TIMEOUT);
    await assert.rejects(t.read(2, 2), { code: 2 });
  });

  virtualTest(`${mode}: a damaged reply costs no timeout`, async () => {
    await using t = withUnit([
      flipped,
      undefined,
      undefined,
      undefined,
      flipped,
    ], {
      mode,
      timeout: 1000,
    });
    assert.deepEqual(await t.read(1, 1, { retries: 1 }), [1]);
    assert.deepEqual(await t.read(2), [2]);
    await assert.rejects(t.read(3), { ...TIMEOUT, message: /damaged/ });
    assert(performance.now() < 80, `${performance.now()} ms`);
  });

  virtualTest(
    `${mode}: an echo confirms no write, and hides no reply`,
    async () => {
      const faults = { echo: true };
      for (const readsFirst of [false, true]) {
        for (
          const [twist, outcome] of [
            [undefined, undefined],
            [lost, "TimeoutError"],
            [exception(2, mode), "ModbusError"],
          ]
        ) {
          await using t = withUnit([twist, twist], { mode }, { faults });
          if (readsFirst) await t.read(1).catch(() => {});
          const began = performance.now();
          const error = await t.unit.writeRegister(10, 215).catch((e) => e);
          assert.equal(error?.name, outcome);
          assert.deepEqual(t.heard.slice(1), ["06000a00d7"]);
          if (twist !== lost) assert(performance.now() - began < 15);
        }
      }
    },
  );
}

virtualTest(
  "localEcho, true or false, saves the first write its sync",
  async () => {
    for (const localEcho of [true, false, undefined]) {
      await using t = withUnit([], {}, {
        localEcho,
        faults: { echo: localEcho },
      });
      await t.unit.writeRegister(1, 2);
      await t.unit.writeRegister(1, 2);
      const syncs = localEcho === undefined ? [ECHO_SYNC] : [];
      assert.deepEqual(t.heard, [...syncs, "0600010002", "0600010002"]);
    }
  },
);

virtualTest("a unit that answers only writes is confirmed", async () => {
  await using t = withUnit((reply, { functionCode }) =>
    functionCode === 6 ? reply : []
  );
  await t.unit.writeRegister(1, 2);
  await t.unit.writeRegister(1, 3);
  assert.deepEqual(t.heard, [ECHO_SYNC, "0600010002", "0600010003"]);
});

virtualTest(
  "a unit that answers only writes recovers from a loss",
  async () => {
    let losses = 1;
    await using t = withUnit((reply, { functionCode }) =>
      functionCode === 6 && losses-- <= 0 ? reply : []
    );
    let failures = 0;
    for (let n = 0; n < 12; n++) {
      await t.unit.writeRegister(1, 2).catch(() => failures++);
    }
    assert(failures <= 7, `${failures} failures`);
    assert.equal(t.heard.filter((pdu) => pdu === "0600010002").length, 12);
  },
);

virtualTest(
  "a unit that ignores every sync, and is deaf while late, shifts nothing",
  async () => {
    for (let delay = 110; delay < 2000; delay += 70) {
      let [heard, isBusy] = [0, false];
      await using t = withUnit((reply, { functionCode, data }) => {
        if (functionCode !== 3 || data[3] !== 2 || isBusy) return [];
        if (heard++ % 10 > 0) return reply;
        isBusy = true;
        sleep(delay).then(() => {
          isBusy = false;
          return t.device.write(reply);
        });
        return [];
      });
      for (let address = 1; heard < 35; address++) {
        const values = await t.read(address, 2).catch(() => {});
        if (values) assert.deepEqual(values, [address, address + 1]);
      }
    }
  },
);

virtualTest("a unit is read again when few syncs are left", async () => {
  let isDown = true;
  await using t = withUnit((reply, { functionCode, data }) =>
    isDown || functionCode !== 3 || data[3] !== 2 ? [] : reply
  );
  // Each function that could be a sync is owed, and so is the read, many times.
  await assert.rejects(t.read(1, 2, { retries: 30 }), TIMEOUT);
  for (const code of [1, 2, 4, 17]) {
    const data = code === 17 ? new Uint8Array() : hex("0000 0001");
    await assert.rejects(t.unit.request(code, data), TIMEOUT);
  }
  isDown = false;
  let failures = 0;
  while (!await t.read(1, 2).catch(() => {})) assert(++failures <= 5);
});

virtualTest("a damaged echo does not pass for no echo", async () => {
  await using t = connect({ timeout: 100 });
  const write = t.unit.writeRegister(1, 2);
  await t.device.write(flipped(await t.device.read()));
  await t.device.write(await t.device.read());
  await assert.rejects(write, TIMEOUT);
});

virtualTest(
  "an echo is not read as coils, nor a reply as an echo",
  async () => {
    // The request 01 01 03 00 00 18 has the form of its own reply.
    await using echoing = connect({ timeout: 100 }, { faults: { echo: true } });
    for (let n = 0; n < 3; n++) {
      const read = echoing.unit.readCoils(0x300, 24);
      await echoing.reply(await echoing.next(), "01 03 FFFFFF");
      assert.deepEqual(await read, Array(24).fill(true));
    }
    // Here the whole reply is the start of the request.
    const rtu = framingOf("rtu", "server");
    const [address, unit] = Array.from(
      { length: 4096 },
      (_, n) => [n & 255, 1 + (n >> 8)],
    )
      .find(([low, unit]) =>
        rtu.encode({
          unit,
          functionCode: 3,
          data: Uint8Array.of(2, low, 0),
        })[5] === 1
      );
    await using t = connect();
    const read = t.client.unit(unit).readHoldingRegisters(0x200 + address, 1);
    await t.device.write((await t.device.read()).subarray(0, 7));
    assert.deepEqual(await read, [address << 8]);
  },
);

virtualTest(
  "a write goes out to a silent unit, and a read does not",
  async () => {
    await using t = withUnit(lost, {}, { localEcho: false });
    await assert.rejects(t.read(1), TIMEOUT);
    await assert.rejects(t.read(2), {
      message: /only a sync request was sent/,
    });
    for (let n = 0; n < 5; n++) {
      await assert.rejects(t.unit.writeRegister(1, 0), TIMEOUT);
    }
    assert.equal(t.heard.filter((pdu) => pdu === "0600010000").length, 5);
    assert(!t.heard.includes("0300020001"));
  },
);

virtualTest("what is owed outlives the client", async () => {
  for (const mode of ["rtu", "tcp"]) {
    await using t = withUnit([late(150)], { mode });
    const first = assert.rejects(t.read(1), { code: "closed" });
    await sleep(20);
    t.client.close();
    await using next = new ModbusClient(t.host, { mode });
    assert.deepEqual(await next.unit(1).readHoldingRegisters(2, 1), [2]);
    await first;
  }
});

virtualTest(
  "settle waits for a late reply, for at most the grace",
  async () => {
    for (
      const [twist, wait] of [[undefined, 0], [late(160), 60], [lost, 100]]
    ) {
      await using t = withUnit([twist]);
      await t.read(1).catch(() => {});
      const began = performance.now();
      await t.client.settle();
      assert.equal(Math.round((performance.now() - began) / 10) * 10, wait);
    }
  },
);

virtualTest("exceptions 6 and 11 are retried, and no other", async () => {
  for (const mode of ["rtu", "tcp"]) {
    const twists = [6, 11, undefined, 4, 11, 11].map((code) =>
      code && exception(code, mode)
    );
    await using t = withUnit(twists, { mode, retries: 3 });
    assert.deepEqual(await t.read(1), [1]);
    await assert.rejects(t.read(1), { code: 4 });
    await assert.rejects(t.read(1, 1, { retries: 1 }), { code: 11 });
    assert.equal(t.heard.length, 6);
  }
});

virtualTest(
  "rtu: an unknown function's reply ends at the silence",
  async () => {
    const rtu = framingOf("rtu", "server");
    // Without its last byte, a frame whose CRC ends in 00 holds too.
    const data = Array.from(
      { length: 1000 },
      (_, n) => Uint8Array.of(7, n >> 8, n),
    )
      .find((data) =>
        rtu.encode({ unit: 1, functionCode: 65, data }).at(-1) === 0
      );
    for (const echo of [false, true]) {
      await using t = connect({ timeout: 100 }, { faults: { echo } });
      const call = t.unit.request(65, hex("01 02"));
      await t.reply(await t.next(), "83 02");
      await t.device.read();
      const reply = rtu.encode({ unit: 1, functionCode: 65, data });
      await t.device.write(reply.subarray(0, -1));
      await sleep(5);
      await t.device.write(reply.subarray(-1));
      assert.deepEqual(await call, data);
      await assert.rejects(t.unit.request(65, hex("01 02")), TIMEOUT);
    }
  },
);

virtualTest("tcp: a cut reply fails only its own call", async () => {
  for (const length of [1, 5, 8, 40, 257]) {
    const cut = (reply) => reply.subarray(0, length);
    await using t = withUnit([cut], { mode: "tcp" });
    await assert.rejects(t.read(0, 125), TIMEOUT);
    assert.deepEqual(await t.read(7), [7]);
  }
});

virtualTest("tcp: the next reply does not complete a cut one", async () => {
  for (const concurrency of [1, 2]) {
    for (let missing = 1; missing <= 4; missing++) {
      const cut = (reply) => reply.subarray(0, -missing);
      await using t = withUnit([cut], { mode: "tcp", concurrency });
      const [first, second] = [t.read(1, 2), t.read(5, 2)];
      await assert.rejects(first, TIMEOUT);
      assert.deepEqual(await second, [5, 6]);
    }
  }
  const lateAndCut = (reply) => late(150)(reply.subarray(0, -2));
  await using t = withUnit([lateAndCut], { mode: "tcp", retries: 1 });
  assert.deepEqual(await t.read(1, 2), [1, 2]);
});

virtualTest("tcp: concurrency limits the requests in flight", async () => {
  for (const concurrency of [undefined, 3, Infinity]) {
    await using t = connect({ mode: "tcp", concurrency });
    const reads = Array.from({ length: 5 }, () => t.unit.readCoils(0, 1));
    await sleep(10);
    assert.equal(t.device.bytesToRead / 12, Math.min(concurrency ?? 1, 5));
    for (const _ of reads) await t.reply(await t.next(), "01 01 01");
    await Promise.all(reads);
  }
});

virtualTest("ignore accepts a device that bends the header", async () => {
  let own = 0x4000;
  for (
    const [mode, check, bend] of [
      ["tcp", "transactionId", (r) => join([r[1], r[0]], r.subarray(2))],
      [
        "tcp",
        "transactionId",
        (r) => join([own >> 8, own++ & 255], r.subarray(2)),
      ],
      ["tcp", "length", (r) => r.with(5, 6)],
      ["tcp", "unitId", (r) => r.with(6, 0)],
      [
        "rtu",
        "unitId",
        (_, request) =>
          framingOf("rtu", "server").encode({
            ...plainReply(request),
            unit: 0,
          }),
      ],
    ]
  ) {
    for (const count of [1, 3]) {
      await using strict = withUnit(bend, { mode });
      await assert.rejects(strict.read(1, count), {
        message: new RegExp(`use ignore: \\["${check}"\\]$`),
      });
    }
    let delay = 0;
    await using t = withUnit((...given) => late(delay)(bend(...given)), {
      mode,
      ignore: [check],
    });
    assert.deepEqual(await t.read(1, 3), [1, 2, 3]);
    await t.unit.writeRegister(1, 2);
    delay = 150;
    await assert.rejects(t.read(4), TIMEOUT);
    delay = 0;
    assert.deepEqual(await t.read(5), [5]);
  }
});

virtualTest("wrong options are refused", async () => {
  await using t = connect();
  for (
    const options of [
      { ignore: "length" },
      { ignore: ["crc"] },
      { concurrency: 0 },
      { concurrency: 2, mode: "rtu" },
      { concurrency: 2, ignore: ["transactionId"] },
      { gap: Infinity },
    ]
  ) {
    assert.throws(
      () => new ModbusClient(t.device, { mode: "tcp", ...options }),
      /Cannot use /,
    );
  }
});

/** A write, a read that gets no reply, and another read, by two clients. */
async function drive(port, mode) {
  const options = { mode, timeout: 100 };
  const first = new ModbusClient(port, options);
  await first.unit(1).writeRegister(1, 2);
  await assert.rejects(first.unit(1).readHoldingRegisters(1, 1), TIMEOUT);
  await first.close();
  await using second = new ModbusClient(port, options);
  assert.deepEqual(await second.unit(1).readHoldingRegisters(2, 1), [2]);
}

virtualTest("a recording plays, with sync requests or without", async () => {
  for (const mode of ["rtu", "tcp"]) {
    const isLost = ({ functionCode, data }) =>
      functionCode === 3 && data[1] === 1;
    await using t = withUnit((reply, request) => isLost(request) ? [] : reply, {
      mode,
    });
    await t.client.close();
    const { readable, writable } = new TransformStream();
    const recorded = new Response(readable).text();
    {
      await using _ = record(t.host, writable);
      await drive(t.host, mode);
    }
    // As earlier versions made it: no sync, and each client's ids begin at 1.
    const framing = framingOf(mode, "server");
    const withoutSyncs = [
      { baudwire: 1 },
      ...[
        ["out", 1, "06 0001 0002"],
        ["in", 1, "06 0001 0002"],
        ["out", 2, "03 0001 0001"],
        ["out", 1, "03 0002 0001"],
        ["in", 1, "03 02 0002"],
      ].map(([direction, transaction, pdu], n) => ({
        time: 100 * n,
        direction,
        hex: framing.encode({ transaction, ...message(pdu) }).toHex(),
      })),
    ].map((event) => JSON.stringify(event)).join("\n");
    for (const text of [await recorded, withoutSyncs]) {
      for (const order of ["recorded", "any"]) {
        await using device = playback(text, { order });
        await drive(device.port, mode);
      }
    }
  }
});
