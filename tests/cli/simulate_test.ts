import assert from "node:assert/strict";
import { openSerial } from "../../mod.ts";
import { nmea } from "../../src/protocols/mod.ts";
import { Random } from "../support/random.ts";
import { Baudwire, PATIENCE, ptyTest, tempFolder } from "./process.ts";

async function attach(simulate: Baudwire) {
  const [, path] = await simulate.stdout.waitFor(/^(.+)\n/);
  return await openSerial(path, { baudRate: 9600, readTimeout: PATIENCE });
}

ptyTest("simulate plays a GPS, and removes its link on Ctrl-C", async () => {
  using folder = tempFolder();
  const link = `${folder.path}/gps`;
  await using simulate = new Baudwire(["simulate", "--link", link]);
  await using port = await attach(simulate);
  assert.equal(port.address, link);
  assert.equal((await port.readFrame(nmea())).address, "GPGGA");
  assert.equal((await simulate.stop()).code, 0);
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
});

ptyTest("simulate plays a file to its reader, and then ends", async () => {
  using folder = tempFolder();
  const bytes = new Random(8).bytes(100_000);
  await using simulate = new Baudwire(
    ["simulate", folder.file("a.bin", bytes), "--baud", "10000000"],
  );
  await using port = await attach(simulate);
  assert.deepEqual(await port.readExactly(bytes.length), bytes);
  assert.equal((await simulate.ended()).code, 0);
});

ptyTest("--loop repeats, and takes whatever is written to it", async () => {
  using folder = tempFolder();
  await using simulate = new Baudwire(
    ["simulate", folder.file("a.txt", "a\nb\n"), "--loop"],
  );
  await using port = await attach(simulate);
  await port.write(new Uint8Array(3_000_000), { timeout: PATIENCE });
  for (const line of "ababab") assert.equal(await port.readLine(), line);
  assert.equal((await simulate.stop("SIGTERM")).code, 0);
});
