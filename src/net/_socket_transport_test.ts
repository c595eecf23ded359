import assert from "node:assert/strict";
import { outcome } from "../../tests/conformance/link.ts";
import { pipePath } from "../../tests/support/pipe_path.ts";
import { pause, until } from "../../tests/support/waiting.ts";
import { SocketTransport } from "./_socket_transport.ts";
import { connectPipe, listenPipe } from "./pipe.ts";

/** A transport that has sent `sent` bytes to a peer that never ends. */
async function afterSending(sent: number, inFlight: () => number | undefined) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const connection = await Deno.connect({ ...listener.addr, transport: "tcp" });
  const peer = await listener.accept();
  listener.close();
  const transport = new SocketTransport(connection, { address: "", inFlight });
  transport.start({
    room: Infinity,
    append() {},
    settle() {},
    waitForReads: () => undefined,
    end() {},
  });
  while (sent > 0) sent -= await transport.send(new Uint8Array(sent));
  return {
    transport,
    peer,
    async [Symbol.asyncDispose]() {
      await transport.close();
      peer.close();
    },
  };
}

Deno.test("closing does not wait for a quiet peer that has it all", async () => {
  const cases = [[0, undefined], [100, undefined], [20_000, 0]];
  for (const [sent, inFlight] of cases) {
    await using link = await afterSending(sent!, () => inFlight);
    const deadline = AbortSignal.timeout(30_000);
    await link.transport.flush(deadline);
    assert.equal(deadline.aborted, false);
  }
});

Deno.test("closing does not wait for a talker that was sent nothing", async () => {
  await using link = await afterSending(0, () => undefined);
  const talk = setInterval(() => outcome(link.peer.write(Uint8Array.of(0))), 1);
  const deadline = AbortSignal.timeout(30_000);
  await link.transport.flush(deadline);
  clearInterval(talk);
  assert.equal(deadline.aborted, false);
});

Deno.test("closing waits while output may be on its way", async () => {
  for (const [sent, inFlight] of [[100, 1], [20_000, undefined]]) {
    await using link = await afterSending(sent!, () => inFlight);
    const deadline = AbortSignal.timeout(200);
    await link.transport.flush(deadline);
    assert.equal(deadline.aborted, true);
  }
});

Deno.test("the estimate of unsent output falls only as the peer talks", async () => {
  await using link = await afterSending(20_000, () => undefined);
  const estimate = link.transport.unsent();
  assert(estimate > 0);
  await pause(10);
  assert.equal(link.transport.unsent(), estimate);
  while (link.transport.unsent() > 0) {
    await link.peer.write(Uint8Array.of(0));
    await pause(10);
  }
});

if (Deno.build.os !== "windows") {
  Deno.test("a failed write loses nothing that had arrived", async () => {
    const path = pipePath();
    await using listener = await listenPipe(path);
    await using port = await connectPipe(path, { bufferSize: 4 });
    const far = await listener.accept();
    await far.writeLine("the reason why I leave");
    await until(() => port.stats.bufferFull > 0);
    await far.close();
    await assert.rejects(port.write("x"), { code: "disconnected" });
    assert.equal(await port.readLine(), "the reason why I leave");
  });
}

const NOT_READING = {
  "a full buffer": "await peer.write(new Uint8Array(9))",
  "no more input": "await peer.closeWrite()",
};
for (const [state, cause] of Object.entries(NOT_READING)) {
  Deno.test(`a socket with ${state} keeps the program running`, async () => {
    // Only the port can keep it running until the timer, and then it must exit.
    const code = `
      import { connectTcp } from "${import.meta.resolve("./tcp.ts")}";
      using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
      const options = { ...listener.addr, allowHalfOpen: true, bufferSize: 1 };
      const port = await connectTcp(options);
      const peer = await listener.accept();
      ${cause};
      Deno.unrefTimer(setTimeout(() => port.close(), 200));
      await port.closed;`;
    const { success, stderr } = await new Deno.Command(Deno.execPath(), {
      args: ["eval", "--ext=ts", code],
      signal: AbortSignal.timeout(60_000),
    }).output();
    assert(success, new TextDecoder().decode(stderr));
  });
}
