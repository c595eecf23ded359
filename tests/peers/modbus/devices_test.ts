// The Modbus device files, the simulator and the gateway, against other programs.
import assert from "node:assert/strict";
import { listenTcp, openPort } from "../../../mod.ts";
import { loadDevice } from "../../../src/cli/input/device_file.ts";
import { ModbusClient, serveModbus } from "../../../src/modbus/mod.ts";
import { modbusRtu } from "../../../src/protocols/mod.ts";
import { sleep } from "../../../src/util/wait.ts";
import { Baudwire, plugIn } from "../../cli/process.ts";
import { counting } from "../../modbus/bus.ts";
import { ROOT } from "../../support/entries.ts";
import { Random } from "../../support/random.ts";
import { peerTest, PYTHON, startPython, timeout } from "../peer.ts";

const MBPOLL = "/usr/bin/mbpoll";
const example = (name) => `${ROOT}/examples/devices/${name}.yaml`;

/** Our names, and SunSpec's. */
const SUNSPEC = Object.fromEntries(
  `maker Mn, product Md, serialNumber SN, model ID, amps A, phaseAmps1 AphA,
  phaseAmps2 AphB, phaseAmps3 AphC, volts1 PhVphA, volts2 PhVphB, volts3 PhVphC,
  watts W, hertz Hz, apparent VA, reactive VAr, powerFactor PF, energy WH,
  dcAmps DCA, dcVolts DCV, dcWatts DCW, cabinet TmpCab, heatSink TmpSnk,
  state St, events Evt1`.split(",").map((pair) => pair.trim().split(" ")),
);
const SCALE_FACTORS = [76, 83, 85, 87, 89, 91, 93, 96, 98, 100, 102, 107];

/** From address 40000: the marker, models 1 and 103 with any values, the end. */
function inverter(random) {
  const block = counting(124).map((at) =>
    at < 70 ? 0 : random.pick([
      0,
      0xFFFF,
      0x8000,
      ...counting(5).map(() => random.int(0, 0xFFFF)),
    ])
  );
  for (const at of [4, 20, 52]) {
    for (let n = random.int(0, 16); n-- > 0;) {
      block[at + n] = random.int(0x41, 0x5A) << 8 | random.int(0x30, 0x39);
    }
  }
  for (const at of SCALE_FACTORS) block[at] = random.int(-4, 3) & 0xFFFF;
  return Object.assign(
    block,
    [0x5375, 0x6E53, 1, 66],
    { 70: 103, 71: 50, 108: random.pick([...counting(10), 0xFFFF]) },
    { 122: 0xFFFF, 123: 0 },
  );
}

peerTest(PYTHON, "the SunSpec file agrees with pysunspec2", async () => {
  const { modbus, names } = await loadDevice(example("sunspec_inverter"));
  assert.deepEqual(names, Object.keys(SUNSPEC));
  const tables = {};
  await using listener = await listenTcp({ hostname: "127.0.0.1", port: 0 });
  const served = serveModbus(listener, { 1: tables }, { mode: "tcp" });
  await using python = startPython(
    "modbus/sunspec.py",
    new URL(listener.address).port,
  );
  await using port = await openPort(listener.address);
  await using client = new ModbusClient(port, { mode: "tcp", timeout });
  const random = new Random(103);
  let nulls = 0;
  for (let round = 0; round < 40; round++) {
    tables.holdingRegisters = Array(40000).concat(inverter(random));
    await python.stdio.writeLine("scan");
    const theirs = JSON.parse(await python.stdio.readLine());
    const ours = await client.unit(1).read(modbus.values, {
      maxGap: modbus.maxGap,
    });
    if (typeof ours.state === "string") {
      ours.state = ours.state.toUpperCase().replace(" ", "_");
    }
    for (const name of names) {
      assert.equal(
        ours[name],
        theirs[SUNSPEC[name]],
        `${name} in round ${round}`,
      );
      if (ours[name] === null) nulls++;
    }
  }
  assert(nulls > 40 && nulls < 200);
  await listener.close();
  await served;
});

