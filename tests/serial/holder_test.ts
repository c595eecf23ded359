import assert from "node:assert/strict";
import { openSerial, portFromStreams } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { failure } from "../../src/serial/_failure.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { connect, linuxTest, portError, SETTINGS, test } from "./support.ts";

linuxTest("a port that this program has open says so", async () => {
  await using link = await connect();
  await assert.rejects(
    openSerial(link.path, SETTINGS),
    portError("busy", "in use by this program;"),
  );
});

linuxTest("a busy port names the process, also through a link", async () => {
  using folder = tempFolder();
  await using virtual = await openVirtualSerial({ link: `${folder.path}/gps` });
  // A process is named after its program, whatever that name holds.
  const program = `${folder.path}/my\x1b[2Jtool`;
  await Deno.symlink("/bin/cat", program);
  const child = new Deno.Command("flock", {
    args: ["--no-fork", virtual.path, program],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  await using cat = portFromStreams({
    readable: child.stdout,
    writable: child.stdin,
  });
  await cat.writeLine("running");
  await cat.readLine();
  await assert.rejects(
    openSerial(virtual.path, SETTINGS),
    portError("busy", `in use by my[2Jtool (process ${child.pid}); close it`),
  );
  await cat.close();
  await child.status;
});

test("a pseudo-terminal is not listed, so its info is its path", async () => {
  await using link = await connect();
  assert.deepEqual(link.port.info, { path: link.path, type: "unknown" });
});

test("a refused setting keeps the system's code", () => {
  const [UNSUPPORTED, SETTINGS] = [9, 6];
  const error = failure(
    -(UNSUPPORTED | SETTINGS << 5 | 87 << 10),
    "Cannot open COM3",
    "COM3",
  );
  assert(portError("unsupported", "refused", "(system error 87)")(error));
});
