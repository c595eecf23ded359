import { parseAddress } from "../../connect/parse_address.ts";
import { infoOf } from "../_open_address.ts";
import type { Scan } from "./_serial.ts";

/** A fixed list of ports, in place of the machine's. */
export function addressList(addresses: readonly string[]): Scan {
  const infos = addresses.map(infoOf);
  return () => infos.map((info) => ({ info, present: isPresent(info.path) }));
}

/** Only a device file shows that without being opened. */
function isPresent(address: string): boolean | undefined {
  const parsed = parseAddress(address);
  if (parsed.kind !== "serial" || Deno.build.os === "windows") return;
  const { path } = parsed;
  // Asking would show a prompt.
  if (Deno.permissions.querySync({ name: "read", path }).state !== "granted") {
    return;
  }
  try {
    Deno.statSync(path);
    return true;
  } catch (error) {
    return error instanceof Deno.errors.NotFound ? false : undefined;
  }
}
