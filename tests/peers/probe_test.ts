// The command against a modelled UART, at every usual rate. It takes too long
// for the default suite, which has the same search on a virtual clock.
import assert from "node:assert/strict";
import { USUAL_BAUD_RATES } from "../../src/cli/connection.ts";
import { baudwire, plugIn, ptyTest } from "../cli/process.ts";
import { TALKERS } from "../support/talkers.ts";
import { transmit } from "../support/uart.ts";

/** Mostly they wait, so several can run at once. */
const AT_ONCE = 4;

async function check(talker, baudRate) {
  await using virtual = await plugIn();
  using _uart = transmit(virtual, { ...talker, baudRate, period: 10 });
  const { stdout, stderr } = await baudwire(["probe", virtual.path, "--json"]);
  const { mode, framing } = talker;
  const expected = JSON.stringify({ baudRate, mode, framing });
  assert.equal(stdout + (stdout ? "" : stderr), `${expected}\n`);
}

for (const name of ["text", "nmea", "7E1", "packets"]) {
  ptyTest(`probe finds ${name} from 1200 to 921600 baud`, async () => {
    const rates = USUAL_BAUD_RATES.map(Number).values();
    const failures = [];
    await Promise.all(Array.from({ length: AT_ONCE }, async () => {
      for (const rate of rates) {
        await check(TALKERS[name], rate).catch((e) => failures.push(e.message));
      }
    }));
    assert.deepEqual(failures, []);
  });
}
