import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { portFromStreams } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { pipePath } from "../support/pipe_path.ts";

function start(command: string[], example: string, ...args: string[]) {
  const path = fileURLToPath(import.meta.resolve(`../../examples/${example}`));
  return new Deno.Command(Deno.execPath(), {
    args: [...command, path, ...args],
    env: { NO_COLOR: "1" },
    stdout: "piped",
    stderr: "piped",
  }).spawn();
}

/** The lines that an example prints. It gets no permission unless named. */
async function run(example: string, command = ["run"]) {
  const { success, stdout, stderr } = await start(command, example).output();
  const [out, errors] = [stdout, stderr].map((bytes) =>
    new TextDecoder().decode(bytes)
  );
  assert(success, out + errors);
  return out.trim().split("\n");
}

Deno.test("at_modem sorts out echo, RING and the prompt", async () => {
  assert.deepEqual((await run("at_modem.ts")).sort(), [
    'sent: "+CMGS: 7"',
    'signal: "+CSQ: 21,0"',
    String.raw`unsolicited: "+CMTI: \"SM\",3"`,
    'unsolicited: "RING"',
  ]);
});

Deno.test("at_modem texts no number that it was not given", async () => {
  const child = start(["run"], "at_modem.ts", `pipe:${pipePath()}`);
  assert.equal((await child.output()).code, 2);
});

Deno.test("modbus_poller goes on past a dead unit", async () => {
  assert.deepEqual(
    await run("modbus_poller.ts"),
    [1, 2].flatMap((round) => [
      `round ${round}, unit 1: 230 ${round}`,
      `round ${round}, unit 2: no answer`,
      `round ${round}, unit 3: exception 2`,
    ]),
  );
});

Deno.test("block_upload repeats after a NAK and a silence", async () => {
  assert.deepEqual(await run("block_upload.ts"), [
    "block 0: ACK",
    "block 1: NAK",
    "block 1: ACK",
    "block 2: silence",
    "block 2: ACK",
    "block 3: ACK",
    `flashed: ${"firmware".repeat(8)}`,
  ]);
});

Deno.test("header_and_body keeps a binary body whole", async () => {
  assert.deepEqual(
    await run("header_and_body.ts", ["run", "--allow-net=127.0.0.1"]),
    ["200 OK ff0d0a00"],
  );
});

Deno.test("scale_driver passes its own tests", async () => {
  const report = await run("scale_driver.ts", ["test", "--no-check"]);
  assert.match(report.at(-1)!, /4 passed \| 0 failed/);
});

if (Deno.build.os !== "windows") {
  Deno.test("reconnecting_logger survives replugging", async () => {
    const link = pipePath();
    await using child = start(["run", "-A"], "reconnecting_logger.ts", link);
    const options = { readTimeout: 60_000 };
    await using log = portFromStreams({ readable: child.stdout }, options);
    await using status = portFromStreams({ readable: child.stderr }, options);
    for (const reading of ["first", "second"]) {
      await status.readUntil("failed: ");
      await using virtual = await openVirtualSerial({ link, ...options });
      assert.equal(await virtual.device.readLine(), "PING 1");
      await virtual.device.writeLine(reading);
      assert.match(await log.readLine(), new RegExp(`Z "${reading}"$`));
      await status.readUntil("connected\n");
    }
    await status.readUntil("disconnected: ");
    child.kill("SIGINT");
    assert.equal((await child.status).code, 0);
  });
}
