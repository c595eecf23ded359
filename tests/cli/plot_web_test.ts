// The server of `plot --web`. tests/peers/plot has the page, in a browser.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { connectTcp } from "../../mod.ts";
import { refusal } from "../../src/cli/web/_guard.ts";
import { Feed, PageServer } from "../../src/cli/web/mod.ts";
import { until } from "../support/waiting.ts";
import { inProcess } from "./in_process.ts";
import { tempFolder } from "./process.ts";
import { screenTest } from "./tmux.ts";

/** A server on loopback, with its key in `folder`. */
async function serve(folder, options = {}) {
  const feed = new Feed({ sources: ["port"], settings: {}, summary: () => "" });
  Deno.env.set("BAUDWIRE_CACHE", folder.path);
  const server = await PageServer
    .open(feed, { identity: "port", endpoints: [], ...options })
    .finally(() => Deno.env.delete("BAUDWIRE_CACHE"));
  return Object.assign(server, { feed, url: new URL(server.links[0]) });
}

/** The status of one request, with headers that `fetch` would not send. */
async function statusOf({ port, host }, line, headers = {}) {
  await using socket = await connectTcp({ hostname: "127.0.0.1", port: +port });
  const lines = Object.entries({ host, connection: "close", ...headers })
    .map(([name, value]) => `${name}: ${value}\r\n`);
  await socket.write(`${line} HTTP/1.1\r\n${lines.join("")}\r\n`);
  return +(await socket.readLine({ timeout: 30_000 })).split(" ")[1];
}

async function openPage({ href }) {
  const socket = new WebSocket(`${href.replace("http", "ws")}feed`);
  const closed = new Promise((resolve) => socket.onclose = resolve);
  await new Promise((resolve) => socket.onopen = resolve);
  const updates = [];
  let onUpdate;
  socket.onmessage = ({ data }) => {
    if (typeof data === "string") {
      onUpdate(updates[updates.push(JSON.parse(data)) - 1]);
    }
  };
  return {
    socket,
    closed,
    updates,
    next() {
      socket.send('{"type":"next","withPoints":true}');
      return new Promise((resolve) => onUpdate = resolve);
    },
    [Symbol.asyncDispose]: () => (socket.close(), closed),
  };
}

Deno.test("the page is served only with its secret, to its own site", async () => {
  using folder = tempFolder();
  await using server = await serve(folder);
  const { url } = server;
  const page = `GET ${url.pathname}`;
  assert.equal(url.hostname, "127.0.0.1");
  for (
    const [status, line, headers] of [
      [200, page],
      [200, page, { host: "localhost:9", origin: "http://localhost:9" }],
      [307, page.slice(0, -1)],
      [404, `${page}constructor`],
      [400, `${page}feed`],
      [403, "GET /"],
      [403, "GET /main.js"],
      [403, `${page.slice(0, -2)}/`],
      [403, `POST ${url.pathname}`],
      [403, page, { host: `other.test:${url.port}` }],
      [403, page, { host: "127.0.0.1.other.test" }],
      [403, page, { origin: "http://other.test" }],
      [403, page, { origin: "null" }],
      [403, page, { "sec-fetch-site": "cross-site" }],
    ]
  ) {
    assert.equal(
      await statusOf(url, line, headers),
      status,
      `${line} ${JSON.stringify(headers)}`,
    );
  }
});

Deno.test("off loopback, any name of the host will do, but no other site", () => {
  const why = (headers) =>
    refusal(
      {
        method: "GET",
        url: "http://pi:80/abc/",
        headers: new Headers(headers),
      },
      "abc",
      false,
    );
  assert.equal(why({ host: "pi", origin: "http://pi" }), undefined);
  assert.match(
    why({ host: "pi", origin: "http://other.test" }),
    /Another site/,
  );
});

Deno.test("only 32 pages are served at once", async () => {
  using folder = tempFolder();
  await using server = await serve(folder);
  await using pages = new AsyncDisposableStack();
  for (let i = 0; i < 32; i++) pages.use(await openPage(server.url));
  assert.equal(
    await statusOf(server.url, `GET ${server.url.pathname}feed`),
    503,
  );
});

