// poll on the virtual clock, against devices that are slow, dead or unplugged.
import assert from "node:assert/strict";
import { lines, portFromStreams } from "../../mod.ts";
import { pollSite } from "../../src/device/internal.ts";
import { parseDevice, poll } from "../../src/device/mod.ts";
import { ModbusError, serveModbus } from "../../src/modbus/mod.ts";
import { PortError } from "../../src/port/mod.ts";
import { sleep } from "../../src/util/wait.ts";
import { virtualTest } from "../support/virtual_time.ts";
import { answering, take } from "./support.ts";

const METER = parseDevice({
  baudwireDevice: 1,
  values: { a: { holding: 0 }, b: { holding: 1 }, c: { holding: 2 } },
});
const textDevice = (messages, more) =>
  parseDevice({
    baudwireDevice: 1,
    framing: { type: "lines" },
    messages,
    ...more,
  });
const asked = (name, when) => ({
  ask: { text: `${name}?\n` },
  ...when && { when: { text: `${name} ` } },
  values: { [name]: { field: when ? 2 : 1 } },
});
const TALKER = textDevice([
  { when: { text: "T" }, values: { t: { field: 2 } } },
  { when: { text: "H" }, values: { h: { field: 2 } } },
]);

const bus = (units) =>
  answering((port) => serveModbus(port, units, { mode: "rtu" }));
const valuesOf = (rows) => rows.map(({ values }) => values);

/** The rows of the first `time` milliseconds, each with when it came. */
async function during(time, targets, onRow) {
  const rows = [];
  for await (const row of poll(targets)) {
    if (performance.now() > time) break;
    rows.push({ ...row, at: performance.now() });
    await onRow?.(row);
  }
  return rows;
}

virtualTest(
  "rounds keep to the clock, and a slow one leaves out the next",
  async () => {
    const address = answering(async (port) => {
      for (const delay of [30, 30, 250, 30, 30]) {
        await port.readLine();
        await sleep(delay);
        await port.writeLine("1");
      }
    });
    const device = textDevice([asked("v")]);
    const times = [];
    for await (const _ of poll({ x: { address, device } }, { every: 100 })) {
      if (times.push(performance.now()) === 5) break;
    }
    assert.deepEqual(times, [30, 130, 450, 530, 630]);
  },
);

virtualTest("a refused register costs only its own value", async () => {
  const address = bus({ 1: { holdingRegisters: [5, 6] } });
  for (const row of await take(2, { m: { address, device: METER } })) {
    assert.deepEqual(row.values, { a: 5, b: 6 });
    assert(row.error instanceof ModbusError);
  }
});

virtualTest("dead units cost a live one on their bus no round", async () => {
  const address = bus({ 1: { holdingRegisters: [1, 2, 3] } });
  const targets = Object.fromEntries(
    [1, 2, 3, 4].map((
      unit,
    ) => [unit, { address, device: METER, unit, every: 2500 }]),
  );
  const rows = await during(60_000, targets);
  const live = rows.filter(({ name }) => name === "1");
  assert(live.length >= 23, `${live.length} rows`);
  assert(live.every(({ values, error }) => values.c === 3 && !error));
  for (const name of "234") {
    const dead = rows.filter((row) => row.name === name);
    assert(dead.length > 3);
    for (const { values, error } of dead) {
      assert.deepEqual([values, error.name], [{}, "TimeoutError"]);
    }
  }
});

virtualTest(
  "it waits for a missing port, and reconnects after a loss",
  async () => {
    const cable = answering((port, opened) => {
      sleep(2500, port.closeSignal).then(() => port.close(), () => {});
      return serveModbus(port, { 1: { holdingRegisters: [opened, 0, 0] } }, {
        mode: "rtu",
      });
    });
    const address = () => {
      const now = performance.now();
      if (now < 1200) {
        throw new PortError("absent", {
          code: "not-found",
          address: "x",
        });
      }
      if (now > 3000 && now < 5200) throw new Error("any failure");
      return cable();
    };
    const rows = await take(8, { m: { address, device: METER } });
    assert.deepEqual(
      rows.map(({ values, error }) => values.a ?? error.message),
      ["absent", "absent", 1, 1, "any failure", "any failure", 2, 2],
    );
  },
);

