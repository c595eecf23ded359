// Every framing as a member of a `oneOf`, beside a framing of text.
import assert from "node:assert/strict";
import {
  checksums,
  cobs,
  Framing,
  type FramingOptions,
  hdlc,
  lines,
  markers,
  oneOf,
  slip,
} from "../../src/framing/mod.ts";
import * as protocols from "../../src/protocols/mod.ts";
import { hex, join, utf8 } from "../support/bytes.ts";
import { Random } from "../support/random.ts";
import { type AnyFraming, isError, Reader, summary } from "./reading.ts";
import { forSeeds } from "./seeds.ts";
import { gapSpecimen, type Options, specimens } from "./specimens.ts";
import { StepCounter } from "./work.ts";

const { dlmsHdlc, dsmr, mavlink, modbusRtu, nmea, rtcm3, ubx } = protocols;
const checksum = checksums.crc32;
const SENTENCE = utf8("$GPVTG,,T,,M,0.0,N,0.0,K,A*23\r\n");

const times = <T>(count: number, make: () => T) =>
  Array.from({ length: count }, make);

function protocol(
  name: string,
  make: (options: FramingOptions) => AnyFraming,
  falseStart: Uint8Array,
) {
  // Each keeps its own limit, which is far below the others' default.
  const limited = ({ idle }: Options) => make({ idle });
  return { name, make: limited, alphabet: [...falseStart], falseStart };
}

const MEMBERS = [
  ...[...specimens, gapSpecimen].map((specimen) => ({
    ...specimen,
    falseStart: Uint8Array.from(specimen.alphabet.slice(0, 1)),
  })),
  protocol("nmea", nmea, utf8("$GP!")),
  protocol("ubx", ubx, hex("B5 62 01 02 00 02")),
  protocol("rtcm3", rtcm3, hex("D3 7E 00")),
  protocol("dsmr", dsmr, utf8("m/s\r\n\r\n")),
  protocol("dlmsHdlc", dlmsHdlc, hex("7E A1 00")),
  protocol(
    "mavlink",
    (options) => mavlink({ ...options, crcExtra: { 0: 50 } }),
    hex("FE FF 00 00 00 00"),
  ),
  protocol(
    "modbusRtu",
    (options) => modbusRtu({ ...options, role: "client" }),
    hex("01 03 FA"),
  ),
  protocol("modbusAscii", protocols.modbusAscii, utf8(":0103")),
  protocol("modbusTcp", protocols.modbusTcp, hex("00 01 00 00 00 F0")),
];

/** One with a checksum and one without, since `oneOf` treats them differently. */
const NEIGHBOURS = [
  { make: nmea, frame: SENTENCE },
  {
    make: (options?: FramingOptions) =>
      markers({ ...options, start: "<", end: ">" }),
    frame: utf8("<a reading of 21.5 degrees>"),
  },
];

function pair(first: boolean, member: AnyFraming, text: AnyFraming) {
  return first ? { member, text } : { text, member };
}

Deno.test("ten times the input costs any member at most twelve times the steps", () => {
  const random = new Random(1);
  for (const { name, make, falseStart } of MEMBERS) {
    for (const { make: neighbour, frame } of NEIGHBOURS) {
      for (const between of [utf8("\r\n"), join([0], falseStart)]) {
        const first = random.chance(0.5);
        const idle = random.pick([undefined, 50]);
        const [few, many] = [200, 2000].map((count) => {
          const counter = new StepCounter();
          const member = counter.watch(make({ maxLength: 2 ** 20, idle }));
          const input = join(...times(count, () => join(frame, between)));
          oneOf(pair(first, member, counter.watch(neighbour()))).raw()
            .decode(input);
          return counter.steps;
        });
        assert.ok(
          many <= 12 * few,
          `${name}, ${summary(between)}: ${few}, then ${many} steps`,
        );
      }
    }
  }
});

Deno.test("a scanner that knows no start does not cost maxLength for each frame", () => {
  const maxLength = 50_000;
  let overflows = 0;
  const endless = new Framing({
    maxLength,
    resync: true,
    scanner: () => (bytes) => void (bytes.length > maxLength && overflows++),
  });
  const input = join(...times(5000, () => join(SENTENCE, utf8("\r\n"))));
  assert.equal(oneOf({ nmea: nmea(), endless }).decode(input).length, 5000);
  assert.ok(overflows < 30, `${overflows}`);
});

