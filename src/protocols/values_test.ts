import assert from "node:assert/strict";
import { hex, join, utf8 } from "../../tests/support/bytes.ts";
import { Random } from "../../tests/support/random.ts";
import { parseDsmr, parseNmea, parseUbx } from "./mod.ts";

function sentence(text) {
  const [address, ...fields] = text.split(",");
  return parseNmea({ address, fields });
}

Deno.test("NMEA gives signed degrees, metres a second and a date", () => {
  assert.deepEqual(
    sentence("GNRMC,235959.25,A,3351.0,S,07030.0,W,36,84.4,311299,3.1,W,D,V"),
    {
      type: "RMC",
      talker: "GN",
      timeOfDay: 86399.25,
      date: new Date("1999-12-31T23:59:59.250Z"),
      valid: true,
      latitude: -33.85,
      longitude: -70.5,
      speed: 18.52,
      course: 84.4,
      magneticVariation: -3.1,
      mode: "D",
      navigationStatus: "V",
    },
  );
  const zeros = sentence("GPGGA,000000,0000.0,S,00000.0,W,0,00,0.0,-0.0,M");
  for (const key of ["timeOfDay", "latitude", "longitude", "altitude"]) {
    assert.equal(zeros[key], 0, key);
  }
});

Deno.test("an NMEA field that is empty or malformed is absent", () => {
  for (
    const text of [
      "GPGGA",
      "GPGGA,,,,,,,,,,,,,,",
      "GPGGA,246000,4860.0,N,18100.0,E,x,1.5,1e3,0x10,M, ,M,-,Infinity",
      "GPGGA,1200,4807.0,,01131.0,N,,,,120.0,F",
    ]
  ) assert.deepEqual(sentence(text), { type: "GGA", talker: "GP" }, text);
  assert(!("date" in sentence("GPRMC,120000,V,,,,,,,300223")));
  assert(!("date" in sentence("GPRMC,,V,,,,,,,010223")));
  assert(!("date" in sentence("GPZDA,120000,00,00,0000,,")));
});

Deno.test("NMEA's older, newer and bent forms are read", () => {
  assert.equal(sentence("GPVTG,54.7,34.4,36,66.7").speed, 18.52);
  assert.equal(sentence("GPVTG,,T,,M,,N,36,K").speed, 10);
  assert.equal(sentence("GPGLL,,,,,235960,A").timeOfDay, 86400);
  for (const places of [2, 12, 13, 16]) {
    const gsa = sentence(
      `GPGSA,A,3,04,05${",".repeat(places - 2)},2.5,1.3,2.1`,
    );
    assert.deepEqual([gsa.satelliteIds, gsa.pdop, gsa.vdop], [
      [4, 5],
      2.5,
      2.1,
    ]);
  }
  const { satellites, signalId } = sentence("GBGSV,1,1,01,09,-2,048,,,,,,B");
  assert.deepEqual(satellites, [{ id: 9, elevation: -2, azimuth: 48 }]);
  assert.equal(signalId, 11);
});

Deno.test("a message that is not covered gives undefined", () => {
  for (const text of ["GPTXT,01", "PGRMC,A,218.8", "GGA,1", "GPGGAX,1"]) {
    assert.equal(sentence(text), undefined, text);
  }
  for (
    const [classId, messageId, length] of [[1, 7, 0], [1, 7, 91], [1, 3, 16]]
  ) {
    const payload = new Uint8Array(length);
    assert.equal(parseUbx({ classId, messageId, payload }), undefined);
  }
  const claimsTwo = join(hex("00000000 01 02 0000"), new Uint8Array(12));
  assert.equal(
    parseUbx({ classId: 1, messageId: 0x35, payload: claimsTwo }),
    undefined,
  );
});

Deno.test("NAV-PVT leaves out what the receiver marks as invalid", () => {
  const payload = new Uint8Array(92);
  const pvt = (length = 92) =>
    parseUbx({ classId: 1, messageId: 7, payload: payload.slice(0, length) });
  payload.set(hex("e807 01 01 00 00 00 00 00000000 c0bdf0ff"), 4);
  assert(!("date" in pvt()) && !("heading" in pvt()));
  payload[11] = 3;
  assert.deepEqual(pvt().date, new Date("2023-12-31T23:59:59.999Z"));
  payload[78] = 1;
  assert(!("latitude" in pvt()) && !("altitude" in pvt()));
  assert.equal(pvt(84).latitude, 0);
});

