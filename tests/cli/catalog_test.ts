// Each name of the catalog works wherever a protocol can be named.
import assert from "node:assert/strict";
import { listenTcp } from "../../mod.ts";
import { recognize } from "../../src/infer/mod.ts";
import { CATALOG } from "../../src/protocols/catalog.ts";
import * as protocols from "../../src/protocols/mod.ts";
import { hex, join, utf8 } from "../support/bytes.ts";
import { inProcess } from "./in_process.ts";
import { jsonLines, PATIENCE, tempFolder } from "./process.ts";

const { ardupilotCrcExtra: crcExtra, dlmsHdlc, dsmr, mavlink, rtcm3 } =
  protocols;
const heartbeat = (sequence) =>
  mavlink({ crcExtra }).encode({
    ...{ version: 2, sequence, systemId: 1, componentId: 1 },
    ...{ messageId: 0, payload: hex("07") },
  });

/** What a user gives to `send`, the frame that it becomes, and a reply. */
const SAMPLES = {
  nmea: {
    typed: ["PMTK220,1000"],
    request: utf8("$PMTK220,1000*1F\r\n"),
    reply: utf8("$PMTK001,220,3*30\r\n"),
  },
  ubx: {
    typed: ["0a04", "--eol", "cr"],
    request: hex("b562 0a04 0000 0e34"),
    reply: hex("b562 0501 0200 0601 0f38"),
  },
  rtcm3: {
    typed: ["43f0"],
    request: rtcm3().encode({ payload: hex("43f0") }),
    reply: rtcm3().encode({ payload: hex("3ed0 01") }),
  },
  dsmr: {
    typed: ["/?!", "--eol", "crlf"],
    request: utf8("/?!\r\n"),
    reply: dsmr().encode({ header: "ISK5", lines: ["1-0:1.7.0(00.378*kW)"] }),
  },
  dlmsHdlc: {
    typed: ["7e 0000 03 21 93 0000 7e"],
    request: hex("7e a007 03 21 93 0f01 7e"),
    reply: dlmsHdlc().encode(hex("7e 0000 21 03 73 0000 7e")),
  },
  mavlink: {
    typed: [heartbeat(1).toHex()],
    request: heartbeat(1),
    reply: heartbeat(2),
  },
  modbus: {
    typed: ["01 03 0000 0001"],
    request: hex("01 03 0000 0001 840a"),
    reply: hex("01 03 02 0007 f986"),
  },
  modbusAscii: {
    typed: ["01 03 0000 0001"],
    request: utf8(":010300000001FB\r\n"),
    reply: utf8(":0103020007F3\r\n"),
  },
  modbusTcp: {
    typed: ["01 03 0000 0001"],
    request: hex("0001 0000 0006 01 03 0000 0001"),
    reply: hex("0001 0000 0005 01 03 02 0007"),
  },
};

for (const { name, type, aliases = [], isUnchecked } of CATALOG) {
  Deno.test(`the catalog's ${name}`, async (t) => {
    assert(SAMPLES[name], "add a sample of this protocol");
    assert.equal(typeof protocols[type], "function");
    const { typed, request, reply } = SAMPLES[name];
    const capture = join(...Array(20).fill(reply));
    using folder = tempFolder();
    const file = folder.file("capture", capture);
    const decode = (framing) =>
      inProcess(["decode", file, "--json", "--framing", framing]);
    const expected = await decode(name);

    await t.step("decode, in each spelling and by a description", async () => {
      assert.deepEqual(
        jsonLines(expected.stdout).map((message) => message.hex),
        Array(20).fill(reply.toHex()),
      );
      for (const spelling of [name.toUpperCase(), type, ...aliases]) {
        const json = JSON.stringify({ baudwireFraming: 1, type: spelling });
        assert.deepEqual(await decode(spelling), expected);
        assert.deepEqual(await decode(folder.file("a.json", json)), expected);
      }
    });

    await t.step("send", async () => {
      await using listener = await listenTcp({ port: 0 });
      const flags = ["-f", name, "--hex", "--timeout", `${PATIENCE}`];
      const sent = inProcess(["send", listener.address, ...typed, ...flags]);
      await using device = await listener.accept({ timeout: PATIENCE });
      assert.deepEqual(await device.readExactly(request.length), request);
      await device.write(reply);
      assert.deepEqual(hex((await sent).stdout), reply);
    });

    // Without a checksum, frames say nothing about the baud rate.
    if (!isUnchecked) {
      await t.step("probe's judge", () => {
        assert.equal(recognize(capture).framing, name);
      });
    }

    await t.step("the completions and the help", async () => {
      const lines = ["bash", "zsh", "fish"].map((sh) => ["completions", sh]);
      for (const args of [...lines, ["decode", "--help"]]) {
        assert.match((await inProcess(args)).stdout, RegExp(`\\b${name}\\b`));
      }
    });
  });
}
