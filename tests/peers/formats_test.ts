// Our bytes agree, both ways, with independent implementations.
import assert from "node:assert/strict";
import ardupilot, { crcExtra } from "../../examples/mavlink_framing.ts";
import { checksums, cobs, crc, oneOf, slip } from "../../mod.ts";
import { nmea, rtcm3, ubx } from "../../src/protocols/mod.ts";
import { withErrors } from "../protocols/feed.ts";
import { hex, join, utf8 } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { callPython, peerTest, PYTHON } from "./peer.ts";

const random = new Random(1);

function encodeAll(framing, messages) {
  return join(...messages.map((message) => framing.encode(message)));
}

/** Each side reads what the other wrote. Returns both sides' bytes. */
async function exchange(format, framing, messages) {
  const ours = encodeAll(framing, messages);
  const theirs = await callPython(`${format}_write`, messages);
  assert.deepEqual(await callPython(`${format}_read`, ours), messages);
  assert.deepEqual(withErrors(framing).decode(theirs), messages);
  return [ours, theirs];
}

peerTest(PYTHON, "pyubx2: NMEA, UBX and RTCM 3 on one line", async () => {
  const makers = {
    nmea: () => ({
      address: "GNTXT",
      fields: ["01", "01", "02", random.bytes(random.int(0, 20)).toBase64()],
    }),
    // NAV-PVT, and a class that pyubx2 leaves unparsed.
    ubx: () =>
      random.pick([
        { classId: 1, messageId: 7, payload: random.bytes(92) },
        { classId: 0x77, messageId: 1, payload: random.bytes(700) },
      ]),
    rtcm3: () => ({ type: 1005, payload: join(hex("3ED0"), random.bytes(17)) }),
  };
  const messages = Array.from({ length: 300 }, () => {
    const kind = random.pick(Object.keys(makers));
    return { kind, message: makers[kind]() };
  });
  const line = oneOf({ nmea: nmea(), ubx: ubx(), rtcm3: rtcm3() });
  assert.deepEqual(...await exchange("gnss", line, messages));
});

const TEXTS = ["", "Armed", "x".repeat(50)];

function statusText(text, sequence, version) {
  // Severity and text, then two fields that only version 2 knows.
  const payload = new Uint8Array(54);
  payload.set([6, ...utf8(text)]);
  const sender = { systemId: 7, componentId: 9 };
  return { version, sequence, ...sender, messageId: 253, payload };
}

for (const version of [1, 2]) {
  peerTest(PYTHON, `pymavlink: version ${version}`, async () => {
    const packets = TEXTS.map((text, i) => statusText(text, i, version));
    const ours = encodeAll(ardupilot, packets);
    assert.deepEqual(
      await callPython("mavlink_read", ours, null),
      TEXTS.map((text, i) => [i, text, false]),
    );
    const theirs = await callPython("mavlink_write", TEXTS, version, null);
    assert.deepEqual(ours, theirs);
    assert.deepEqual(
      ardupilot.decode(theirs),
      packets.map((packet, i) => {
        const size = version === 1 ? 54 : 1 + TEXTS[i].length;
        return { ...packet, payload: packet.payload.slice(0, size) };
      }),
    );
  });
}

peerTest(PYTHON, "pymavlink: signatures hold after forwarding", async () => {
  const key = random.bytes(32);
  const theirs = await callPython("mavlink_write", TEXTS, 2, key);
  const packets = withErrors(ardupilot).decode(theirs);
  assert.deepEqual(packets.map((p) => p.signature.length), [13, 13, 13]);
  assert.deepEqual(
    await callPython("mavlink_read", encodeAll(ardupilot, packets), key),
    TEXTS.map((text, i) => [i, text, true]),
  );
});

peerTest(PYTHON, "pymavlink: the example's dialect is complete", async () => {
  assert.deepEqual(crcExtra, await callPython("mavlink_crc_extra"));
});

/** Rich in the bytes that need stuffing, and in lengths around 254. */
function awkwardMessages() {
  const special = [0x00, 0xC0, 0xDB, 0xDC, 0xDD];
  return [1, 2, 3, 9, 253, 254, 255, 256, 508, 509, 3000].flatMap((length) => [
    random.bytes(length),
    new Uint8Array(length).map(() => random.pick(special)),
    new Uint8Array(length).fill(1),
    new Uint8Array(length).fill(1).with(-1, 0),
  ]);
}

peerTest(PYTHON, "sliplib", async () => {
  await exchange("slip", slip(), awkwardMessages());
});

peerTest(PYTHON, "cobs", async () => {
  const messages = [hex(""), ...awkwardMessages()];
  assert.deepEqual(...await exchange("cobs", cobs(), messages));
});

const INPUTS = [0, 1, 2, 3, 4, 5, 63, 300].map((size) => random.bytes(size));
const valuesOf = (checksum) => INPUTS.map((bytes) => checksum.compute(bytes));

peerTest(PYTHON, "crccheck: the named checksums", async () => {
  const theirNames = {
    xor8: "ChecksumXor8",
    sum8: "Checksum8",
    crc8: "Crc8Smbus",
    crc8Maxim: "Crc8Maxim",
    crc16Arc: "Crc16Arc",
    crc16Modbus: "Crc16Modbus",
    crc16Xmodem: "Crc16Xmodem",
    crc16CcittFalse: "Crc16CcittFalse",
    crc16Kermit: "Crc16Kermit",
    crc16X25: "Crc16X25",
    crc16Mcrf4xx: "Crc16Mcrf4XX",
    crc24Q: "Crc24LteA",
    crc32: "Crc32",
  };
  assert.deepEqual(
    Object.keys(theirNames).map((name) => valuesOf(checksums[name])),
    await callPython("checksums_named", Object.values(theirNames), INPUTS),
  );
});

peerTest(PYTHON, "crccheck: crc() over the whole catalogue", async () => {
  const catalogue = await callPython("crc_catalogue", INPUTS);
  assert(catalogue.length > 60);
  for (const { name, values, ...parameters } of catalogue) {
    assert.deepEqual(valuesOf(crc(parameters)), values, name);
  }
});
