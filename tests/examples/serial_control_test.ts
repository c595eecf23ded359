// tests/uart also runs reset_board.ts as a program, on a 16550.

import { lines } from "@baudwire/serial";
import { openVirtualSerial, portPair } from "@baudwire/serial/testing";
import assert from "node:assert/strict";
import { fileURLToPath } from "node:url";
import { changeBaudRate } from "../../examples/change_baud_rate.ts";
import { reset } from "../../examples/reset_board.ts";

/** The lines that are raised after each step, as the board sees them. */
async function resetSteps(options: { bootloader?: boolean }) {
  const { host, device } = portPair();
  await using port = host, board = device;
  const watching = Array.fromAsync(
    board.watchSignals(),
    ({ dataSetReady, clearToSend }) =>
      `${dataSetReady ? "DTR" : "-"} ${clearToSend ? "RTS" : "-"}`,
  );
  await board.writeLine("from before the reset");
  await reset(port, options);
  assert.equal(port.bytesToRead, 0);
  await board.close();
  return await watching;
}

Deno.test("reset_board pulses DTR with RTS raised", async () => {
  assert.deepEqual(await resetSteps({}), ["DTR RTS", "- RTS", "DTR RTS"]);
});

Deno.test("reset_board swaps both lines at once for a bootloader", async () => {
  assert.deepEqual(
    await resetSteps({ bootloader: true }),
    ["DTR RTS", "- RTS", "DTR -", "DTR RTS"],
  );
});

const commands = lines({ newline: "\r" });

Deno.test("change_baud_rate follows the modem to its new rate", async () => {
  const { host, device } = portPair({ baudRate: 9600 });
  await using port = host, modem = device;
  const changing = changeBaudRate(port, 115200);
  assert.equal(await modem.readFrame(commands), "AT+IPR=115200");
  assert.equal(port.settings.baudRate, 9600);
  await modem.write("\r\nOK\r\n");

  // The modem is slow to change, so the first "AT" is noise to it.
  await modem.readFrame(commands);
  assert((await modem.getLineErrors()).framing > 0);
  await modem.configure({ baudRate: 115200 });
  assert.equal(await modem.readFrame(commands), "AT");
  await modem.write("\r\nOK\r\n");
  await changing;
  assert.equal((await port.getLineErrors()).framing, 0);
});

Deno.test("change_baud_rate stays put if the modem refuses", async () => {
  const { host, device } = portPair({ baudRate: 9600 });
  await using port = host, modem = device;
  const changing = changeBaudRate(port, 115200);
  await modem.readFrame(commands);
  await modem.write("\r\nERROR\r\n");
  await assert.rejects(changing, /the modem refuses/);
  assert.equal(port.settings.baudRate, 9600);
});

Deno.test("change_baud_rate runs as a program", {
  ignore: Deno.build.os === "windows",
}, async () => {
  await using modem = await openVirtualSerial();
  const path = new URL("../../examples/change_baud_rate.ts", import.meta.url);
  const output = new Deno.Command(Deno.execPath(), {
    args: ["run", "--allow-ffi", fileURLToPath(path), modem.path],
  }).output();
  for (const command of ["AT+IPR=115200", "AT"]) {
    const heard = await modem.device.readFrame(commands, { timeout: 60_000 });
    assert.equal(heard, command);
    await modem.device.write("\r\nOK\r\n");
  }
  const printed = new TextDecoder().decode((await output).stdout);
  assert.equal(printed, "Talking at 115200 baud\n");
});
