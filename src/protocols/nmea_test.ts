import assert from "node:assert/strict";
import { assertDecodes } from "../../tests/protocols/feed.ts";
import { utf8 } from "../../tests/support/bytes.ts";
import { nmea } from "./nmea.ts";

const ACK = { address: "PMTK001", fields: ["220", "3"] };
const ack = "$PMTK001,220,3*30\r\n";
const AIS = "!AIVDM,1,1,,B,177KQJ5000G?tO`K>RA1wUbN0TKH,0*5C\r\n";

function reads(text, expected, options) {
  return assertDecodes(nmea(options), [utf8(text)], expected);
}

Deno.test("nmea splits a sentence, and keeps its empty fields", async () => {
  await reads("$GPGLL,,,,,,V,N*64\r\n$PSRF*17\r\n", [
    { address: "GPGLL", fields: ["", "", "", "", "", "V", "N"] },
    { address: "PSRF", fields: [] },
  ]);
});

Deno.test("nmea reads and writes AIS, also behind a tag block", async () => {
  const fields = ["1", "1", "", "B", "177KQJ5000G?tO`K>RA1wUbN0TKH", "0"];
  const sentence = { start: "!", address: "AIVDM", fields };
  await reads(`\\s:2573135,c:1671620143*0B\\${AIS}`, ["noise", sentence]);
  assert.deepEqual(nmea().encode(sentence), utf8(AIS));
});

Deno.test("nmea takes a bare LF and lower-case hex", async () => {
  await reads("$PMTK220,1000*1f\n", [{ address: "PMTK220", fields: ["1000"] }]);
});

Deno.test("nmea finds a sentence that starts inside a damaged one", async () => {
  for (const cut of ["$GPGGA,12", "$GPGGA,12*", "$GPGGA,12*4", "$A*41\r"]) {
    await reads(cut + ack, ["malformed", ACK]);
  }
  await reads(`$$\0${ack}`, ["noise", ACK]);
});

Deno.test("nmea gives up a bad sentence as one error", async () => {
  await reads(`$PMTK001,220,3*31\r\n${ack}`, ["checksum", ACK]);
  await reads(`$PMTK001,220,3\r\n${ack}`, ["checksum", ACK]);
  await reads(`$PMTK001,220,3*3G\r\n${ack}`, ["malformed", ACK]);
  await reads(ack + ack.trimEnd(), [ACK, "incomplete"]);
});

Deno.test("an optional checksum may be missing, but not wrong", async () => {
  const options = { checksum: "optional" };
  await reads("$PMTK001,220,3\r\n$PMTK001,220,3\n", [ACK, ACK], options);
  await reads(`$PMTK001,220,3*31\r\n${ack}`, ["checksum", ACK], options);
  await reads("Ready!\r\nIt costs $5 or so\r\n", ["noise"], options);
  assert.deepEqual(nmea(options).encode(ACK), utf8(ack));
  assert.throws(() => nmea({ checksum: "none" }), /as checksum:/);
});

Deno.test("nmea allows 1 KiB on the wire", async () => {
  const long = (length) => ({ address: "P", fields: ["x".repeat(length - 8)] });
  await assertDecodes(nmea(), [nmea().encode(long(1024))], [long(1024)]);
  assert.throws(() => nmea().encode(long(1025)), { reason: "too-long" });
  const wire = nmea({ maxLength: 1025 }).encode(long(1025));
  await assertDecodes(nmea(), [wire, utf8(ack)], ["too-long", ACK]);
});

Deno.test("nmea refuses text that would break the sentence", () => {
  for (const bad of [",", "*", "$", "!", "\r", "\n", "\0", "°", "😀"]) {
    assert.throws(() => nmea().encode({ address: "P", fields: ["", bad] }), {
      reason: "malformed",
      message: /fields\[1\] must not hold/,
    });
    assert.throws(() => nmea().encode({ address: bad, fields: [] }), /address/);
  }
  assert.throws(() => nmea().encode({ ...ACK, address: "" }), /not be empty/);
  assert.throws(() => nmea().encode({ ...ACK, start: "#" }), /as start:/);
  assert.throws(() => nmea().encode({ ...ACK, fields: [1] }), TypeError);
  assert.throws(() => nmea().encode({ ...ACK, fields: "a" }), TypeError);
});
