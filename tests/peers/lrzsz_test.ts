import assert from "node:assert/strict";
import { openSerial } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import {
  receiveXmodem,
  receiveYmodem,
  sendXmodem,
  sendYmodem,
} from "../../src/xmodem/mod.ts";
import { Random } from "../support/random.ts";
import { peerTest, timeout } from "./peer.ts";

const test = (name, fn) => peerTest("/usr/bin/sb", `lrzsz: ${name}`, fn);
const SIZES = [0, 1, 128, 1024, 300_001];
const bytesOf = (size) => new Random(size).bytes(size);

function padded(data, size = 128) {
  const whole = new Uint8Array(Math.ceil(data.length / size) * size).fill(0x1a);
  whole.set(data);
  return whole;
}

/**
 * `port` is a pseudo-terminal, at whose far end `run` starts a program in
 * `folder`. `toPeer` and `fromPeer` may change the bytes on their way.
 */
async function bench({ toPeer = (b) => b, fromPeer = (b) => b } = {}) {
  await using stack = new AsyncDisposableStack();
  const folder = await Deno.makeTempDir();
  stack.defer(() => Deno.remove(folder, { recursive: true }));
  const { path, device } = stack.use(await openVirtualSerial());
  const port = stack.use(await openSerial(path, { baudRate: 115200 }));
  const programs = stack.use(new AsyncDisposableStack());

  function run(program, ...args) {
    const child = new Deno.Command(program, {
      args: ["-q", ...args],
      cwd: folder,
      stdin: "piped",
      stdout: "piped",
      stderr: "null",
    }).spawn();
    const ended = new AbortController();
    const input = child.stdin.getWriter();
    const feeding = (async () => {
      for (;;) await input.write(toPeer(await device.read(ended)));
    })().catch(() => input.close().catch(() => {}));
    const status = (async () => {
      for await (const chunk of child.stdout) {
        await device.write(fromPeer(chunk));
      }
      ended.abort();
      await feeding;
      return await child.status;
    })();
    programs.defer(async () => {
      if (!ended.signal.aborted) child.kill("SIGKILL");
      await status;
    });
    return { status, kill: (signal) => child.kill(signal) };
  }
  return Object.assign(stack.move(), {
    port,
    device,
    run,
    folder,
    read: (name) => Deno.readFile(`${folder}/${name}`),
    write: (name, data) => Deno.writeFile(`${folder}/${name}`, data),
  });
}

/** The first byte and the length of the first block that `port` sees. */
function firstBlock(port, wanted) {
  const first = [];
  port.tap(({ direction, bytes }) => {
    if (direction === wanted && first.length === 0) {
      first.push(bytes[0], bytes.length);
    }
  });
  return first;
}

for (
  const [kind, flags, blockSize, block] of [
    ["a sum", [], 128, [1, 132]],
    ["a CRC", ["-c"], 128, [1, 133]],
    ["1K blocks", ["-c"], 1024, [2, 1029]],
  ]
) {
  test(`rx gets each size, with ${kind}`, () =>
    Promise.all(SIZES.map(async (size) => {
      await using line = await bench();
      const first = firstBlock(line.port, "out");
      const rx = line.run("rx", ...flags, "file");
      await sendXmodem(line.port, bytesOf(size), { blockSize });
      assert((await rx.status).success);
      assert.deepEqual(
        await line.read("file"),
        padded(bytesOf(size), blockSize),
      );
      if (size >= 1024) assert.deepEqual(first, block);
    })));

  test(`sx sends each size, with ${kind}`, () =>
    Promise.all(SIZES.map(async (size) => {
      // A sender that knows no CRC ignores "C".
      const toPeer = (bytes) =>
        flags.length ? bytes : bytes.filter((byte) => byte !== 0x43);
      await using line = await bench({ toPeer });
      await line.write("file", bytesOf(size));
      const sx = line.run("sx", ...blockSize === 1024 ? ["-k"] : [], "file");
      const data = await receiveXmodem(line.port, { timeout: 8000 });
      assert((await sx.status).success);
      assert.deepEqual(data, padded(bytesOf(size)));
      if (size === 1024) {
        const blocks = 1024 / blockSize;
        assert.equal(line.port.stats.bytesReceived, blocks * block[1] + 1);
      }
    })));
}

