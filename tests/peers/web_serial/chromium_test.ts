// openWebSerial on Chromium's own navigator.serial, over a pseudo-terminal.
// ONLY=PATTERN picks cases by name.
import assert from "node:assert/strict";
import { openVirtualSerial } from "../../../src/testing/mod.ts";
import { tempFolder } from "../../cli/process.ts";
import { bundle, CHROMIUM, startChromium } from "../chromium.ts";
import { output, peerTest } from "../peer.ts";

const HERE = "tests/peers/web_serial";
const PAGE = `<script>
  onerror = (error) => fetch("/report", {
    method: "POST",
    body: JSON.stringify({ name: "the page", error, done: true }),
  });
  </script><script type="module" src="/page.js"></script>`;

/** Joins `socket` to a new pseudo-terminal at `link`, as page.js describes. */
async function serveDevice(socket, link, bufferSize) {
  const closed = new Promise((resolve) => socket.onclose = resolve);
  await new Promise((resolve) => socket.onopen = resolve);
  await using virtual = await openVirtualSerial({ link, bufferSize });
  const { device } = virtual;
  socket.onmessage = ({ data }) =>
    (typeof data === "string"
      ? device.read()
      : device.write(new Uint8Array(data)).then(() => "written"))
      .then((answer) => answer && socket.send(answer)).catch(() => {});
  socket.send("ready");
  await closed;
  await device.close({ timeout: 0 });
}

/** What makes Chromium list `path`, and let `origin` open it with no dialog. */
async function onlyPort(folder, path, origin) {
  await output("cc", [
    "-shared",
    "-fPIC",
    `-o${folder}/libudev.so.1`,
    `${HERE}/udev.c`,
  ]);
  // Chromium lists only devices whose numbers belong to a serial driver.
  const [, major, minor] = /(\d+) +(\d+)\S* serial$/m
    .exec(Deno.readTextFileSync("/proc/tty/drivers"));
  // No real adapter has this number, so none could be opened in its place.
  const serial = crypto.randomUUID();
  const env = {
    LD_LIBRARY_PATH: folder,
    UDEV_DEVNAME: path,
    UDEV_MAJOR: major,
    UDEV_MINOR: minor,
    UDEV_ID_VENDOR_ID: "1209",
    UDEV_ID_MODEL_ID: "0001",
    UDEV_ID_MODEL_ENC: "Test",
    UDEV_ID_SERIAL_SHORT: serial,
  };
  const port = {
    name: "Test",
    vendor_id: 0x1209,
    product_id: 1,
    serial_number: serial,
  };
  const exceptions = {
    serial_chooser_data: {
      [`${origin},*`]: { setting: { "chosen-objects": [port] } },
    },
  };
  return {
    env,
    preferences: { profile: { content_settings: { exceptions } } },
  };
}

peerTest(CHROMIUM, "Web Serial in Chromium", async (t) => {
  using folder = tempFolder();
  const link = `${folder.path}/tty`;
  const code = await bundle(`${HERE}/page.js`, [
    `--import-map=${HERE}/import_map.json`,
  ]);
  const done = Promise.withResolvers();
  let device;
  let count = 0;
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      const { pathname, search } = new URL(request.url);
      if (pathname === "/device") {
        await device;
        const { socket, response } = Deno.upgradeWebSocket(request);
        device = serveDevice(socket, link, Number(search.slice(1)));
        return response;
      }
      if (pathname === "/report") {
        const { name, error, done: isLast } = await request.json();
        if (name) await t.step(name, () => assert(++count && !error, error));
        if (isLast) done.resolve();
      }
      const [type, body] = pathname === "/page.js"
        ? ["javascript", code]
        : ["html", PAGE];
      const headers = { "content-type": `text/${type}; charset=utf-8` };
      return new Response(body, { headers });
    },
  );
  const origin = `http://127.0.0.1:${server.addr.port}`;
  {
    await using browser = startChromium(
      `${origin}/?only=${encodeURIComponent(Deno.env.get("ONLY") ?? "")}`,
      await onlyPort(folder.path, link, origin),
    );
    const limit = setTimeout(done.resolve, 300_000, "The page never finished");
    const failure = await Promise.race([done.promise, browser.log]);
    clearTimeout(limit);
    assert.equal(failure, undefined);
  }
  await device;
  assert(count > 0);
});