Deno.test("chunks, and pauses shorter than idle, change nothing for any member", () => {
  const idle = 50;
  for (const { name, make, alphabet, falseStart } of MEMBERS) {
    forSeeds(name, 3, (random) => {
      const { make: neighbour, frame } = random.pick(NEIGHBOURS);
      const member = make({ maxLength: random.pick([40, 200]), idle });
      const members = pair(random.chance(0.5), member, neighbour({ idle }));
      const framing = oneOf(members, random.pick([{}, { idle }]));
      const junk = () => times(random.int(1, 9), () => random.pick(alphabet));
      const part = () => random.pick([frame, frame, falseStart, junk(), [0]]);
      const bursts = times(3, () => join(...times(6, part)));

      // `idleGap` has an `idle` of its own, of 10 ms.
      const read = (size: number, longestPause: number) => {
        const reader = new Reader(framing);
        for (const burst of bursts) {
          for (const chunk of random.chunks(burst, size)) {
            reader.wait(random.int(0, longestPause)).push(chunk);
          }
          reader.wait(2 * idle);
        }
        return reader.end().events.filter((event) => !isError(event))
          .map(({ offset, message }) => `${offset} ${summary(message)}`);
      };
      const whole = read(1e6, 0);
      assert.deepEqual(read(1, 9), whole);
      assert.deepEqual(read(30, 9), whole);
    });
  }
});

const FLAGGED = {
  slip: slip(),
  "slip with a checksum": slip({ checksum }),
  hdlc: hdlc(),
  "cobs with a checksum": cobs({ checksum }),
};

/** The kinds of the messages that come while the input stays open. */
function kindsSoFar(framing: AnyFraming, input: Uint8Array) {
  const [whole, bytewise] = [input.length, 1].map((size) => {
    const reader = new Reader(framing);
    for (let at = 0; at < input.length; at += size) {
      reader.push(input.subarray(at, at + size));
    }
    return reader.events.filter((event) => !isError(event))
      .map(({ message }) => (message as { kind: string }).kind);
  });
  assert.deepEqual(bytewise, whole);
  return whole;
}

for (const [name, member] of Object.entries(FLAGGED)) {
  const frame = member.encode(utf8("data"));
  const mixes = [true, false].flatMap((first) =>
    [nmea(), oneOf({ nmea: nmea(), ubx: ubx() })]
      .map((text) => oneOf(pair(first, member, text)))
  );

  Deno.test(`${name}: stray bytes do not hold back sentences`, () => {
    for (const stray of [hex("00"), hex("FF"), utf8("\r\n")]) {
      // For cobs, FF says that the next code byte is 255 bytes away.
      const more = times(name.startsWith("cobs") ? 9 : 1, () => SENTENCE);
      const run = join(...times(3, () => join(stray, SENTENCE)), ...more);
      const texts = times(3 + more.length, () => "text");
      for (const framing of mixes) {
        assert.deepEqual(
          kindsSoFar(framing, join(run, frame, run)),
          [...texts, "member", ...texts],
        );
      }
    }
  });

  Deno.test(`${name}: a sentence in its payload is not reported`, () => {
    const carrier = member.encode(join(utf8("gps:"), SENTENCE));
    const unopened = name.startsWith("cobs") ? carrier : carrier.subarray(1);
    for (const framing of mixes) {
      assert.deepEqual(
        kindsSoFar(framing, join(carrier, unopened, SENTENCE, SENTENCE)),
        ["member", "member", "text", "text"],
      );
    }
  });
}

Deno.test("a frame with an opening flag may carry any number of sentences", () => {
  const member = slip({ checksum });
  const carrier = member.encode(join(...times(50, () => SENTENCE)));
  const framing = oneOf({ text: nmea(), member });
  assert.deepEqual(kindsSoFar(framing, carrier), ["member"]);
  assert.deepEqual(kindsSoFar(framing, join([0], SENTENCE)), ["text"]);
});

Deno.test("a cobs frame may carry any number of sentences", () => {
  const member = cobs({ checksum });
  const framing = oneOf({ text: nmea(), member });
  // The padding moves the code bytes through every place in a sentence.
  for (let padding = 0; padding < SENTENCE.length; padding++) {
    for (const count of [1, 3, 9]) {
      const carrier = member.encode(
        join(utf8("-".repeat(padding)), ...times(count, () => SENTENCE)),
      );
      assert.deepEqual(
        kindsSoFar(framing, join(carrier, [1], SENTENCE, SENTENCE, carrier)),
        ["member", "text", "text", "member"],
      );
    }
  }
});

Deno.test("slip does not hold back hdlc, nor give way to a mere line", () => {
  const packet = slip({ checksum });
  const framing = oneOf({ packet, ppp: hdlc(), line: lines() });
  const unopened = packet.encode(utf8("a\nb\nc\n")).subarray(1);
  assert.deepEqual(
    kindsSoFar(framing, join(hdlc().encode(hex("01")), unopened)),
    ["ppp", "packet"],
  );
});

Deno.test("of two markers with one start, the first needs idle to give way", () => {
  const blocks = (options?: FramingOptions) =>
    oneOf({
      last: markers({ ...options, start: [0x02], end: [0x03] }),
      more: markers({ start: [0x02], end: [0x17] }),
    });
  const block = hex("02 41 17");
  assert.deepEqual(new Reader(blocks()).push(block).wait(1000).seen, []);
  const timed = new Reader(blocks({ idle: 20 })).push(block).wait(20);
  assert.deepEqual(timed.seen, ["more=41"]);
});