const BATCH = SIZES.map((size) => ({
  name: `FILE ${size} é.BIN`,
  data: bytesOf(size),
  modified: new Date("2020-02-03T04:05:06Z"),
}));

async function sendBatch(line, files, options) {
  const rb = line.run("rb");
  await sendYmodem(line.port, files, options);
  assert((await rb.status).success);
  for (const { name, data, modified } of files) {
    assert.deepEqual(await line.read(name), data);
    assert.deepEqual(
      (await Deno.stat(`${line.folder}/${name}`)).mtime,
      modified,
    );
  }
}

async function receiveBatch(line, files, options) {
  for (const { name, data, modified } of files) {
    await line.write(name, data);
    await Deno.utime(`${line.folder}/${name}`, modified, modified);
  }
  // With -f it sends whole paths.
  const paths = files.map(({ name }) => `${line.folder}/${name}`);
  const sb = line.run("sb", "-kf", ...paths);
  assert.deepEqual(await receiveYmodem(line.port, options), files);
  assert((await sb.status).success);
}

test("rb gets a batch, in blocks of either size", () =>
  Promise.all([128, 1024].map(async (blockSize) => {
    await using line = await bench();
    await sendBatch(line, BATCH.slice(0, blockSize === 128 ? -1 : undefined), {
      blockSize,
    });
  })));

test("sb sends a batch", async () => {
  await using line = await bench();
  await receiveBatch(line, BATCH);
});

/** Changes the bytes at some offsets, and drops those at others. */
function faults({ damage, drop }) {
  let offset = 0;
  const apply = (bytes) =>
    Uint8Array.from([...bytes].flatMap((byte) => {
      const at = offset++;
      if (damage.includes(at) || drop.includes(at)) apply.count++;
      return drop.includes(at) ? [] : damage.includes(at) ? byte ^ 0x21 : byte;
    }));
  return Object.assign(apply, { count: 0 });
}

test("a line that damages and drops bytes, both ways", () =>
  Promise.all([sendBatch, receiveBatch].map(async (transfer) => {
    const blocks = faults({
      damage: [50, 9000, 200_000],
      drop: [5000, 99_000],
    });
    const answers = faults({ damage: [30], drop: [60] });
    const [toPeer, fromPeer] = transfer === sendBatch
      ? [blocks, answers]
      : [answers, blocks];
    await using line = await bench({ toPeer, fromPeer });
    await transfer(line, BATCH.slice(-1), { timeout: 4000 });
    assert.deepEqual([blocks.count, answers.count], [5, 2]);
  })));

test("after a cancel from either side, the port works", () =>
  Promise.all([["rb", "us"], ["sb", "us"], ["rb", "them"], ["sb", "them"]].map(
    async ([program, who]) => {
      await using line = await bench();
      const file = { name: "big", data: new Uint8Array(8_000_000) };
      if (program === "sb") await line.write(file.name, file.data);
      const peer = line.run(program, ...program === "sb" ? ["big"] : []);
      const stop = new AbortController();
      let stopped = false;
      const options = {
        signal: stop.signal,
        onProgress({ bytes }) {
          if (bytes < 10_000 || stopped) return;
          stopped = true;
          if (who === "us") stop.abort(new Error("enough"));
          else peer.kill("SIGINT");
        },
      };
      await assert.rejects(
        program === "rb"
          ? sendYmodem(line.port, [file], options)
          : receiveYmodem(line.port, options),
        who === "us" ? /enough/ : { reason: "cancelled" },
      );
      assert(!(await peer.status).success);

      await line.device.discardInput();
      await line.device.writeLine("prompt");
      assert.match(await line.port.readLine({ timeout }), /prompt$/);
      await (program === "rb" ? sendBatch : receiveBatch)(line, [BATCH[3]]);
    },
  )));
