import assert from "node:assert/strict";
import { Arguments } from "./arguments.ts";
import { send } from "./commands/send/send.ts";
import { Profiles } from "./profiles.ts";
import { tempFolder } from "../../tests/cli/process.ts";

const TEXT = Deno.readTextFileSync(
  new URL("../../tests/compat/fixtures/profiles_v1.ini", import.meta.url),
);

/** The address and the options that `send` gets from a profile. */
async function read(
  content: string | Uint8Array,
  name: string,
  ...flags: string[]
) {
  using folder = tempFolder();
  const args = new Arguments(send, [name, ...flags]);
  await new Profiles(folder.file("config", content)).apply(
    name,
    args,
    send,
    true,
  );
  const given = Object.keys(send.options).filter((key) => args.has(key));
  return {
    address: args.operands[0],
    ...Object.fromEntries(given.map((key) => [key, args.texts(key)])),
  };
}

Deno.test("a file of profiles is read as people save it", async () => {
  for (
    const content of [
      TEXT,
      `\ufeff${TEXT.replaceAll("\n", "\r\n")}`,
      TEXT.replaceAll("\n", "\r").trimEnd(),
      TEXT.replaceAll("\n", " \t\n  ").replaceAll(" = ", "="),
      TEXT.replace(/^\w+|\[\w+/gm, (word) => word.toUpperCase()),
      TEXT.replace(/"(.*)"/g, "“$1”"),
      new Uint8Array(
        Uint16Array.from(`\ufeff${TEXT}`, (c) => c.charCodeAt(0)).buffer,
      ),
    ]
  ) {
    assert.deepEqual(await read(content, "gps"), {
      address: "usb:1546:01a9",
      baud: ["38400"],
      framing: ["auto"],
    });
    assert.deepEqual(await read(content, "Modem"), {
      address: "COM7",
      eol: ["cr"],
      until: ["# "],
      "until-regex": ["^OK\\b"],
      fail: ["ERROR", "NO CARRIER"],
      reset: [""],
    });
  }
});

Deno.test("a mistake names its line, and spares the other profiles", async () => {
  for (
    const [line, message] of [
      [
        "baudrate = 9600",
        /line 3: "baudrate" is not a key; did you mean baud\?/,
      ],
      ["parity = even", /line 3: .*did you mean mode\?/],
      ["baud 9600", /line 3: write KEY = VALUE/],
      ["baud =", /line 3: baud needs a value/],
      ['until = "OK', /line 3: .*does not end with one/],
      ["hex = maybe", /line 3: hex is "maybe"; use true or false/],
    ]
  ) {
    const text = `[a]\naddress = COM1\n${line}\n[b]\naddress = COM2`;
    await assert.rejects(() => read(text, "a"), message);
    assert.deepEqual(await read(text, "b"), { address: "COM2" });
  }
  await assert.rejects(
    () => read("\n[a]\nbaud = 1", "a"),
    /line 2: \[a\] has no address/,
  );
  await assert.rejects(() => read("\r\n\r\n[a", "a"), /line 3: .*in brackets/);
});

Deno.test("a flag that says how to print wins over a profile's other way", async () => {
  const text = "[a]\naddress = x\njson = true";
  assert.deepEqual(await read(text, "a", "--raw"), { address: "x", raw: [""] });
  assert.deepEqual(await read(text, "a", "--hex"), { address: "x", hex: [""] });
});

Deno.test("a file of 200,000 CRs, or with a huge key, is read", async () => {
  const crs = "\r".repeat(200_000);
  assert.deepEqual(await read(`[a]${crs}address = x`, "a"), { address: "x" });
  await assert.rejects(
    read(`[a]\naddress = x\n${"k".repeat(200_000)} = 1`, "a"),
    /line 3: .* is not a key/,
  );
  const marks = "\u0301\u0316".repeat(100_000);
  await assert.rejects(
    read(`#${marks}\n[a${marks}]`, "a"),
    /line 2: .*at most/,
  );
  const repeats = "fail = x\n".repeat(100_000);
  await assert.rejects(
    read(`[a]\n${repeats}`, "a"),
    /line 1002: fail is given/,
  );
});
