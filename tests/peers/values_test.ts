// Our values agree with pynmea2, pyubx2, dsmr_parser and Python's struct.
import assert from "node:assert/strict";
import { rtcm3Name } from "../../src/protocols/rtcm3/_names.ts";
import { ubxName } from "../../src/protocols/ubx/_names.ts";
import {
  dsmr,
  nmea,
  parseDsmr,
  parseNmea,
  parseUbx,
  ubx,
} from "../../src/protocols/mod.ts";
import { struct } from "../../src/struct/mod.ts";
import { join, utf8 } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { captures, hasCaptures, readCapture } from "../support/shared.ts";
import { callScript, peerTest, PYTHON } from "./peer.ts";

const call = (name, ...args) => callScript("values.py", name, args);

/** The same keys, and numbers that differ only by rounding. */
function assertAgree(ours, theirs, where) {
  if (typeof ours === "number" && typeof theirs === "number") {
    const close = Math.abs(ours - theirs) <= 1e-12 * Math.abs(theirs);
    return assert(close, `${where}: ${ours}, not ${theirs}`);
  }
  if (ours instanceof Date) return assert.equal(ours.toJSON(), theirs, where);
  if (Object(ours) !== ours || Object(theirs) !== theirs) {
    return assert.equal(ours, theirs ?? undefined, where);
  }
  for (const key in { ...ours, ...theirs }) {
    assertAgree(ours[key], theirs[key], `${where} ${key}`);
  }
}

/** Compares each message of `wire`, and returns the types that had values. */
async function compare(protocol, wire) {
  const [framing, parse] =
    { nmea: [nmea, parseNmea], ubx: [ubx, parseUbx] }[protocol];
  const frames = framing().detailed().decode(wire);
  const theirs = await call(`${protocol}_read`, frames.map((f) => f.bytes));
  const ours = frames.map(({ message }) => parse(message));
  for (const [i, { message, offset }] of frames.entries()) {
    assertAgree(ours[i], theirs[i], `${message.fields ?? ""} at ${offset}`);
  }
  return [...new Set(ours.flatMap((values) => values?.type ?? []))].sort().join(
    " ",
  );
}

async function compareTelegrams(version, wire) {
  const frames = dsmr().detailed().decode(wire);
  const expected = await call("dsmr_read", version, frames.map((f) => f.bytes));
  for (const [i, { message }] of frames.entries()) {
    const ours = parseDsmr(message);
    assert.deepEqual(Object.keys(ours).sort(), Object.keys(expected[i]).sort());
    for (const [code, { value, unit, date, fields }] of Object.entries(ours)) {
      const theirs = expected[i][code];
      assertAgree([unit, date], [theirs.unit, theirs.date], code);
      assert.equal(fields.length, theirs.count ?? fields.length, code);
      // The peer knows which texts without a unit are counters. A clock has
      // only its date.
      const isCounter = !unit && typeof theirs.value === "number";
      if (date && !unit) continue;
      assert.equal(isCounter ? Number(value) : value, theirs.value ?? "", code);
    }
  }
  return frames.length;
}

function recordingsOf(protocol) {
  return join(
    ...captures.filter(({ protocols }) => protocol in protocols)
      .map(({ file }) => readCapture(file)),
  );
}

if (hasCaptures) {
  peerTest(
    PYTHON,
    "every value of the recordings agrees with the peers",
    async () => {
      assert.equal(
        await compare("nmea", recordingsOf("nmea")),
        "GGA GLL GSA GSV RMC VTG ZDA",
      );
      assert.match(await compare("ubx", recordingsOf("ubx")), /NAV-PVT/);
      assert.equal(await compareTelegrams("V5", recordingsOf("dsmr")), 200);
    },
  );
} else {Deno.test.ignore(
    "the recordings' values (needs the recordings)",
    () => {},
  );}

