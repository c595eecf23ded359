/** Tells which addresses name one port. */
import { realpathSync } from "node:fs";
import { parseAddress } from "../connect/parse_address.ts";
import { listPorts } from "../serial/mod.ts";

export interface PortNames {
  /** Finds where the usb: addresses lead now. It never rejects. */
  lookUp(): Promise<void>;
  /** The same for two names of one port, which come without their options. */
  identify(name: string): string;
}

export function portNames(addresses: string[], list = listPorts): PortNames {
  const names = new Set(addresses.map((address) => address.split("?")[0]));
  const paths = new Map<string, string>();
  async function find(name: string): Promise<string> {
    const parsed = parseAddress(name);
    // usb:latest and usb:new lead elsewhere with each adapter that comes.
    if (parsed.kind !== "usb" || typeof parsed.filter === "string") return name;
    const ports = await list(parsed.filter);
    return ports.length === 1 ? ports[0].path : name;
  }
  return {
    async lookUp(): Promise<void> {
      if (names.size < 2) return;
      // Opening the port reports what is wrong with a name.
      for (const name of names) {
        paths.set(
          name,
          await find(name).catch(() => name),
        );
      }
    },
    identify: (name) => portOf(paths.get(name) ?? name),
  };
}

/** One name for a device and for its links, such as those in /dev/serial/by-id. */
function portOf(path: string): string {
  if (!/^[./]/.test(path)) {
    return /^COM\d|:\/\//i.test(path) ? path.toLowerCase() : path;
  }
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}