virtualTest("an opening that hangs is given up", async () => {
  const cable = bus({ 1: { holdingRegisters: [1, 2, 3] } });
  const address = () =>
    performance.now() === 0 ? new Promise(() => {}) : cable();
  const [first, second] = await take(2, { m: { address, device: METER } });
  assert.match(first.error.message, /open the port of m: timed out/);
  assert.equal(second.values.a, 1);
});

virtualTest(
  "a connection that is silent for three rounds is dropped",
  async () => {
    const address = answering((port, opened) =>
      opened > 1 &&
      serveModbus(port, { 1: { holdingRegisters: [opened, 0, 0] } }, {
        mode: "rtu",
      })
    );
    const rows = await take(8, { m: { address, device: METER, every: 5000 } });
    assert.deepEqual(rows.map(({ values }) => values.a ?? 0), [
      0,
      0,
      0,
      2,
      2,
      2,
      2,
      2,
    ]);
  },
);

virtualTest(
  "setup is sent after each opening and each silent round",
  async () => {
    const heard = [];
    const address = answering(async (port) => {
      for await (const line of port.lines()) {
        heard.push(line);
        if (line === "v?" && heard.length !== 3) await port.writeLine("v 1");
        if (heard.length === 8) await port.close();
      }
    });
    const device = textDevice([asked("v", true)], {
      setup: [{ text: "REM\n" }],
    });
    await take(4, { x: { address, device, every: 5000 } });
    // After the lost reply, two more are given up.
    assert.equal(heard.join(" "), "REM v? v? REM v? v? v? v?");
  },
);

virtualTest(
  "an echo, an empty line and a message of its own are not the reply",
  async () => {
    const address = answering(async (port) => {
      for await (const line of port.lines()) {
        await port.write(`${line}\r\n\r\n`);
        if (line === "v?") await port.write("S 9\r\n12.5\r\n");
      }
    });
    const device = textDevice(
      [asked("v"), { when: { text: "S " }, values: { grams: { field: 2 } } }],
      { setup: [{ text: "REM\n", wait: 0 }] },
    );
    const rows = await take(2, { x: { address, device } });
    assert.deepEqual(valuesOf(rows), Array(2).fill({ grams: 9, v: 12.5 }));
  },
);

virtualTest(
  "an echo that ends in CR is not part of the reply's line",
  async () => {
    const address = answering(async (port) => {
      for await (const line of port.frames(lines({ newline: "\r" }))) {
        await port.write(`${line}\r${line === "R 1" ? "7 12.5\r\n" : ""}`);
      }
    });
    const device = textDevice(
      [{ ask: { text: "R 1\r" }, values: { v: { field: 2 } } }],
      { setup: [{ text: "REM\r" }] },
    );
    const rows = await take(2, { x: { address, device } });
    assert.deepEqual(valuesOf(rows), [{ v: 12.5 }, { v: 12.5 }]);
  },
);

virtualTest("a word that begins like hex digits is no number", async () => {
  const address = answering(async (port) => {
    await sleep(50);
    await port.writeLine("ERROR Fault FFh 1Ag BEEF");
  });
  const device = textDevice([{
    values: { v: { field: 1, type: "hex", count: 5 } },
  }]);
  const [{ values }] = await take(1, { x: { address, device } });
  assert.deepEqual(Object.values(values), [null, null, 0xFF, 0x1A, 0xBEEF]);
});

/**
 * Each reply is its request, and the time of that. A busy device keeps requests
 * in a "queue", or is "deaf"; a "network" only delays its replies.
 */
const lateDevice = (kind, delayOf) =>
  answering(async (port) => {
    let busyUntil = 0;
    let last = Promise.resolve();
    for await (const [name] of port.lines()) {
      const now = performance.now();
      const delay = delayOf(name);
      if (delay === Infinity || kind === "deaf" && now < busyUntil) continue;
      const due = busyUntil = kind === "queue"
        ? Math.max(busyUntil, now) + delay
        : Math.max(busyUntil, now + delay);
      last = last
        .then(() => sleep(due - performance.now(), port.closeSignal))
        .then(() => port.writeLine(`${name} ${name}${now}`))
        .catch(() => {});
    }
  });