for (const mode of ["rtu", "tcp"]) {
  peerTest(MBPOLL, `mbpoll reads the simulator: ${mode}`, async () => {
    await using simulator = new Baudwire([
      ...["simulate", "--device", example("sdm630"), "--unit", "3"],
      ...["--set", "volts2=230.25", "--set", "exported=-1.5"],
      ...mode === "tcp" ? ["--listen", "tcp://:0"] : [],
    ]);
    const [, address] = await simulator.stdout.waitFor(/^(.+)\n/);
    const place = mode === "tcp"
      ? ["-p", new URL(address).port, "127.0.0.1"]
      : ["-b", "9600", "-P", "none", address];
    // Twice, since a simulator outlives its clients.
    for (const _ of [1, 2]) {
      const { stdout } = await new Deno.Command(MBPOLL, {
        args: `-m ${mode} -a 3 -0 -1 -o 10 -t 3:float -B -r 0 -c 38`.split(" ")
          .concat(place),
      }).output();
      const lines = new TextDecoder().decode(stdout).matchAll(
        /^\[\d+\]:\s+(\S+)/gm,
      );
      assert.deepEqual(
        Array.from(lines, ([, value]) => Number(value)),
        Object.assign(Array(38).fill(0), { 1: 230.25, 37: -1.5 }),
      );
    }
  });
}

/** Units 1 to 3, which answer in order, but at times late, damaged or not at all. */
async function badBus(port, signal) {
  const rtu = modbusRtu({ role: "server" });
  const random = new Random(4);
  const written = new Map();
  for await (const request of port.frames(rtu, { signal, timeout: Infinity })) {
    const { unit, functionCode, data } = request;
    const fate = random.int(0, 99);
    if (unit > 3 || fate === 0) continue;
    const [address, word] = [data[0] << 8 | data[1], data[2] << 8 | data[3]];
    const first = 1000 * unit + address;
    let reply = {
      ...request,
      functionCode: functionCode | 0x80,
      data: Uint8Array.of(1),
    };
    if (functionCode === 6) {
      written.set(first, word);
      reply = request;
    } else if (functionCode === 3) {
      const bytes = counting(word).map((n) =>
        written.get(first + n) ?? first + n
      )
        .flatMap((value) => [value >> 8, value]);
      reply = { ...request, data: Uint8Array.of(bytes.length, ...bytes) };
    }
    const frame = rtu.encode(reply);
    if (fate === 1) frame[3] ^= 0x10;
    if (fate >= 97) await sleep(random.int(150, 400), signal);
    await port.write(frame);
  }
}

peerTest(
  PYTHON,
  "four masters share a bad bus through the gateway",
  async () => {
    await using stack = new AsyncDisposableStack();
    const plug = stack.use(await plugIn());
    const stop = new AbortController();
    const bus = badBus(plug.device, stop.signal)
      .catch((error) => assert.equal(error, stop.signal.reason));
    stack.defer(() => (stop.abort(), bus));
    const gateway = stack.use(
      new Baudwire([
        "bridge",
        plug.path,
        "--listen=modbus://:0",
        "--timeout=100",
      ]),
    );
    const [, port] = await gateway.stderr.waitFor(
      /modbus:\/\/127\.0\.0\.1:(\d+)/,
    );
    const masters = counting(4).map((number) =>
      stack.use(startPython("modbus/master.py", port, `${number}`, "60")).stdio
    );
    for (const master of masters) await master.readLine();
    for (const master of masters) await master.writeLine("go");
    for (const master of masters) {
      const { right, wrong, silent } = JSON.parse(await master.readLine());
      assert.equal(wrong, 0);
      assert(right >= 40 && silent >= 1, `${right} right, ${silent} silent`);
    }
  },
);
