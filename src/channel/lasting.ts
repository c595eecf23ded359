/**
 * State that belongs to a device, and so outlives a client and a reconnection.
 * While a port is open, the state is that port's alone: two connections to one
 * server are two conversations. When the port ends, its address keeps the state
 * for the next port that is opened there.
 */
import { channelAccess } from "../port/engine/access.ts";
import type { Port } from "../port/mod.ts";
import { setBounded } from "../util/set_bounded.ts";
import { onAbort } from "../util/wait.ts";

type Shelf = Map<string, unknown>;

/** Past this many addresses, the one that was closed first is forgotten. */
const MAX_ADDRESSES = 1024;

const byPort = new WeakMap<Port, Shelf>();
const byAddress = new Map<string, { shelf: Shelf; madeAt: number }>();

/** The state that `port` has under `name`. `create` makes it the first time. */
export function lasting<T>(port: Port, name: string, create: () => T): T {
  const shelf = byPort.get(port) ?? inherit(port);
  if (!shelf.has(name)) shelf.set(name, create());
  return shelf.get(name) as T;
}

/** Gives the state of an ended port to the next connection to its device. */
export function passOnState(ended: Port, next: Port): void {
  const shelf = byPort.get(ended);
  if (shelf) byPort.set(next, shelf);
}

function inherit(port: Port): Shelf {
  const { address, closeSignal } = port;
  let shelf: Shelf = new Map();
  if (port.isOpen && namesDevice(address)) {
    const madeAt = channelAccess(port).madeAt() ?? 0;
    const left = byAddress.get(address);
    // A new pseudo-terminal is a new device, though it has an old one's path.
    if (left && madeAt <= left.madeAt) shelf = left.shelf;
    byAddress.delete(address);
    onAbort(
      closeSignal,
      () => setBounded(byAddress, address, { shelf, madeAt }, MAX_ADDRESSES),
    );
  }
  byPort.set(port, shelf);
  return shelf;
}

/** Ports in memory and on streams share a few addresses, which name nothing. */
function namesDevice(address: string): boolean {
  return !/^(memory:|streams?$)/.test(address);
}
