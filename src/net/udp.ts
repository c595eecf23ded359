import type { Socket } from "node:dgram";
import { datagramAccess } from "../port/engine/access.ts";
import type { OpenOptions } from "../port/options.ts";
import { createPort } from "../port/port.ts";
import { PortError } from "../port/port_error.ts";
import { refuse } from "../util/checks.ts";
import { netOpening } from "./_net_opening.ts";
import { resolveHost } from "./_resolve_host.ts";
import { UdpTransport } from "./_udp_transport.ts";
import {
  checkEndpoint,
  type Endpoint,
  formatEndpoint,
  isHostname,
} from "./endpoint.ts";
import { UdpPort } from "./udp_port.ts";

/** Options of {@linkcode openUdp}. */
export interface UdpOptions extends OpenOptions {
  /**
   * Where to listen. `hostname` defaults to "127.0.0.1" unless `remote` lies
   * elsewhere, or `broadcast` or `multicastGroup` is set.
   */
  local?: { hostname?: string; port: number };
  /**
   * Where `write` sends. If that is one host, datagrams from other hosts are
   * dropped. Without it, `write` answers the sender of what was read last.
   */
  remote?: Endpoint;
  /** Allows sending to a broadcast address. */
  broadcast?: boolean;
  /**
   * A group to join. The port then listens on every address, shares its port
   * number, and `local.hostname` picks the interface to join on.
   */
  multicastGroup?: string;
}

const ACTION = "Cannot open a UDP port";
const MULTICAST = /^(2(2[4-9]|3\d)(\.\d{1,3}){3}$|ff[\da-f]{2}:)/i;
const LOOPBACK = /^(127\.|::1$)/;
/** As a destination it means this machine, which answers from another address. */
const ANY = /^[0:.]+$/;

/** `UdpOptions`, checked. Without `hostname`, the default applies. */
interface Plan {
  hostname?: string;
  port: number;
  remote?: Endpoint;
  broadcast: boolean;
  group?: string;
}

function makePlan(options: UdpOptions): Plan {
  if (typeof options !== "object" || options === null) {
    refuse("options", options, "an object with local or remote");
  }
  const { local, remote, multicastGroup: group } = options;
  if (group !== undefined && !(MULTICAST.test(group) && isHostname(group))) {
    throw new RangeError(
      `${ACTION}: multicastGroup is ${Deno.inspect(group)}; use an address ` +
        "from 224.0.0.0 to 239.255.255.255, or one that begins with ff",
    );
  }
  const { hostname, port } = checkEndpoint(ACTION, {
    hostname: local?.hostname ?? "localhost",
    port: local ? local.port : 0,
  }, 0);
  return {
    hostname: local?.hostname && hostname,
    port,
    remote: remote && checkEndpoint(ACTION, remote, 1),
    broadcast: options.broadcast ?? false,
    group,
  };
}

/** The address with which `openPort` follows the same plan. */
function udpAddress(plan: Plan, bound: Endpoint): string {
  const { hostname = bound.hostname, port, remote, broadcast, group } = plan;
  const local = formatEndpoint({ hostname, port: remote ? port : bound.port });
  const query = [
    !remote && "listen",
    remote && (plan.hostname || port) && `local=${local.replace("%", "%25")}`,
    broadcast && "broadcast",
    group && `multicastGroup=${group.replace("%", "%25")}`,
  ].filter(Boolean).join("&");
  return `udp://${remote ? formatEndpoint(remote) : local}${
    query && "?"
  }${query}`;
}

/** `peer` is the IP address of the remote or the group, if there is one. */
function defaultHostname(plan: Plan, peer = "127.0.0.1"): string {
  const [loopback, any] = peer.includes(":")
    ? ["::1", "::"]
    : ["127.0.0.1", "0.0.0.0"];
  return LOOPBACK.test(peer) && !plan.broadcast ? loopback : any;
}

async function bind(local: Endpoint, shared: boolean): Promise<Socket> {
  // Until this is loaded, Deno drops node:dgram's deferred callbacks.
  await import("node:process");
  const { createSocket } = await import("node:dgram");
  const family = local.hostname.includes(":") ? 6 : 4;
  const socket = createSocket({
    type: `udp${family}`,
    reuseAddr: shared,
    // Names are resolved by now. The default would go on in a later tick, where
    // a missing permission is an uncaught error.
    lookup: (address, _, done) => done(null, address, family),
  });
  try {
    // The listener stays, and ignores later errors: they concern one datagram,
    // such as Windows's report that an earlier one found nobody.
    await new Promise<void>((resolve, reject) =>
      socket.on("error", reject).bind(local.port, local.hostname, resolve)
    );
    return socket;
  } catch (error) {
    socket.close();
    throw error;
  }
}

function join(
  socket: Socket,
  group: string,
  via: string | undefined,
  address: string,
): void {
  try {
    socket.addMembership(group, via);
    if (via) socket.setMulticastInterface(via);
  } catch (cause) {
    socket.close();
    throw new PortError(
      `Cannot open ${address}: no interface can join ${group}; ` +
        "give the address of one as local.hostname",
      { code: "not-found", address, cause },
    );
  }
}

async function connect(plan: Plan, address: string): Promise<UdpTransport> {
  const { port, group } = plan;
  const given = plan.hostname && await resolveHost(plan.hostname, 4);
  const remote = plan.remote && {
    ...plan.remote,
    hostname: await resolveHost(
      plan.remote.hostname,
      (group ?? given)?.includes(":") ? 6 : 4,
    ),
  };
  const fallback = defaultHostname(plan, group ?? remote?.hostname);
  const hostname = group ? fallback : given ?? fallback;
  const socket = await bind({ hostname, port }, group !== undefined);
  if (plan.broadcast) socket.setBroadcast(true);
  if (group) {
    join(socket, group, given === hostname ? undefined : given, address);
  }
  const bound = { hostname, port: socket.address().port };
  const isUnicast = !!remote && !plan.broadcast && !group &&
    !MULTICAST.test(remote.hostname) && !ANY.test(remote.hostname);
  return new UdpTransport(socket, udpAddress(plan, bound), remote, isUnicast);
}

/**
 * Opens a UDP socket. It needs `--allow-net`, and no unstable flag. Unless
 * `remote` is one host, it receives from anybody who can reach `local`.
 *
 * @example
 * ```ts
 * import { openUdp } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * await using sensor = await openUdp({ local: { port: 0 } });
 * await using client = await openUdp({ remote: sensor.local });
 * await client.writeLine("TEMP?");
 * assert.equal(await sensor.readLine(), "TEMP?");
 * await sensor.writeLine("21.5");
 * assert.equal(await client.readLine(), "21.5");
 * ```
 */
export async function openUdp(options: UdpOptions): Promise<UdpPort> {
  const plan = makePlan(options);
  const address = udpAddress(plan, {
    hostname: defaultHostname(plan, plan.group ?? plan.remote?.hostname),
    port: plan.port,
  });
  const transport = await netOpening(
    "open",
    address,
    options,
    () => connect(plan, address),
  );
  const port = createPort(transport, options, UdpPort);
  transport.input = datagramAccess(port).input;
  return port;
}
