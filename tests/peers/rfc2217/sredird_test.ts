// Our client against sredird, whose parser counts a command's bytes.
import assert from "node:assert/strict";
import { join } from "node:path";
import { listenTcp, openPort } from "../../../mod.ts";
import { openVirtualSerial } from "../../../src/testing/mod.ts";
import { tempFolder } from "../../cli/process.ts";
import { ROOT } from "../../support/entries.ts";
import { until } from "../../support/waiting.ts";
import { output, peerTest, start, timeout } from "../peer.ts";

const SREDIRD = join(ROOT, ".cache/sredird/usr/sbin/sredird");

/** It serves its standard streams, as under inetd. */
async function connect(options) {
  await using stack = new AsyncDisposableStack();
  const folder = stack.use(tempFolder()).path;
  const lines = `${folder}/modem_lines.so`;
  const source = "tests/peers/rfc2217/modem_lines.c";
  await output("cc", ["-shared", "-fPIC", "-o", lines, source]);
  const { path, device } = stack.use(
    await openVirtualSerial({ readTimeout: timeout }),
  );
  const { stdio } = stack.use(
    start(SREDIRD, ["0", path, `${folder}/lock`], { LD_PRELOAD: lines }),
  );
  const listener = stack.use(await listenTcp({ port: 0 }));
  const opening = openPort(listener.address.replace("tcp", "rfc2217"), {
    baudRate: 115200,
    readTimeout: timeout,
    ...options,
  });
  const socket = stack.use(await listener.accept());
  socket.readable.pipeTo(stdio.writable).catch(() => {});
  stdio.readable.pipeTo(socket.writable).catch(() => {});
  const port = stack.use(await opening);
  return Object.assign(stack.move(), { port, device, path });
}

peerTest(SREDIRD, "RFC 2217: sredird's device gets only the data", async () => {
  await using link = await connect();
  const { port, device, path } = link;
  await port.getSignals();
  await port.getLineErrors();
  await port.configure({ baudRate: 9600, stopBits: 2 });
  await port.discardInput();
  port.discardOutput();
  await port.sendBreak(1);
  assert.match(await output("stty", ["-aF", path]), /speed 9600 [^]* cstopb/);
  // More than its buffers hold, so it asks for pauses.
  const bytes = Uint8Array.from({ length: 20_000 }, (_, i) => i);
  for (const [from, to] of [[port, device], [device, port]]) {
    await from.write(bytes);
    assert.deepEqual(await to.readExactly(bytes.length), bytes);
  }
  await assert.rejects(port.configure({ baudRate: 250000 }), /has 9600/);
});

peerTest(SREDIRD, "RFC 2217: sredird's signals and flow control", async () => {
  await using link = await connect({ flowControl: "hardware" });
  const { port, path } = link;
  assert.match(await output("stty", ["-aF", path]), / crtscts/);
  for (const [dtr, rts] of [[false, true], [true, false], [false, false]]) {
    await port.setSignals({ dataTerminalReady: dtr, requestToSend: rts });
    await until(async () => {
      const { dataSetReady, clearToSend } = await port.getSignals();
      return dataSetReady === dtr && clearToSend === rts;
    });
  }
});
