import assert from "node:assert/strict";
import {
  assertDecodes,
  feed,
  firstMessage,
} from "../../../tests/protocols/feed.ts";
import { message } from "../../../tests/protocols/modbus_message.ts";
import { hex, join } from "../../../tests/support/bytes.ts";
import { Random } from "../../../tests/support/random.ts";
import { modbusBus } from "./modbus_bus.ts";
import { modbusRtu } from "./modbus_rtu.ts";

const rtu = modbusRtu({ role: "client" });
const request = (...args) => ({ kind: "request", message: message(...args) });
const reply = (...args) => ({ kind: "reply", message: message(...args) });
const wireOf = (heard) => rtu.encode(heard.message);
const digits = (word) => word.toString(16).padStart(4, "0");
const assertHeard = (bus) => assertDecodes(modbusBus(), bus.map(wireOf), bus);

/** Replies of two registers. Four of each 1,024 have a CRC that ends in 00. */
const REPLIES = Array.from(
  { length: 1024 },
  (_, value) => reply(`03 04 0000 ${digits(value)}`),
);
const ENDING_IN_ZERO = REPLIES.filter((each) => wireOf(each).at(-1) === 0);

Deno.test("modbusBus tells 1,024 polls and their replies apart", async () => {
  assert.equal(ENDING_IN_ZERO.length, 4);
  for (const address of ["0000", "0300", "0400"]) {
    const poll = request(`03 ${address} 0002`);
    const bus = REPLIES.flatMap((each) => [poll, each]);
    const wire = join(...bus.map(wireOf));
    assert.deepEqual(modbusBus().decode(wire), bus);
    const chunks = new Random(1).chunks(wire, 12);
    assert.deepEqual(await feed(modbusBus(), chunks), bus);
  }
});

Deno.test("modbusBus: coils at 0x0300, whose reply has a request's shape", () => {
  const poll = request("01 0300 0018");
  const answer = reply("01 03 01 0011");
  return assertHeard([poll, answer, poll, poll, answer, poll]);
});

Deno.test("modbusBus: a poll that begins with a good reply", async () => {
  const polls = Array.from(
    { length: 1024 },
    (_, n) => request(`03 ${digits(0x200 + n % 256)} 0001`, 1 + (n >> 8)),
  ).filter((poll) => wireOf(poll).at(-1) === 0);
  assert(polls.length > 0);
  for (const poll of polls) {
    await assertHeard([poll, poll, reply("03 02 0001", poll.message.unit)]);
  }
});

Deno.test("modbusBus starts at a reply, or at any byte", async () => {
  const poll = request("03 0300 0002");
  for (const first of [...ENDING_IN_ZERO, reply("10 0001 0002")]) {
    await assertHeard([first, poll, first]);
  }
  const bus = ENDING_IN_ZERO.flatMap((each) => [poll, each]);
  const wire = join(...bus.map(wireOf));
  for (let cut = 1; cut < 17; cut++) {
    assert.deepEqual(
      modbusBus().decode(wire.subarray(cut)),
      bus.slice(cut <= 8 ? 1 : 2),
    );
  }
});

Deno.test("modbusBus: writes, exceptions, broadcasts and dead units", () =>
  assertHeard([
    request("06 0001 0003"),
    reply("06 0001 0003"),
    request("06 0001 0003"),
    reply("86 04"),
    request("06 0001 0003", 2),
    request("06 0002 0003", 2),
    request("05 0001 FF00"),
    reply("03 02 0001", 3),
    reply("05 0001 FF00"),
    request("03 0200 0001"),
    reply("03 02 0000"),
    request("06 0001 0003", 0),
    request("06 0001 0003", 0),
    request("10 0001 0001 02 000A"),
    request("10 0001 0001 02 000A"),
    reply("10 0001 0001"),
    request("03 0300 0000"),
    reply("83 03"),
    request("11"),
    reply("11 03 4142 FF"),
    request("2B 0E 01 00"),
    reply("2B 0E 01 01 00 00 01 00 02 4142"),
  ]));

Deno.test("modbusBus: a stray byte or a damaged reply loses nothing else", async () => {
  const [write, confirm] = [request("06 0001 0003"), reply("06 0001 0003")];
  const wire = wireOf(write);
  assert.deepEqual(
    modbusBus().decode(join(wire, [0], wire, [0xFF], wire, [0], wire)),
    [write, confirm, write, confirm],
  );
  await assertDecodes(modbusBus(), [wire, wire.with(3, 0x77), wire, wire], [
    write,
    "checksum",
    "noise",
    write,
    confirm,
  ]);
});

Deno.test("modbusBus does not wait for the next frame", async () => {
  const poll = request("03 0300 0002");
  assert.deepEqual(await firstMessage(modbusBus(), wireOf(poll)), poll);
  assert.deepEqual(
    await firstMessage(
      modbusBus({ idle: 5 }),
      join(hex("01 03 F0"), wireOf(poll)),
    ),
    poll,
  );
});

Deno.test("modbusBus: random traffic with lost replies", async () => {
  const random = new Random(12);
  const bus = [];
  for (let n = 0; n < 2000; n++) {
    const [unit, code] = [random.int(1, 4), random.int(1, 4)];
    const count = random.int(1, code < 3 ? 40 : 4);
    const values = random.bytes(code < 3 ? Math.ceil(count / 8) : 2 * count);
    const address = digits(random.int(0, 0x8FF));
    bus.push(request(`0${code} ${address} ${digits(count)}`, unit));
    // After a lost reply of three bytes, a read at 0x03xx would be that reply.
    if (values.length !== 3 && random.chance(0.1)) continue;
    bus.push(reply(join([code, values.length], values).toHex(), unit));
  }
  const chunks = random.chunks(join(...bus.map(wireOf)), 9);
  assert.deepEqual(await feed(modbusBus(), chunks), bus);
});
