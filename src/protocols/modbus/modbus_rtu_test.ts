import assert from "node:assert/strict";
import { assertDecodes, firstMessage } from "../../../tests/protocols/feed.ts";
import { message } from "../../../tests/protocols/modbus_message.ts";
import { join } from "../../../tests/support/bytes.ts";
import { modbusRtu } from "./modbus_rtu.ts";

const client = modbusRtu({ role: "client" });
const server = modbusRtu({ role: "server" });

const EXCHANGES = {
  "read coils": ["01 0013 0013", "01 03 CD6B05"],
  "read discrete inputs": ["02 00C4 0016", "02 03 ACDB35"],
  "read holding registers": ["03 006B 0003", "03 06 022B00000064"],
  "read input registers": ["04 0000 007D", `04 FA ${"0102".repeat(125)}`],
  "write single coil": ["05 00AC FF00", "05 00AC FF00"],
  "write single register": ["06 0001 0003", "06 0001 0003"],
  "read exception status": ["07", "07 6D"],
  "return query data": ["08 0000 A537", "08 0000 A537"],
  "return more query data": ["08 0000 010203040506", "08 0000 010203040506"],
  "return bus message count": ["08 000B 0000", "08 000B 0108"],
  "get comm event counter": ["0B", "0B FFFF 0108"],
  "get comm event log": ["0C", "0C 08 0000 0108 0121 2000"],
  "write multiple coils": ["0F 0013 000A 02 CD01", "0F 0013 000A"],
  "write multiple registers": ["10 0001 0002 04 000A0102", "10 0001 0002"],
  "report server id": ["11", "11 03 4142 FF"],
  "read file record": ["14 07 06 0004 0001 0002", "14 06 05 06 0DFE0020"],
  "write file record": Array(2).fill("15 09 06 0004 0007 0001 06AF"),
  "mask write register": ["16 0004 00F2 0025", "16 0004 00F2 0025"],
  "read and write registers": ["17 0003 0001 000E 0001 02 00FF", "17 02 00FE"],
  "read FIFO queue": ["18 04DE", "18 0006 0002 01B8 1284"],
  "read device identification": [
    "2B 0E 01 00",
    "2B 0E 01 01 00 00 03 00 02 4142 01 00 02 01 31",
  ],
  "CANopen reference": ["2B 0D 00 00 01 6041 00", "2B 0D 00 00 01 6041 00 37"],
  "an exception": ["03 FFFF 0001", "83 02"],
};

for (const [name, digits] of Object.entries(EXCHANGES)) {
  Deno.test(`modbusRtu frames both halves of: ${name}`, async () => {
    const [request, response] = digits.map((pdu) => message(pdu));
    for (
      const [from, to, sent] of [
        [client, server, request],
        [server, client, response],
      ]
    ) {
      const wire = from.encode(sent);
      await assertDecodes(to, [wire, wire], [sent, sent]);
      assert.deepEqual(await firstMessage(to, wire), sent);
    }
  });
}

Deno.test("query data is whole whatever its CRC", () => {
  // A CRC whose second byte is zero also holds for a frame one byte shorter.
  for (let byte = 0; byte < 256; byte++) {
    const echo = message("08 0000 0102 0300");
    echo.data[5] = byte;
    assert.deepEqual(server.decode(client.encode(echo)), [echo]);
  }
});

Deno.test("a stray zero does not hold back a reply", async () => {
  for (const reply of [message("83 02"), message("03 02 0001", 3)]) {
    const input = join([0], server.encode(reply));
    assert.deepEqual(await firstMessage(client, input), reply);
    await assertDecodes(client, [[0], input, [0], input], [
      "noise",
      reply,
      "noise",
      reply,
    ]);
  }
});

Deno.test("nor does a stray byte that is no server's address", async () => {
  const reply = message("83 02");
  for (const stray of [0xF8, 0xFE, 0xFF]) {
    const input = join([stray], server.encode(reply));
    assert.deepEqual(await firstMessage(client, input), reply);
    const own = message("03 02 0001", stray);
    await assertDecodes(client, [input, server.encode(own)], [
      "noise",
      reply,
      own,
    ]);
  }
});

Deno.test("unit 0 is read in both roles", async () => {
  const broadcast = message("06 0001 0003", 0);
  await assertDecodes(server, [client.encode(broadcast)], [broadcast]);
  const reply = message("03 02 0001", 0);
  assert.deepEqual(await firstMessage(client, server.encode(reply)), reply);
});

Deno.test("a damaged frame is one checksum error, then noise", async () => {
  const reply = message("03 04 0102 0304");
  const bad = server.encode(reply).with(4, 0x06);
  await assertDecodes(client, [bad, server.encode(reply)], [
    "checksum",
    "noise",
    reply,
  ]);
});

Deno.test("a server passes over other servers' responses", () => {
  const request = message("03 0000 0001", 2);
  const bus = [message("03 02 0001"), message("83 02"), request];
  const wire = join(...bus.map((sent) => client.encode(sent)));
  assert.deepEqual(server.decode(wire), [request]);
});

Deno.test("lengths adds a maker's functions, and bends public ones", async () => {
  const own = [message("42"), message("41 01 FF"), message("07 00")];
  const framing = modbusRtu({
    role: "server",
    lengths: { 0x42: 4, 0x41: (head) => head[2] + 5, 7: 5 },
  });
  await assertDecodes(framing, own.map((sent) => client.encode(sent)), own);
  assert.deepEqual(server.decode(client.encode(own[0])), []);
});

Deno.test("modbusRtu refuses bad options and messages", () => {
  assert.throws(() => modbusRtu(), /as role: use "client" or "server"/);
  assert.throws(() => modbusRtu({ role: "master" }), TypeError);
  for (const lengths of [null, { 65: 3 }, { 256: 8 }, { 0: 8 }, { 65: "8" }]) {
    assert.throws(() => modbusRtu({ role: "client", lengths }), / lengths:/);
  }
  assert.throws(() => client.encode(message("03", 256)), /unit/);
  assert.throws(() => client.encode(message("00")), /functionCode/);
  assert.equal(client.encode(message("41".repeat(253))).length, 256);
  assert.throws(() => client.encode(message("41".repeat(254))), {
    reason: "too-long",
  });
});