/** The rows of such a device. Each value must be its own ask's, in its own round. */
async function lateRows(count, address, asks, more) {
  const device = textDevice(
    Object.entries(asks).map(([name, when]) => ({
      ...asked(name, when),
      values: { [name]: { field: 2, type: "text" } },
    })),
    more,
  );
  const rows = [];
  let begun = performance.now();
  for await (const { values } of poll({ x: { address, device } })) {
    for (const [name, value] of Object.entries(values)) {
      assert(value[0] === name && value.slice(1) >= begun, `${name}: ${value}`);
    }
    begun = performance.now();
    if (rows.push(Object.keys(values).join("")) === count) return rows;
  }
}

for (const kind of ["queue", "deaf", "network"]) {
  virtualTest(`a late reply is no other round's value: ${kind}`, async () => {
    for (
      const asks of [{ v: 0 }, { v: 0, a: 0 }, { v: 1, a: 1 }, { v: 0, a: 1 }]
    ) {
      for (const delay of [1200, 3500, 4500, 6500, Infinity]) {
        for (const late of [[1], [1, 2]]) {
          let n = 0;
          const address = lateDevice(
            kind,
            () => late.includes(n++) ? delay : 5,
          );
          const rows = await lateRows(7, address, asks, {
            retries: late.length - 1,
          });
          assert.equal(rows.at(-1), Object.keys(asks).join(""));
        }
      }
    }
  });
}

virtualTest(
  "an ask that is never answered costs only its own value",
  async () => {
    for (const asks of [{ a: 0, v: 0 }, { v: 0, a: 1 }, { v: 1, a: 1 }]) {
      const address = lateDevice(
        "queue",
        (name) => name === "a" ? Infinity : 5,
      );
      assert.deepEqual(await lateRows(4, address, asks), Array(4).fill("v"));
    }
  },
);

virtualTest("an ask with a when serves as the sync request", async () => {
  let heard = "";
  const address = lateDevice(
    "queue",
    (name) => (heard += name) === "wva" + "wv" ? Infinity : 5,
  );
  const rows = await lateRows(2, address, { w: 1, v: 0, a: 0 });
  assert.deepEqual([rows, heard], [["wva", "wa"], "wva" + "wv" + "awa"]);
});

virtualTest("a late answer to the setup is not a value", async () => {
  const setup = [{ text: "REM\n" }];
  const address = lateDevice("queue", (name) => name === "R" ? 300 : 5);
  assert.deepEqual(await lateRows(2, address, { v: 0 }, { setup }), ["v", "v"]);
});

virtualTest("a reply of several lines is one row", async () => {
  const address = answering(async (port) => {
    for (let n = 1; await port.readLine(); n++) {
      await port.writeLine(`T ${n}`);
      await sleep(10);
      await port.writeLine(`H ${n}`);
    }
  });
  const device = textDevice([
    { ask: { text: "?\n" } },
    { when: { text: "T" }, values: { t: { field: 2 } } },
    { when: { text: "H" }, values: { h: { field: 2 } } },
  ]);
  const rows = await take(2, { x: { address, device } });
  assert.deepEqual(valuesOf(rows), [{ t: 1, h: 1 }, { t: 2, h: 2 }]);
});

virtualTest(
  "a device that sends by itself gives each message, or each interval",
  async () => {
    const address = answering(async (port) => {
      await port.write("T 1\nother\nT 2\nH 3\n");
      await sleep(150, port.closeSignal).catch(() => {});
      await port.write("T 4\n");
    });
    const each = await take(4, { x: { address, device: TALKER } });
    assert.deepEqual(valuesOf(each), [{ t: 1 }, { t: 2 }, { h: 3 }, { t: 4 }]);
    const rows = await take(3, { x: { address, device: TALKER, every: 100 } });
    assert.deepEqual(valuesOf(rows), [{ t: 2, h: 3 }, { t: 4 }, {}]);
    assert.deepEqual(rows.map(({ error }) => error?.message), [
      undefined,
      undefined,
      "No values came within 100 ms",
    ]);
  },
);

