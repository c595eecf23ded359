import assert from "node:assert/strict";
import { assertDecodes } from "../../../tests/protocols/feed.ts";
import { hex, join, utf8 } from "../../../tests/support/bytes.ts";
import { fromLatin1 } from "../../util/latin1.ts";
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
  for (const cut of ["$GPGGA,12", "$GPGGA,12*", "$GPGGA,12*4", "$A*41"]) {
    await reads(cut + ack, ["malformed", ACK]);
  }
  await reads(`$$\0${ack}`, ["noise", ACK]);
});

/** `body` with its checksum, and no line end. */
function checked(body) {
  const sum = fromLatin1(body.slice(1)).reduce((sum, byte) => sum ^ byte);
  return `${body}*${sum.toString(16).padStart(2, "0")}`;
}

Deno.test("nmea reads and writes FLARM's ! inside a field", async () => {
  // What follows the "!" has the same checksum as the whole.
  const body = "PFLAA,0,227,-3403,-277,2,F9E40F!FLR_F9E40F,270,,31,0.4,1";
  const [address, ...fields] = body.split(",");
  await reads(`$${body}*7F\r\n`, [{ address, fields }]);
  await reads(`$${body}\r\n`, [{ address, fields }], { checksum: "optional" });
  assert.deepEqual(nmea().encode({ address, fields }), utf8(`$${body}*7F\r\n`));
});

Deno.test("AIS after a cut sentence is not a field, though both checksums hold", async () => {
  const [sentence] = nmea().decode(utf8(AIS));
  assert.equal(checked("$A,L!"), "$A,L!*00");
  await reads(`$A,L${AIS}`, ["malformed", sentence]);
});

Deno.test("nmea reads any text that the checksum covers", async () => {
  for (const text of ["** LOW **", "21\xB0C", "a\tb", "Ready!", "*"]) {
    const wire = fromLatin1(`${checked(`$GPTXT,${text}`)}\r\n`);
    const expected = { address: "GPTXT", fields: [text] };
    await assertDecodes(nmea(), [wire], [expected]);
  }
  await reads("$GPTXT,é\r\n", ["malformed"], { checksum: "optional" });
});

Deno.test("nmea reads the sentences of an Android log", async () => {
  const line = "NMEA,$GPVTG,,T,,M,0.0,N,0.0,K,A*23,1700000000004\n";
  const fields = ["", "T", "", "M", "0.0", "N", "0.0", "K", "A"];
  await reads(line, ["noise", { address: "GPVTG", fields }]);
});

Deno.test("a sentence's frame has its log fields and any line end", async () => {
  for (
    const end of [
      "\r",
      "\r\r\n",
      " \r\n",
      "\t12:00:01\n",
      ",r003669945,1241544035\r\n",
      '","time":5}\n',
      ";",
    ]
  ) {
    const line = ack.trimEnd() + end;
    await reads(line + line, [ACK, ACK]);
    const frames = nmea().raw().decode(utf8(line + line));
    assert.deepEqual(frames, [utf8(line), utf8(line)]);
  }
  await reads("$PMTK001,220,3\r".repeat(2), [ACK, ACK], {
    checksum: "optional",
  });
});

Deno.test("a checksum ends a sentence before another frame, or the end", async () => {
  const [sentence] = nmea().decode(utf8(AIS));
  const bare = ack.trimEnd();
  await reads(bare, [ACK]);
  await reads(`${bare} ${AIS}`, [ACK, sentence]);
  await reads(`${bare}\0${ack}`, [ACK, "noise", ACK]);
  for (const next of ["B5 62 01", "7E 41 7E", "2C B5 62 01"]) {
    const [frame] = nmea().raw().decode(join(utf8(bare), hex(next)));
    assert.deepEqual(frame, utf8(next.startsWith("2C") ? `${bare},` : bare));
  }
  await reads("$*00 !-*2D\0", ["noise"]);
  await reads("$PMTK001,220,3", ["incomplete"], { checksum: "optional" });
});

Deno.test("nmea reads a checksum without its leading zero", async () => {
  await reads("$AB*3\r\n$AB*4\r\n$AB*3", [
    { address: "AB", fields: [] },
    "checksum",
    "incomplete",
  ]);
});

Deno.test("nmea gives up a bad sentence as one error", async () => {
  await reads(`$PMTK001,220,3*31\r\n${ack}`, ["checksum", ACK]);
  await reads(`$PMTK001,220,3\r\n${ack}`, ["checksum", ACK]);
  await reads(`$PMTK001,220,3*3G\r\n${ack}`, ["malformed", ACK]);
  await reads(ack + ack.slice(0, -3), [ACK, "incomplete"]);
  await reads(`$PMTK001,220,3*301\r\n${ack}`, ["malformed", ACK]);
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
  for (const bad of [",", "*", "$", "!AIVDM", "\r", "\n", "\0", "°", "😀"]) {
    assert.throws(() => nmea().encode({ address: "P", fields: ["", bad] }), {
      reason: "malformed",
      message: /fields\[1\] must not hold/,
    });
    assert.throws(() => nmea().encode({ address: bad, fields: [] }), /address/);
  }
  const bang = { start: "!", address: "P", fields: ["!"] };
  assert.throws(() => nmea().encode(bang), { reason: "malformed" });
  assert.throws(() => nmea().encode({ ...ACK, address: "" }), /not be empty/);
  assert.throws(() => nmea().encode({ ...ACK, start: "#" }), /as start:/);
  assert.throws(() => nmea().encode({ ...ACK, fields: [1] }), TypeError);
  assert.throws(() => nmea().encode({ ...ACK, fields: "a" }), TypeError);
});
