import assert from "node:assert/strict";
import { assertDecodes } from "../../../tests/protocols/feed.ts";
import { message } from "../../../tests/protocols/modbus_message.ts";
import { hex, utf8 } from "../../../tests/support/bytes.ts";
import { modbusTcp } from "./modbus_tcp.ts";

const READ = { transaction: 0x1501, ...message("03 0004 0001", 0xFF) };
const WIRE = hex("1501 0000 0006 FF 03 0004 0001");

Deno.test("modbusTcp frames by the header's length", async () => {
  assert.deepEqual(modbusTcp().encode(READ), WIRE);
  const sent = ["07", "83 02", "41".repeat(253)]
    .map((digits, transaction) => ({ transaction, ...message(digits) }));
  await assertDecodes(
    modbusTcp(),
    sent.map((each) => modbusTcp().encode(each)),
    sent,
  );
});

Deno.test("modbusTcp skips what cannot be a header", async () => {
  for (
    const noise of [
      utf8("GET / HTTP/1.1\r\n\r\n"),
      hex("0001 0001 0006 01 03 0404 0101"),
      hex("0101 0000 FFFF 01 03"),
      hex("0101 0000 0001 01"),
    ]
  ) await assertDecodes(modbusTcp(), [noise, WIRE], ["noise", READ]);
});

Deno.test("modbusTcp refuses what does not fit", () => {
  for (const transaction of [undefined, -1, 0x10000]) {
    assert.throws(
      () => modbusTcp().encode({ ...READ, transaction }),
      /transaction/,
    );
  }
  const data = new Uint8Array(253);
  assert.throws(() => modbusTcp().encode({ ...READ, data }), /limit is 252/);
});
