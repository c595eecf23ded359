// The Linux side of the tests under Wine. It runs the Windows program that its
// arguments name, and serves it at BAUDWIRE_PORT_SERVER:
//
//   /plug/COM1     makes COM1 a new pseudo-terminal, and gives the TCP address
//                  of its far end; closing the connection unplugs it
//   /stty/COM1     gives that terminal's settings, as Linux has them
//   /handles/COM1  gives how many descriptors Wine holds on it

import { existsSync, globSync, rmSync } from "node:fs";
import { listenTcp, type Port } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { utf8 } from "../support/bytes.ts";

const PREFIX = Deno.env.get("WINEPREFIX")!;

async function pump(from: Port, to: Port) {
  for await (const chunk of from.readable) await to.write(chunk);
}

async function plug(link: string) {
  // Small buffers, so that a far end that stops reading soon holds the port up.
  const options = { bufferSize: 65536 };
  const { device, path } = await openVirtualSerial(options);
  rmSync(link, { force: true });
  Deno.symlinkSync(path, link);
  const listener = await listenTcp({ port: 0, ...options });
  listener.accept().then(async (far) => {
    await listener.close();
    const pumps = [pump(far, device), pump(device, far)];
    await Promise.race([...pumps, far.closed]).catch(() => {});
    // Linux gives the next terminal this one's path.
    if (existsSync(link) && Deno.readLinkSync(link) === path) rmSync(link);
    await Promise.all([far, device].map((end) => end.close({ timeout: 0 })));
  });
  return listener.address;
}

/** Wine sets the rate as a number, which stty does not know how to show. */
function baudRate(link: string) {
  const TCGETS2 = 0x802c542an;
  const READ_ONLY_NO_CTTY = 0o400;
  const { symbols: libc } = Deno.dlopen("libc.so.6", {
    open: { parameters: ["buffer", "i32"], result: "i32" },
    ioctl: { parameters: ["i32", "u64", "buffer"], result: "i32" },
    close: { parameters: ["i32"], result: "i32" },
  });
  const termios = new Uint32Array(11);
  const fd = libc.open(utf8(`${link}\0`), READ_ONLY_NO_CTTY);
  libc.ioctl(fd, TCGETS2, termios);
  libc.close(fd);
  return termios[10];
}

async function stty(link: string) {
  const command = new Deno.Command("stty", { args: ["--all", "--file", link] });
  const words = new TextDecoder().decode((await command.output()).stdout);
  return `${baudRate(link)} ${words}`;
}

function handles(link: string) {
  const terminal = Deno.readLinkSync(link);
  const own = `/proc/${Deno.pid}/`;
  return globSync("/proc/[0-9]*/fd/*").filter((fd) => {
    try {
      return !fd.startsWith(own) && Deno.readLinkSync(fd) === terminal;
    } catch {
      return false; // closed meanwhile
    }
  }).length;
}

const server = Deno.serve(
  { hostname: "127.0.0.1", port: 0, onListen() {} },
  async ({ url }) => {
    const [, action, name] = new URL(url).pathname.split("/");
    const link = `${PREFIX}/dosdevices/${name.toLowerCase()}`;
    const answer = await { plug, stty, handles }[action]!(link);
    return new Response(String(answer));
  },
);

/** Silent, because each unplug sends it a SIGHUP, at which it lists its objects. */
function wineserver(option: string) {
  const quiet = { stdout: "null", stderr: "null" } as const;
  return new Deno.Command("wineserver", { args: [option], ...quiet }).output();
}

await Deno.mkdir(PREFIX, { recursive: true });
await wineserver("--persistent");
const child = new Deno.Command("wine", {
  // Wine's own exit status is now and then 0 or a signal, whatever a program
  // with many threads returned. The shell passes on the true one.
  args: ["cmd", "/c", ...Deno.args],
  env: {
    BAUDWIRE_PORT_SERVER: `http://127.0.0.1:${server.addr.port}`,
    BAUDWIRE_LIBRARY: Deno.env.get("WINDOWS_LIBRARY") ?? "",
    LD_PRELOAD: Deno.env.get("WINE_PRELOAD") ?? "",
  },
  stdin: "null",
}).spawn();
const { code } = await child.status;
// Lets the server save the registry.
await wineserver("--kill");
Deno.exit(code);