virtualTest("one that has stopped sending is set up again", async () => {
  const address = answering(async (port) => {
    for (let n = 1; await port.readLine(); n++) await port.writeLine(`T ${n}`);
  });
  const device = textDevice([{
    when: { text: "T" },
    values: { t: { field: 2 } },
  }], {
    setup: [{ text: "START\n", wait: 10 }],
  });
  const rows = await take(4, { x: { address, device, every: 100 } });
  assert.deepEqual(rows.flatMap(({ values }) => values.t ?? []).slice(0, 2), [
    1,
    2,
  ]);
});

virtualTest("a line that the opening cut is not a value", async () => {
  const device = textDevice([{ values: { v: { field: 1 } } }]);
  const sending = (delay) =>
    answering(async (port) => {
      await sleep(delay);
      await port.write("3.4\n123.4\n");
    });
  const first = async (delay) =>
    (await take(1, { x: { address: sending(delay), device } }))[0].values.v;
  assert.deepEqual([await first(2), await first(50)], [123.4, 3.4]);
});

virtualTest(
  "on a socket, a first line is cut if the next is longer",
  async () => {
    const first = async (text, value = { field: 1 }) => {
      const address = () => {
        const readable = new ReadableStream({
          start: (stream) => stream.enqueue(new TextEncoder().encode(text)),
        });
        return Promise.resolve(portFromStreams({ readable }));
      };
      const device = textDevice([{ values: { v: value } }]);
      return (await take(1, { x: { address, device } }))[0].values.v;
    };
    assert.equal(await first("3.4\n123.5\n"), 123.5);
    assert.equal(await first("123.4\n123.5\n"), 123.4);
    assert.equal(await first("3.4\n"), 3.4);
    assert.equal(await first("T=3\nT=10\n", { after: "T=" }), 3);
  },
);

virtualTest(
  "two names share a port for as long as they lead to it",
  async () => {
    // The link leads nowhere, then to the first port, and then to a second one.
    const identify = (path) => {
      const now = performance.now();
      return path !== "/link" || now < 1200 ? path : now < 4200 ? "/1" : "/2";
    };
    const open = new Set();
    const opener = (address) => () => {
      const path = identify(address);
      if (path === "/link" || open.has(path)) throw new Error("absent or busy");
      open.add(path);
      const unit = { holdingRegisters: [+path[1], 0, 0] };
      return answering((port) => {
        if (performance.now() < 4200) {
          sleep(4200 - performance.now(), port.closeSignal).then(
            () => port.close(),
            () => {},
          );
        }
        return serveModbus(port, { 1: unit, 2: unit }, { mode: "rtu" });
      })().then((port) => {
        port.closeSignal.addEventListener("abort", () => open.delete(path));
        return port;
      });
    };
    const site = ["/1", "/link"].map((address, i) => (
      { name: address, address, device: METER, unit: i + 1, count: 7 }
    ));
    const rows = await Array.fromAsync(pollSite(site, { identify, opener }));
    const seen = (wanted) =>
      rows.filter(({ name }) => name === wanted).map(({ values }) =>
        values.a ?? 0
      );
    assert.deepEqual(seen("/1"), [1, 1, 1, 1, 1, 1, 1]);
    assert.deepEqual(seen("/link"), [0, 0, 1, 1, 1, 2, 2]);
    assert.equal(open.size, 0);
  },
);

virtualTest("after a stall, no row has values from before it", async () => {
  const address = answering(async (port) => {
    for (let n = 1; n <= 4; n++) {
      await sleep(n === 1 ? 50 : 100, port.closeSignal);
      await port.writeLine(`T ${n}`);
    }
  });
  const rows = await during(
    5250,
    { x: { address, device: TALKER, every: 100 } },
    ({ values }) => values.t === 1 && sleep(5010),
  );
  assert.deepEqual(valuesOf(rows), [{ t: 1 }, { t: 2 }, {}]);
});

virtualTest("while the program takes no row, nothing is asked", async () => {
  const asks = [];
  const address = answering(async (port) => {
    for await (const _ of port.lines()) {
      await port.writeLine(`${asks.push(performance.now())}`);
    }
  });
  const device = textDevice([asked("v")]);
  await during(
    62_500,
    { x: { address, device } },
    ({ values }) => values.v === 1 && sleep(60_500),
  );
  assert.deepEqual(asks, [0, 1000, 61_000, 62_000, 63_000]);
});