Deno.test("the status D is a valid fix", () => {
  assert(sentence("GPRMC,120000,D,3351.0,S,07030.0,W,0,0,311299,,").valid);
  assert(!sentence("GPRMC,120000,V,3351.0,S,07030.0,W,0,0,311299,,").valid);
});

Deno.test("a u-blox 6 gives its position in NAV-POSLLH", () => {
  const fields = [1000, 1512e6, -3385e5, 42_000, 20_000, 2500, 4000];
  const payload = new Uint8Array(Int32Array.from(fields).buffer);
  assert.deepEqual(parseUbx({ classId: 1, messageId: 2, payload }), {
    type: "NAV-POSLLH",
    latitude: -33.85,
    longitude: 151.2,
    altitude: 20,
    ellipsoidHeight: 42,
    timeOfWeek: 1,
    horizontalAccuracy: 2.5,
    verticalAccuracy: 4,
  });
});

Deno.test("MON-VER gives text without its padding", () => {
  const padded = (text, length) => utf8(text.padEnd(length, "\0"));
  const payload = join(padded("3.01", 30), padded("8", 10), padded("GPS", 30));
  assert.deepEqual(parseUbx({ classId: 10, messageId: 4, payload }), {
    type: "MON-VER",
    software: "3.01",
    hardware: "8",
    extensions: ["GPS"],
  });
});

Deno.test("DSMR gives numbers with units, text and dates", () => {
  const readings = parseDsmr({
    header: "",
    lines: [
      "0-0:1.0.0(190324150519W)",
      "0-0:96.1.1(190324150519)",
      "0-0:96.13.0()",
      "1-0:1.8.1(003432.827*kWh)",
      "1-0:2.8.1(x*kWh)",
      "1-0:99.97.0(1)(0-0:96.7.19)(180417201458S)(0000000236*s)",
      "0-1:24.3.0(120517020000)(08)(60)(1)(0-1:24.2.1)(m3)",
      "(00124.477)",
      "0-2:24.2.1(632525252525S)(00000.000)",
      "broken",
      "(1)",
    ],
  });
  assert.deepEqual(
    Object.values(readings).map(({ fields: _, ...rest }) => rest),
    [
      { value: "190324150519W", date: new Date("2019-03-24T14:05:19Z") },
      { value: "190324150519" },
      { value: "" },
      { value: 3432.827, unit: "kWh" },
      { value: "x*kWh" },
      { value: 236, unit: "s" },
      { value: 124.477, unit: "m3", date: new Date("2012-05-17T00:00Z") },
      { value: "00000.000" },
    ],
  );
  assert.deepEqual(readings["1-0:1.8.1"].fields, ["003432.827*kWh"]);
});

Deno.test("no input makes a parser throw, or give NaN or undefined", () => {
  const random = new Random(1);
  const check = (value) => {
    assert(value !== undefined && (!value.toJSON || value.toJSON()));
    if (typeof value === "number") assert(Number.isFinite(value));
    if (typeof value === "object") Object.values(value).forEach(check);
  };
  const words = [..."019.-ANSWE(*)", "", "120000", "4807.03", "9".repeat(400)];
  const word = () => random.pick(words) + random.pick(["", ...words]);
  for (let i = 0; i < 3000; i++) {
    const fields = Array.from({ length: random.int(0, 20) }, word);
    const type = random.pick("GGA RMC GLL VTG GSA GSV ZDA HDT".split(" "));
    check(parseNmea({ address: `GP${type}`, fields }));
    check(parseDsmr({ header: "", lines: fields.map((f) => `1.${f}(${f})`) }));
    const [classId, messageId] = random.pick([[1, 7], [1, 0x35], [10, 4]]);
    const payload = random.bytes(random.pick([84, 92, 100, i % 200]));
    check(parseUbx({ classId, messageId, payload }) ?? {});
  }
});
