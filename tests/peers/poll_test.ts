// `baudwire poll` reads pymodbus, and its lines pass through a real MQTT broker.
import assert from "node:assert/strict";
import { join } from "node:path";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { MAIN, tempFolder } from "../cli/process.ts";
import { ROOT } from "../support/entries.ts";
import { peerTest, start, startPython } from "./peer.ts";

const MOSQUITTO = join(ROOT, ".cache/mosquitto/usr/sbin/mosquitto");

/** Register N of unit U holds 1000 × (U - 1) + N, and there are 200. */
const DEVICE = `baudwireDevice: 1
serial: { baudRate: 115200 }
timeout: 2000
values:
  volts: { input: 7, scale: 0.1 }
  pair: { holding: 1, type: u32 }
  on: { coil: 0 }
  last: { input: 199 }
  beyond: { input: 200 }
`;
const valuesOf = (unit) => {
  const base = 1000 * (unit - 1);
  const pair = (base + 1) * 0x10000 + base + 2;
  return { volts: (base + 7) / 10, pair, on: true, last: base + 199 };
};

/** Two pseudo-terminals joined back to back, for two other programs. */
async function cable() {
  const stack = new AsyncDisposableStack();
  const ends = [
    stack.use(await openVirtualSerial()),
    stack.use(await openVirtualSerial()),
  ];
  for (const [from, to] of [ends, ends.toReversed()]) {
    from.device.readable.pipeTo(to.device.writable).catch(() => {});
  }
  return Object.assign(stack, { paths: ends.map(({ path }) => path) });
}

function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return `${listener.addr.port}`;
}

peerTest(
  MOSQUITTO,
  "poll reads pymodbus on a bus and on TCP, into mosquitto",
  async () => {
    using folder = tempFolder();
    await using bus = await cable();
    await using serial = startPython(
      "modbus/server.py",
      "rtu",
      bus.paths[1],
      "2",
    );
    await using tcp = startPython("modbus/server.py", "tcp", "tcp");
    await serial.stdio.readLine();
    const site = [
      ["one", bus.paths[0], 1],
      ["two", bus.paths[0], 2],
      ["dead", bus.paths[0], 3],
      ["net", await tcp.stdio.readLine(), 1],
    ];
    folder.file("meter.yaml", DEVICE);
    const config = folder.file(
      "site.ini",
      site.map(([name, address, unit]) =>
        `[${name}]\naddress = ${address}\nunit = ${unit}\ndevice = meter.yaml\n`
      ).join("").replace("[dead]", "[dead]\ntimeout = 100"),
    );

    const port = freePort();
    const settings = folder.file(
      "mosquitto.conf",
      `listener ${port} 127.0.0.1\nallow_anonymous true\nlog_dest stdout\nlog_type all\n`,
    );
    await using broker = start("stdbuf", ["-oL", MOSQUITTO, "-c", settings]);
    await broker.stdio.expect(/ running/);
    const topic = [
      "-h",
      "127.0.0.1",
      "-p",
      port,
      "-q",
      "1",
      "-t",
      "site/readings",
    ];
    await using subscriber = start("mosquitto_sub", topic);
    await broker.stdio.expect("Sending SUBACK");

    await using logger = start("sh", [
      "-c",
      `"$0" run -A "$1" poll one two dead net --every 100ms --count 3 2>/dev/null |
       mosquitto_pub -l ${topic.join(" ")}`,
      Deno.execPath(),
      MAIN,
    ], { BAUDWIRE_CONFIG: config });
    const rows = [];
    while (rows.length < 12) {
      rows.push(
        JSON.parse(await subscriber.stdio.readLine()),
      );
    }
    assert((await logger.status).success);

    for (const [name, , unit] of site) {
      const own = rows.filter((row) => row.name === name);
      assert.equal(own.length, 3);
      for (const { values, error } of own) {
        assert.deepEqual(values, name === "dead" ? {} : valuesOf(unit));
        assert.match(
          error,
          name === "dead" ? /of unit 3/ : /exception 2.*beyond/,
        );
      }
    }
  },
);