virtualTest(
  "messages that a stalled program has no room for are counted",
  async () => {
    const address = answering(async (port) => {
      await port.write("T 0\n");
      await sleep(10);
      for (let i = 0; i < 11; i++) await port.write("T 1\n".repeat(1000));
      await sleep(100);
      await port.write("T 2\n");
    });
    let ones = 0;
    for await (
      const { values, error } of poll({ x: { address, device: TALKER } })
    ) {
      if (values.t === 0) await sleep(50);
      if (values.t === 1) ones++;
      if (values.t !== 2) continue;
      assert.equal(ones, 10_000);
      assert.match(error.message, /Dropped 1000 messages/);
      break;
    }
  },
);

virtualTest(
  "an abort, or leaving the loop, closes the port at once",
  async () => {
    const ports = [];
    const cable = answering(() => {});
    const address = async () => ports[ports.push(await cable()) - 1];
    const stop = new AbortController();
    const rows = poll({ m: { address, device: METER } }, {
      signal: stop.signal,
    });
    sleep(10).then(() => stop.abort("enough"));
    await assert.rejects(rows.next(), (reason) => reason === "enough");

    const others = poll({ m: { address, device: TALKER } });
    const waiting = others.next();
    await sleep(10);
    await others.return();
    assert.equal((await waiting).done, true);
    assert.deepEqual(ports.map((port) => port.isOpen), [false, false]);
    assert.equal(performance.now(), 20);
  },
);

Deno.test("targets that cannot share their port are a mistake", async () => {
  const at = (serial, more) =>
    parseDevice({
      baudwireDevice: 1,
      serial,
      values: { a: { coil: 0 } },
      ...more,
    });
  const pair = (a, b, query = "") => () =>
    poll({
      a: { address: "/no/such/port", device: a },
      b: { address: `/no/such/port${query}`, device: b, unit: 2 },
    });
  const slow = at({ baudRate: 9600 });
  assert.throws(pair(slow, at({ baudRate: 19200 })), /a and b.*9600 and 19200/);
  assert.throws(pair(slow, slow, "?baudRate=300"), /baudRate differs/);
  assert.throws(
    pair(slow, at({ baudRate: 9600, parity: "even" })),
    /none and even/,
  );
  assert.throws(pair(slow, at({}, { modbus: { mode: "ascii" } })), /protocol/);
  assert.throws(pair(slow, TALKER), /not Modbus/);
  pair(slow, METER)();
  pair(slow, at({ baudRate: 300 }), "?baudRate=9600")();

  const target = { address: "tcp://", device: METER };
  assert.throws(() => poll({ m: { ...target, every: 0 } }), /m: .*every/);
  assert.throws(() => poll({ m: { ...target, device: {} } }), /parseDevice/);
  assert.throws(
    () => poll({ m: { address: "x", device: METER, unit: 0 } }),
    /unit/,
  );
  assert.throws(() => poll({ m: target }), /tcp:/);
  const rows = poll({ m: { address: "/no/such/port", device: METER } });
  await assert.rejects(rows.next(), /no baudRate/);
});

virtualTest(
  "a device that is always late gives errors, and no other ask's value",
  async () => {
    for (const delay of [2500, 3500]) {
      const address = lateDevice("network", () => delay);
      assert.deepEqual(
        await lateRows(10, address, { v: 0, a: 0 }),
        Array(10).fill(""),
      );
    }
  },
);

virtualTest(
  "after its last row, a site waits for a reply that is still owed",
  async () => {
    for (const device of [METER, textDevice([asked("v")])]) {
      const start = performance.now();
      const site = [{
        name: "x",
        address: answering(() => {}),
        device,
        count: 1,
      }];
      assert.equal((await Array.fromAsync(pollSite(site, {}))).length, 1);
      assert(performance.now() - start >= 2000);
    }
  },
);

virtualTest(
  "a port that keeps failing in one way is reported once",
  async () => {
    for (
      const [peer, type] of [[() => {}, "silent"], [
        (port) => port.close(),
        "disconnected",
      ]]
    ) {
      const events = [];
      const site = [{
        name: "x",
        address: answering(peer),
        device: METER,
        count: 10,
      }];
      await Array.fromAsync(
        pollSite(site, { onEvent: (_, __, { type }) => events.push(type) }),
      );
      assert.deepEqual(events, ["connected", type]);
    }
  },
);