peerTest(
  PYTHON,
  "pynmea2: all hemispheres, and the rarer sentences",
  async () => {
    const wire = await call("nmea_write", 200);
    assert.equal(await compare("nmea", wire), "GGA GLL HDT RMC VTG ZDA");
    const sides = nmea().decode(wire).map(parseNmea)
      .map(({ latitude, longitude }) => `${latitude < 0} ${longitude < 0}`);
    assert.equal(new Set(sides).size, 4);
  },
);

peerTest(PYTHON, "pyubx2: every message that has values", async () => {
  assert.equal(
    await compare("ubx", await call("ubx_write", 200)),
    "ACK-ACK ACK-NAK MON-VER NAV-POSLLH NAV-PVT NAV-SAT NAV-SOL NAV-TIMEUTC NAV-VELNED",
  );
});

peerTest(
  PYTHON,
  "dsmr_parser: summer time, and new and old gas meters",
  async () => {
    const clocks = await call("dsmr_clocks", 100);
    const recent = clocks.map((clock) =>
      dsmr().encode({
        header: "ISK5",
        lines: [`0-0:1.0.0(${clock})`, `0-1:24.2.1(${clock})(00185.250*m3)`],
      })
    );
    const old = clocks.map((clock) =>
      `/KMP5\r\n\r\n0-1:24.3.0(${
        clock.slice(0, 12)
      })(08)(60)(1)(0-1:24.2.1)(m3)` +
      "\r\n(00124.477)\r\n!\r\n"
    );
    assert.equal(await compareTelegrams("V5", join(...recent)), clocks.length);
    assert.equal(
      await compareTelegrams("V3", utf8(old.join(""))),
      clocks.length,
    );
  },
);

peerTest(PYTHON, "pyubx2 and pyrtcm: the names of messages", async () => {
  const ubxNames = new Map(
    (await call("ubx_names")).map(([a, b, name]) => [a << 8 | b, name]),
  );
  for (let id = 0; id < 0x10000; id++) {
    const name = ubxName(id >> 8, id & 0xff);
    if (name) assert.equal(name, ubxNames.get(id));
  }
  const rtcm3Names = await call("rtcm3_names");
  for (let type = 1071; type < 1140; type++) {
    const theirs = rtcm3Names[type]?.match(/^(\w+).* (MSM\d)/)?.slice(1).join(
      " ",
    );
    assert.equal(
      rtcm3Name(type)?.toUpperCase(),
      theirs?.toUpperCase().replace("IRNSS", "NAVIC"),
    );
  }
});

peerTest(PYTHON, "Python's struct reads random layouts as we do", async () => {
  const random = new Random(1);
  const types = { B: "u8", b: "i8", H: "u16", h: "i16", I: "u32", i: "i32" };
  Object.assign(types, { Q: "u64", q: "i64", f: "f32", d: "f64" });
  const cases = Array.from({ length: 500 }, () => {
    const [mark, order] = random.pick([["<", "le"], [">", "be"]]);
    const codes = [...random.bytes(random.int(1, 12))]
      .map(() => random.pick(Object.keys(types)));
    const layout = struct(Object.fromEntries(codes.map((code, i) => [
      `f${i}`,
      types[code] + (/b/i.test(code) ? "" : order),
    ])));
    return {
      format: mark + codes.join(""),
      layout,
      data: random.bytes(layout.size),
    };
  });
  const expected = await call(
    "struct_read",
    cases.map((c) => [c.format, c.data]),
  );
  for (const [i, { format, layout, data }] of cases.entries()) {
    const ours = layout.decode(data);
    const values = Object.values(ours);
    const theirs = expected[i].map((text, at) =>
      typeof values[at] === "bigint" ? BigInt(text) : Number(text)
    );
    assert.deepEqual(values, theirs, format);
    // A NaN has many encodings.
    if (!values.includes(NaN)) assert.deepEqual(layout.encode(ours), data);
  }
});
