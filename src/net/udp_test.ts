import assert from "node:assert/strict";
import { utf8 } from "../../tests/support/bytes.ts";
import { until } from "../../tests/support/waiting.ts";
import { openUdp, type UdpOptions } from "./udp.ts";

const TIMED_OUT = { name: "TimeoutError" };

async function udpPair(options?: UdpOptions) {
  const server = await openUdp({ local: { port: 0 }, ...options });
  const client = await openUdp({ remote: server.local });
  return {
    server,
    client,
    /** Resolves when all of them lie in the server's buffer. */
    async deliver(...datagrams: string[]) {
      const total = server.stats.bytesReceived + datagrams.join("").length;
      for (const datagram of datagrams) await client.write(datagram);
      await until(() => server.stats.bytesReceived === total);
    },
    async [Symbol.asyncDispose]() {
      await Promise.all([server.close(), client.close()]);
    },
  };
}

for (const hostname of ["127.0.0.1", "::1"]) {
  Deno.test(`UDP on ${hostname} answers the latest sender`, {
    permissions: { net: true },
  }, async () => {
    await using pair = await udpPair({ local: { hostname, port: 0 } });
    const { server, client } = pair;
    await using other = await openUdp({ remote: server.local });
    assert.equal(client.local.hostname, hostname);
    for (const sender of [client, other]) {
      await sender.write("ping");
      assert.deepEqual(
        await server.receive(),
        { data: utf8("ping"), from: sender.local },
      );
      await server.write("pong");
      assert.deepEqual(await sender.read(), utf8("pong"));
    }
    await server.send("direct", client.local);
    assert.deepEqual(await client.read(), utf8("direct"));
    assert.equal(server.stats.bytesWritten, 14);
  });
}

Deno.test("UDP stays on loopback for a remote named localhost", async () => {
  await using server = await openUdp({ local: { port: 0 } });
  assert.equal(server.local.hostname, "127.0.0.1");
  const remote = { hostname: "localhost", port: server.local.port };
  await using client = await openUdp({ remote });
  assert.equal(client.local.hostname, "127.0.0.1");
  assert.equal(client.address, `udp://localhost:${remote.port}`);
  await client.write("a");
  await client.send("b", remote);
  assert.deepEqual(await server.readExactly(2), utf8("ab"));
});

Deno.test("raw reads never join datagrams, and framings do", async () => {
  await using pair = await udpPair();
  const { server } = pair;
  await pair.deliver("one", "two", "three", "li", "ne\nrest", "x", "y");
  assert.deepEqual(await server.read(), utf8("one"));
  assert.deepEqual(await server.read({ maxLength: 2 }), utf8("tw"));
  assert.deepEqual(await server.read(), utf8("o"));
  for await (const chunk of server.readable) {
    assert.deepEqual(chunk, utf8("three"));
    break;
  }
  assert.equal(await server.readLine(), "line");
  assert.deepEqual((await server.receive()).data, utf8("rest"));
  await server.discardInput();
  await pair.deliver("new", "er");
  assert.deepEqual(await server.read(), utf8("new"));
});

Deno.test("only receive gives empty datagrams", async () => {
  await using pair = await udpPair();
  const { server } = pair;
  await pair.deliver("", "a", "", "", "b", "", "c");
  assert.deepEqual((await server.receive()).data, utf8(""));
  assert.deepEqual(await server.read(), utf8("a"));
  assert.deepEqual(await server.read(), utf8("b"));
  assert.deepEqual((await server.receive()).data, utf8(""));
  assert.deepEqual((await server.receive()).data, utf8("c"));
});

Deno.test("an echo does not shift the datagrams after it", async () => {
  await using pair = await udpPair({ localEcho: true });
  await pair.deliver("hi");
  await pair.server.write("echo");
  await pair.deliver("echo", "one", "two");
  for (const text of ["hi", "one", "two"]) {
    assert.deepEqual((await pair.server.receive()).data, utf8(text));
  }
});

Deno.test("receive is cancelled and closed as other reads are", async () => {
  await using pair = await udpPair({ readTimeout: 1 });
  const { server } = pair;
  await assert.rejects(server.receive(), TIMED_OUT);
  await pair.deliver("kept");
  await assert.rejects(server.receive({ signal: AbortSignal.abort() }));
  assert.deepEqual((await server.receive()).data, utf8("kept"));
  const waiting = assert.rejects(
    server.receive({ timeout: Infinity }),
    { code: "closed" },
  );
  await Promise.all([server.close(), waiting]);
  await assert.rejects(server.send("x", pair.client.local), { code: "closed" });
  await (await openUdp({ local: server.local })).close();
});

