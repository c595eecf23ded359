import assert from "node:assert/strict";
import { tempFolder } from "../../../tests/cli/process.ts";
import { utf8 } from "../../../tests/support/bytes.ts";
import { LogFile } from "./log_file.ts";

const DATE = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}[-+]\d\d:\d\d /gm;

Deno.test("the log is plain text, however the bytes were split", async () => {
  using folder = tempFolder();
  const bytes = utf8(
    "\x1b[32mé\x1b[0m\x07\r\r\n\r\n\x1b]0;t\x07a\tb\u202e\x9b\nlx\b \bs\r1%\r$ ",
  );
  for (
    const pieces of [
      [bytes],
      [...bytes].map((byte) => Uint8Array.of(byte)),
    ]
  ) {
    const path = folder.file("log", "old\n");
    const log = new LogFile(path, "COM3", assert.ifError);
    for (const piece of pieces) log.write(piece);
    log.line("[Disconnected]");
    await log.close();
    assert.equal(
      Deno.readTextFileSync(path).replace(DATE, "@"),
      "old\n@é\n@\n@a\tb\\u{202e}\\u{9b}\n@ls\n@1%\n@$ \n@[Disconnected]\n",
    );
  }
});

Deno.test("what was cut off is not joined to the next line", async () => {
  using folder = tempFolder();
  const path = folder.file("log", "login: ");
  const log = new LogFile(path, "COM3", assert.ifError);
  for (const bytes of [utf8("a\x1b["), Uint8Array.of(0x62, 0xc2), utf8("c")]) {
    log.write(bytes);
    log.end();
  }
  await log.close();
  assert.equal(
    Deno.readTextFileSync(path).replace(DATE, "@"),
    "login: \n@a\n@b\\xc2\n@c\n",
  );
});

Deno.test("a folder gets a file named after the port and the date", async () => {
  using folder = tempFolder();
  const log = new LogFile(
    `${folder.path}/new/`,
    "tcp://host:23?x=/",
    assert.ifError,
  );
  await log.close();
  assert.match(
    log.path,
    /new[\\/]host-23_\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d\.log$/,
  );
});