Deno.test("a link lasts for one ADDRESS and one key", async () => {
  using folder = tempFolder();
  const linkOf = async (options) => {
    await using server = await serve(folder, options);
    return server.url;
  };
  const first = await linkOf();
  assert.equal((await linkOf()).pathname, first.pathname);
  assert.notEqual(
    (await linkOf({ identity: "other" })).pathname,
    first.pathname,
  );
  assert.equal(Deno.statSync(`${folder.path}/plot-key`).mode & 0o077, 0);
  Deno.removeSync(`${folder.path}/plot-key`);
  assert.notEqual((await linkOf()).pathname, first.pathname);

  await using one = await serve(folder);
  await using twin = await serve(folder);
  assert.notEqual(twin.url.port, one.url.port);
  const endpoints = [{ hostname: "127.0.0.1", port: +one.url.port }];
  await assert.rejects(serve(folder, { endpoints }), /another program listens/);
});

Deno.test("a page that does not ask is sent nothing, and misses no point", async () => {
  using folder = tempFolder();
  await using server = await serve(folder);
  await using slow = await openPage(server.url);
  await using quick = await openPage(server.url);
  await slow.next();
  for (let time = 0; time < 300; time++) {
    server.feed.add(0, time, new Map([["a", { value: time }]]));
    server.feed.message(0, "in", time, () => `${time}`);
    if (time % 50 === 0) await quick.next();
  }
  assert.equal(slow.updates.length, 1);
  const { series, messages } = await slow.next();
  assert.deepEqual([series[0].points, messages.length], [300, 200]);
});

Deno.test("Send is bounded, and refused where there is no text device", async () => {
  using folder = tempFolder();
  const send = (page, text) =>
    page.socket.send(JSON.stringify({ type: "send", text }));
  let writes = 0;
  await using stuck = await serve(folder, {
    send: () => new Promise(() => writes++),
  });
  await using page = await openPage(stuck.url);
  for (let i = 0; i < 20; i++) send(page, "go\n");
  const { messages } = await page.next();
  assert.match(messages.at(-1).text, /^Cannot send "go": the device has not/);
  send(page, "x".repeat(5000));
  assert.deepEqual([(await page.closed).code, writes], [4000, 16]);

  await using meter = await serve(folder);
  await using other = await openPage(meter.url);
  send(other, "go\n");
  assert.equal((await other.closed).code, 4000);
});

Deno.test("plot refuses what does not go together", async () => {
  using folder = tempFolder();
  const file = folder.file("a.txt", "1\n");
  for (
    const [args, message] of [
      [[file, "--web", "--csv"], /--web or --csv/],
      [[file, file], /one FILE/],
      [["/no/such/port", "/no/such/port"], /given twice/],
      [[file, "--listen", "tcp://:0"], /use http:/],
    ]
  ) {
    const { code, stderr } = await inProcess(["plot", ...args]);
    assert.equal(code, 2);
    assert.match(stderr, message);
  }
});

screenTest(
  "plot --web gives its link to BROWSER, on a desktop",
  async (screen) => {
    const { folder } = screen;
    const browser = folder.file("browser", '#!/bin/sh\necho "$1" > opened\n');
    Deno.chmodSync(browser, 0o755);
    await screen.start(["plot", folder.file("a.txt", "1\n"), "--web"], [
      `BROWSER=${browser}`,
      `BAUDWIRE_CACHE=${folder.path}`,
      "DISPLAY=:99",
      "SSH_CONNECTION=",
    ]);
    const [link] = /http\S+/.exec(await screen.waitFor(/stays until Ctrl-C/));
    await until(() => existsSync(`${folder.path}/opened`));
    await screen.press("C-c");
    await screen.waitFor(/1 line plotted, 0 skipped\nexit 0/);
    assert.equal(Deno.readTextFileSync(`${folder.path}/opened`), `${link}\n`);
  },
);
