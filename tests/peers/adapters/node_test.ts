// Runs the recipe of docs/runtimes.md on Node.
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { openVirtualSerial } from "../../../src/testing/mod.ts";
import { tempFolder } from "../../cli/process.ts";
import { readPage } from "../../docs/pages.ts";
import { Random } from "../../support/random.ts";
import { peerTest, start, timeout } from "../peer.ts";
import { NPM } from "./npm.ts";

const NODE = fileURLToPath(
  new URL("../../../.cache/peers-conda/bin/node", import.meta.url),
);

const PROGRAM = `
  import { openNodeSerial } from "./recipe.mjs";
  const first = await openNodeSerial(process.argv[2], 9600);
  await first.close();
  const port = await openNodeSerial(process.argv[2], 9600);
  await port.configure({ baudRate: 57600 });
  const code = (error) => error.name === "PortError" ? error.code : error.name;
  console.log(await port.configure({ parity: "even" }).catch(code));
  console.log(await port.readLine({ timeout: 10 }).catch(code));
  await port.write(await port.readExactly(100_000));
  console.log(await port.readLine().catch(code));
`;

peerTest(NODE, "npm serialport carries a SerialPort on Node", async () => {
  using folder = tempFolder();
  const { code } = readPage("docs/runtimes.md").blocks
    .find(({ code }) => code.includes("openNodeSerial"));
  const core = import.meta.resolve("../../../src/core.ts");
  folder.file("recipe.mjs", code.replace("@baudwire/serial/core", core));
  Deno.symlinkSync(NPM, `${folder.path}/node_modules`);
  await using virtual = await openVirtualSerial({ readTimeout: timeout });
  await using node = start(NODE, [
    "--experimental-transform-types",
    "--no-warnings",
    folder.file("program.mjs", PROGRAM),
    virtual.path,
  ]);
  assert.equal(await node.stdio.readLine(), "unsupported");
  assert.equal(await node.stdio.readLine(), "TimeoutError");
  const bytes = new Random(1).bytes(100_000);
  await virtual.device.write(bytes);
  assert.deepEqual(await virtual.device.readExactly(bytes.length), bytes);
  await virtual.device.close();
  assert.equal(await node.stdio.readLine(), "disconnected");
  assert((await node.status).success);
});
