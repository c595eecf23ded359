// `bridge` beside ser2net and socat, and the RFC 2217 client beside pyserial.
// The device is a pseudo-terminal that echoes.
import { join } from "node:path";
import { openPort } from "../../../mod.ts";
import { MAIN, plugIn } from "../../cli/process.ts";
import { PYTHON, SER2NET } from "../../peers/peer.ts";
import { until } from "../../support/waiting.ts";
import { row } from "../row.ts";
import { launch, scheduling } from "../subjects.ts";
import { WORK } from "./work.ts";

const HERE = import.meta.dirname!;
const DENO = [Deno.execPath(), "run", "-A"];

const SERVERS = {
  baudwire: (path, scheme, port) => [
    ...DENO,
    ...[MAIN, "bridge", path, "--listen", `${scheme}://:${port}`],
  ],
  // With -Y, it leaves the machine's own configuration unread.
  ser2net: (path, scheme, port) => [
    ...[SER2NET, "-n", "-u"],
    ...[
      "connection: &bench",
      `  accepter: ${
        scheme === "tcp" ? "" : "telnet(rfc2217),"
      }tcp(nodelay),127.0.0.1,${port}`,
      `  connector: serialdev,${path},115200n81,local`,
      "  options:",
      "    chardelay: false",
    ].flatMap((line) => ["-Y", line]),
  ],
  socat: (path, _, port) => [
    "socat",
    `TCP-LISTEN:${port},bind=127.0.0.1,nodelay`,
    `${path},rawer`,
  ],
};

async function serve(subject, scheme) {
  const stack = new AsyncDisposableStack();
  const { path, device } = stack.use(await plugIn());
  device.readable.pipeTo(device.writable).catch(() => {});
  const free = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const { port } = free.addr;
  free.close();
  const [command, ...args] = SERVERS[subject](path, scheme, port);
  const env = { DBUS_SYSTEM_BUS_ADDRESS: "disabled:" };
  const { pid } = stack.use(
    new Deno.Command(command, { args, env, stderr: "null" }).spawn(),
  );
  const address = `${scheme}://127.0.0.1:${port}`;
  let client;
  await until(async () =>
    client = await openPort(address, { baudRate: 115200, readTimeout: 60_000 })
      .catch(() => undefined)
  );
  return Object.assign(stack, { pid, address, client: stack.use(client) });
}

const JOBS = [
  ["trips", 500, "each of 500 round trips (µs)"],
  ["trips", 5000, "each of 5,000 round trips (µs)"],
  ["bytes", 500, "each kB of 0.5 MB, both ways (µs)"],
  ["bytes", 5000, "each kB of 5 MB, both ways (µs)"],
];

for (const [job, count, title] of JOBS) {
  for (const scheme of ["tcp", "rfc2217"]) {
    await row(
      `bridge, ${scheme}: CPU for ${title}`,
      ["baudwire", "ser2net", ...scheme === "tcp" ? ["socat"] : []],
      async (subject) => {
        await using server = await serve(subject, scheme);
        await WORK.trips(server.client, 1);
        const [before] = scheduling(server.pid);
        await WORK[job](server.client, count);
        return (scheduling(server.pid)[0] - before) / 1000 / count;
      },
    );
  }
  await row(
    `RFC 2217 client: CPU for ${title}`,
    ["baudwire", "pyserial"],
    async (subject) => {
      await using server = await serve("baudwire", "rfc2217");
      await server.client.close();
      await using run = await launch([
        ...subject === "baudwire"
          ? [...DENO, join(HERE, "client.ts")]
          : [PYTHON, join(HERE, "client.py")],
        ...[server.address, job, `${count}`],
      ]);
      return Number(run.line);
    },
  );
}
