import assert from "node:assert/strict";
import { check } from "./check.ts";
import { FTDI, UART } from "./hardware.ts";

for (const [name, path] of [["16550", UART], ["FTDI", FTDI]]) {
  check(`${name}: selftest passes on a loopback plug`, async () => {
    const { code, stdout, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["run", "-A", "--cached-only", "src/cli/main.ts", "selftest", path],
    }).output();
    const report = new TextDecoder().decode(
      Uint8Array.of(...stdout, ...stderr),
    );
    assert.equal(code, 0, report);
    assert.match(report, /^ok +baud rates +2400, .*115200/m);
    assert.match(report, /^ok +formats +8N2, 8E1, 8O1, 7E1, 7O1/m);
    assert.match(report, /^ok +modem lines +CTS follows RTS, DSR follows DTR/m);
  });
}
