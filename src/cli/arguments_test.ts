import assert from "node:assert/strict";
import { Arguments } from "./arguments.ts";
import { send } from "./commands/send/send.ts";
import { term } from "./commands/term/term.ts";
import { checkAddressSpelling } from "./other_tools.ts";

Deno.test("options repeat, operands run on, and numbers may be negative", () => {
  const options = { a: { value: "N", repeats: true }, b: { value: "N" } };
  const args = new Arguments(
    { name: "x", operands: ["VALUE…"], options },
    "-1.5 --a -2 --a=3 --b -.5 --b -.5 -7".split(" "),
  );
  assert.deepEqual(args.operands, ["-1.5", "-7"]);
  assert.deepEqual([args.texts("a"), args.number("b")], [["-2", "3"], -0.5]);
});

Deno.test("a number as long as a profile can hold is refused", () => {
  const args = new Arguments(term, ["COM3"]);
  args.set("char-delay", `${"1".repeat(1_000_000)}x`);
  assert.throws(() => args.number("char-delay"), /use a number$/);
});

Deno.test("an option that does not repeat takes one value", () => {
  assert.throws(
    () => new Arguments(send, "COM3 AT -b 9600 --baud 300".split(" ")),
    /--baud is given twice, as "9600" and "300"/,
  );
});

Deno.test("a duration is milliseconds, or has a unit", () => {
  const read = (text) =>
    new Arguments(send, ["COM3", "--timeout", text]).duration("timeout");
  assert.deepEqual(
    ["250", "250ms", "1.1s", "10 s", "5m", "5min", ".5h", "1d"].map(read),
    [250, 250, 1100, 1e4, 3e5, 3e5, 18e5, 864e5],
  );
  for (const text of ["0", "-1", "1.2.3s", "s", "5M", "25d", "1,5s"]) {
    assert.throws(() => read(text), /such as 30s or 5m, from 1ms to 24d/);
  }
});

Deno.test("other tools' spellings get ours", () => {
  for (
    const [command, line, advice] of [
      [term, "COM3 9600", /use --baud 9600$/],
      [term, "COM3 9600,cs8", /use --baud 9600$/],
      [term, "COM3 7E1", /use --mode 7E1$/],
      [send, "COM3 9600 AT", /use --baud 9600$/],
      [term, "192.0.2.1 23", /use tcp:\/\/192.0.2.1:23$/],
      [term, "COM3 --databits 7", /--mode 8N1/],
      [term, "COM3 --speed 9600", /--baud N/],
      [term, "COM3 -e", /--echo/],
      [term, "-D COM3", /ADDRESS as an operand/],
      [send, "COM3 AT -e", /see "baudwire send --help"/],
    ]
  ) assert.throws(() => new Arguments(command, line.split(" ")), advice, line);
  for (
    const [address, advice] of [
      ["192.0.2.1:23", /use tcp:\/\/192.0.2.1:23$/],
      ["socket://[::1]:23", /use tcp:\/\/\[::1\]:23$/],
      ["COM3:9600", /use COM3 --baud 9600$/],
    ]
  ) assert.throws(() => checkAddressSpelling(address), advice);
  for (
    const address of [
      "usb:0403:6001",
      "pipe:1",
      "tcp://a:1",
      "/dev/serial/by-path/usb-0:1",
    ]
  ) {
    assert.doesNotThrow(() => checkAddressSpelling(address));
  }
});