Deno.test("a datagram that cannot be sent costs only itself", async () => {
  await using pair = await udpPair();
  const { server, client } = pair;
  await assert.rejects(server.write("x"), /nobody to answer/);
  await assert.rejects(client.write(new Uint8Array(65508)), /at most 65507/);
  await assert.rejects(client.send("x", { hostname: "", port: 1 }), TypeError);
  await client.write(new Uint8Array(9000));
  assert.equal((await server.read())?.length, 9000);
});

Deno.test("a full buffer drops new datagrams, and counts them", async () => {
  await using pair = await udpPair({ bufferSize: 6 });
  const { server, client } = pair;
  for (const text of ["abc", "def", "ghi", "jkl"]) await client.write(text);
  await until(() => server.datagramsDropped === 2);
  assert.deepEqual(server.readAvailable(), utf8("abcdef"));
  await pair.deliver("mno");
  assert.deepEqual(await server.read(), utf8("mno"));
});

Deno.test("a loop of writes does not shut out receiving", {
  permissions: { net: true },
}, async () => {
  await using pair = await udpPair();
  const texts = Array.from({ length: 5000 }, (_, i) => `${i};`.repeat(20));
  await Promise.all(texts.map((text) => pair.client.write(text)));
  for (const text of texts) {
    assert.deepEqual(await pair.server.read({ timeout: 30_000 }), utf8(text));
  }
});

Deno.test("UDP hears its remote on any port, however it is spelled", async () => {
  const local = { hostname: "::1", port: 0 };
  await using server = await openUdp({ local });
  await using other = await openUdp({ local });
  const remote = { ...server.local, hostname: "0:0:0:0:0:0:0:1" };
  await using client = await openUdp({ local, remote });
  await other.send("a", client.local);
  assert.deepEqual(await client.read(), utf8("a"));
});

if (Deno.build.os === "linux") {
  Deno.test("UDP drops and counts another host's datagrams", async () => {
    await using pair = await udpPair();
    const { server, client } = pair;
    const local = { hostname: "127.0.0.2", port: 0 };
    await using stranger = await openUdp({ local });
    await stranger.send("stray", client.local);
    await server.send("reply", client.local);
    assert.deepEqual(await client.read(), utf8("reply"));
    assert.equal(client.datagramsDropped, 1);
  });

  Deno.test("a burst arrives whole and in order, or is counted", async () => {
    await using server = await openUdp({ local: { port: 0 } });
    // This program is blocked meanwhile, so the kernel has to drop.
    const sender = new Deno.Command(Deno.execPath(), {
      args: [
        "eval",
        `import { openUdp } from "${import.meta.resolve("./udp.ts")}";
         const port = await openUdp({ remote: ${
          JSON.stringify(server.local)
        } });
         for (let i = 0; i < 5000; i++) await port.write(\`\${i};\`.repeat(20));
         await port.close();`,
      ],
    }).outputSync();
    assert(sender.success);
    let [count, previous] = [0, -1];
    for (; count + server.datagramsDropped < 5000; count++) {
      const text = new TextDecoder().decode((await server.receive()).data);
      assert(parseInt(text) > previous);
      previous = parseInt(text);
      assert.equal(text, `${previous};`.repeat(20));
    }
    await server.close();
    assert(count > 0);
    assert.equal(count + server.datagramsDropped, 5000);
  });
}

Deno.test("UDP refuses a busy port and bad options", async () => {
  await using first = await openUdp({ local: { port: 0 } });
  await assert.rejects(openUdp({ local: first.local }), {
    code: "busy",
    address: first.address,
  });
  await assert.rejects(openUdp({ local: { port: 1.5 } }), /port is 1.5/);
  await assert.rejects(openUdp(undefined!), /as options/);
  await assert.rejects(openUdp({ multicastGroup: "127.0.0.1" }), /224\.0\.0/);
  await assert.rejects(openUdp({ signal: AbortSignal.abort() }), /AbortError/);
});

Deno.test("UDP without permission rejects, and names the flag", {
  permissions: "none",
}, async () => {
  const error = { name: "NotCapable", message: /--allow-net/ };
  await assert.rejects(openUdp({ local: { port: 0 } }), error);
  await assert.rejects(
    openUdp({ local: { hostname: "localhost", port: 0 } }),
    error,
  );
});
