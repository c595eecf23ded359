// The checks run in this process: under emulation, a second Deno takes longer to
// compile the command than the checks take to run.
import { openPort, type SerialPort } from "@baudwire/serial";
import assert from "node:assert/strict";
import {
  runChecks,
  wiringProblem,
} from "../../../src/cli/commands/selftest/_checks.ts";
import { Loopback } from "../../../src/cli/commands/selftest/_loopback.ts";
import { check } from "./check.ts";
import { FTDI, UART } from "./hardware.ts";

for (const [name, path] of [["16550", UART], ["FTDI", FTDI]]) {
  check(`${name}: selftest passes on a loopback plug`, async () => {
    const open = () =>
      openPort(path, { baudRate: 115200 }) as Promise<SerialPort>;
    const { signal } = new AbortController();
    await using line = new Loopback(await open(), open, signal);
    assert.equal(await wiringProblem(line), undefined);
    const report = (await Array.fromAsync(runChecks(line)))
      .map(({ verdict, name, detail }) => `${verdict} ${name} ${detail}`)
      .join("\n");
    assert.doesNotMatch(report, /^FAILED/m);
    assert.match(report, /^ok baud rates 2400, .*115200/m);
    assert.match(report, /^ok formats 8N2, 8E1, 8O1, 7E1, 7O1/m);
    assert.match(report, /^ok modem lines CTS follows RTS, DSR follows DTR/m);
  });
}
