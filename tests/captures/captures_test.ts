// Recordings of real devices give exactly the frames of their manifest.
import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import { oneOf, openSerial } from "../../mod.ts";
import ardupilot from "../../examples/mavlink_framing.ts";
import sirf from "../../examples/sirf.ts";
import tsip from "../../examples/tsip.ts";
import { dlmsHdlc, dsmr, nmea, rtcm3, ubx } from "../../src/protocols/mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { bytewise, feed, withErrors } from "../protocols/feed.ts";
import { join } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { captures, hasCaptures, readCapture } from "../support/shared.ts";

/** By the manifest's names. */
const FRAMINGS = {
  nmea: nmea(),
  ubx: ubx(),
  rtcm3: rtcm3(),
  sirf,
  tsip,
  hdlc: dlmsHdlc(),
  dsmr: dsmr(),
  mavlink: ardupilot,
};

/** Gives `{ kind, message }`. One protocol is read alone, not by `oneOf`. */
function framingFor(capture) {
  const kinds = [
    ...new Set(
      Object.keys(capture.protocols).map((name) =>
        name.replace(/^(mavlink)\d$/, "$1")
      ),
    ),
  ];
  const [kind] = kinds;
  return kinds.length === 1
    ? FRAMINGS[kind].map(
      (message) => ({ kind, message }),
      ({ message }) => message,
    )
    : oneOf(Object.fromEntries(kinds.map((kind) => [kind, FRAMINGS[kind]])));
}

/** `results` are detailed frames and errors. */
function assertManifest(capture, results) {
  const { undefined: errors = [], ...groups } = Object.groupBy(
    results,
    ({ message: tagged }) =>
      tagged?.kind === "mavlink"
        ? `mavlink${tagged.message.version}`
        : tagged?.kind,
  );
  const wireOf = (group) => join(...group.map(({ bytes }) => bytes));
  const found = Object.entries(groups).map(([name, group]) => [name, {
    frames: group.length,
    frameBytes: wireOf(group).length,
    sha256: createHash("sha256").update(wireOf(group)).digest("hex"),
  }]);
  assert.deepEqual(Object.fromEntries(found), capture.protocols);
  assert.equal(wireOf(errors).length, capture.unframedBytes);
}

async function throughTerminal(framing, bytes) {
  await using terminal = await openVirtualSerial();
  await using port = await openSerial(terminal.path, { baudRate: 115200 });
  const received = Promise.withResolvers();
  let missing = bytes.length;
  using _ = port.tap((traffic) => {
    if ((missing -= traffic.bytes.length) === 0) received.resolve();
  });

  const results = [];
  await Promise.all([
    assert.rejects(async () => {
      for await (const result of port.frames(withErrors(framing))) {
        results.push(result);
      }
    }, { code: "disconnected" }),
    terminal.device.write(bytes)
      .then(() => received.promise)
      .then(() => terminal.device.close()),
  ]);
  return results;
}

if (!hasCaptures) {
  Deno.test(
    "recordings (needs ../shared/captures)",
    { ignore: true },
    () => {},
  );
}

for (const capture of captures) {
  const { file } = capture;
  const bytes = readCapture(file);
  const framing = framingFor(capture).detailed();

  Deno.test(`${file}: whole`, () => {
    assertManifest(capture, withErrors(framing).decode(bytes));
  });

  Deno.test(`${file}: byte by byte`, async () => {
    assertManifest(capture, await feed(framing, bytewise(bytes)));
  });

  Deno.test(`${file}: in random pieces`, async () => {
    for (const max of [64, 5000]) {
      const chunks = new Random(max).chunks(bytes, max);
      assertManifest(capture, await feed(framing, chunks));
    }
  });

  if (Deno.build.os !== "windows") {
    Deno.test(`${file}: through a pseudo-terminal`, async () => {
      assertManifest(capture, await throughTerminal(framing, bytes));
    });
  }

  Deno.test(`${file}: each message is written as the device wrote it`, () => {
    for (const { message, bytes: wire } of framing.decode(bytes)) {
      assert.deepEqual(framing.encode(message), wire);
    }
  });
}
