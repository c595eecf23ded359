// --values, --csv, and what only a terminal shows of the protocols.
import assert from "node:assert/strict";
import { dsmr, mavlink, nmea, rtcm3, ubx } from "../../src/protocols/mod.ts";
import { hex, join } from "../support/bytes.ts";
import { baudwire, jsonLines, tempFolder } from "./process.ts";
import { screenTest } from "./tmux.ts";

const RECEIVER = join(
  nmea().encode({ address: "GPGLL", fields: "3351,S,15112,E,,A".split(",") }),
  nmea().encode({ address: "GPTXT", fields: ["hi"] }),
  ubx().encode({ classId: 5, messageId: 1, payload: hex("0601") }),
  rtcm3().encode({ payload: hex("43f0") }),
);
const telegram = (...lines) => dsmr().encode({ header: "ISK5", lines });
const METER = join(
  telegram("0-1:24.2.1(240701120000S)(0012.5*m3)", "0-0:96.13.0(=1+1)"),
  telegram("1-0:1.7.0(00.378*kW)"),
);

/** Each row as an object, without its empty cells. */
function rows(csv) {
  const [header, ...lines] = csv.split("\r\n").slice(0, -1)
    .map((line) => line.split(/,(?=(?:[^"]*"[^"]*")*[^"]*$)/));
  return lines.map((cells) => {
    assert.equal(cells.length, header.length);
    const entries = cells.map((cell, i) => [header[i], cell]);
    return Object.fromEntries(entries.filter(([, cell]) => cell));
  });
}

Deno.test("--values names a receiver's values in text, JSON and CSV", async () => {
  const [text, json, csv] = await Promise.all(
    [[], ["--json"], ["--csv"]]
      .map((flags) =>
        baudwire(["decode", "-", "--values", ...flags], RECEIVER)
      ),
  );
  assert.deepEqual(text.stdout.split("\n"), [
    "nmea  type=GLL talker=GP valid=true latitude=-33.85 longitude=151.2",
    "nmea  $GPTXT,hi*62",
    "ubx   type=ACK-ACK classId=6 messageId=1",
    "rtcm3 type 1087, 2 bytes: 43 f0",
    "",
  ]);
  const [position, other] = jsonLines(json.stdout);
  assert.deepEqual([position.values.latitude, "values" in other], [
    -33.85,
    false,
  ]);
  assert.deepEqual(rows(csv.stdout), [
    {
      ...{ kind: "nmea", offset: "0", type: "GLL", talker: "GP" },
      ...{ valid: "true", latitude: "-33.85", longitude: "151.2" },
    },
    {
      ...{ kind: "ubx", offset: "43", type: "ACK-ACK" },
      other: '"{""classId"":6,""messageId"":1}"',
    },
  ]);
});

Deno.test("a meter's CSV has a column for each reading, and loses none", async () => {
  const { stdout } = await baudwire(
    ["decode", "-", "--values", "--csv"],
    METER,
  );
  const [first, second] = rows(stdout);
  assert.deepEqual(first, {
    kind: "dsmr",
    offset: "0",
    "0-1:24.2.1": "12.5",
    "0-0:96.13.0": "'=1+1",
    "0-1:24.2.1 date": "2024-07-01T10:00:00.000Z",
    "0-1:24.2.1 unit": "m3",
  });
  assert.match(second.other, /1-0:1.7.0"":0.378/);
});

Deno.test("--csv works alone, and with a module's layout", async () => {
  using folder = tempFolder();
  const module = folder.file(
    "probe.ts",
    `import { cobs } from "${import.meta.resolve("../../mod.ts")}";
     import * as s from "${import.meta.resolve("../../src/struct/mod.ts")}";
     export default cobs().as(s.struct({ kind: "i8", is: s.bits("u8", { on: 0 }) }));`,
  );
  const decode = (input, ...flags) =>
    baudwire(["decode", "-", "--csv", ...flags], input);
  const [lines, own, empty] = await Promise.all([
    decode('=a,"\x1b\n', "--framing", "lines"),
    decode(hex("03 ff 01 00"), "--values", "--framing", module),
    decode(""),
  ]);
  assert.equal(empty.stdout, "kind,offset,hex,message\r\n");
  assert.equal(
    lines.stdout,
    `${empty.stdout}lines,0,3d 61 2c 22 1b 0a,"'=a,""\\x1b"\r\n`,
  );
  assert.equal(
    own.stdout,
    "kind,offset,values.kind,is.on,other\r\nprobe,0,-1,true,\r\n",
  );
});

Deno.test("--framing mavlink knows the common dialect", async () => {
  const packet = mavlink({ crcExtra: { 30: 39 } }).encode({
    ...{ version: 2, sequence: 0, systemId: 1, componentId: 2 },
    ...{ messageId: 30, payload: hex("07") },
  });
  const { stdout } = await baudwire(["decode", "-", "-f", "mavlink"], packet);
  assert.equal(stdout, "1/2 #30, 1 byte: 07\n");
});

screenTest(
  "a terminal gets names, and a count of each type",
  async (screen) => {
    using folder = tempFolder();
    await screen.start([
      "decode",
      folder.file("log", join(RECEIVER, RECEIVER)),
    ]);
    const text = await screen.waitFor(/exit 0/);
    assert.match(
      text,
      /^ubx +ACK-ACK, 2 bytes.*\nrtcm3 1087 GLONASS MSM7, 2 b/m,
    );
    assert.match(text, /nmea: GPGLL ×2, GPTXT ×2\n +ubx: ACK-ACK ×2\n/);
  },
);
