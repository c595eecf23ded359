import assert from "node:assert/strict";
import { assertDecodes } from "../../../tests/protocols/feed.ts";
import { message } from "../../../tests/protocols/modbus_message.ts";
import { utf8 } from "../../../tests/support/bytes.ts";
import { modbusAscii } from "./modbus_ascii.ts";

const READ = message("03 006B 0003", 0x11);
const LINE = ":1103006B00037E\r\n";

Deno.test("modbusAscii reads either case, and either line end", async () => {
  assert.deepEqual(modbusAscii().encode(READ), utf8(LINE));
  const lines = [LINE, LINE.toLowerCase(), LINE.replace("\r", "")];
  await assertDecodes(modbusAscii(), lines.map(utf8), [READ, READ, READ]);
});

Deno.test("modbusAscii names damage, and reads on", async () => {
  for (
    const [damage, ...reasons] of [
      [":1103006B00037F\r\n", "checksum"],
      [":1103006B0003E\r\n", "malformed"],
      [":11EF\r\n", "malformed"],
      [":1103", "malformed"],
      [":1103006B00037E\r", "malformed"],
      [":11x3\r\n", "malformed", "noise"],
      [`:${"00".repeat(300)}\r\n`, "too-long", "noise"],
    ]
  ) {
    await assertDecodes(modbusAscii(), [utf8(damage + LINE)], [
      ...reasons,
      READ,
    ]);
  }
});

Deno.test("modbusAscii carries 252 bytes of data and no more", async () => {
  const longest = message("41".repeat(253));
  const wire = modbusAscii().encode(longest);
  await assertDecodes(modbusAscii(), [wire], [longest]);
  assert.throws(() => modbusAscii().encode(message("41".repeat(254))), {
    reason: "too-long",
  });
});
