import { scriptedWrites } from "../../../channel/mod.ts";
import type { Port } from "../../../port/mod.ts";
import {
  EXCEPTION,
  modbusAscii,
  modbusRtu,
} from "../../../protocols/modbus/mod.ts";
import { startsWith } from "../../../util/bytes.ts";
import { toHex } from "../../../util/hex.ts";

/**
 * A Modbus client in another process cannot know that its unit is a recording,
 * and may send a sync request where the recorded client did not. If `bytes` are
 * such a request, this gives the exception that satisfies the client.
 */
export function refuseSync(
  bytes: Uint8Array,
  recorded: Port,
): Uint8Array | undefined {
  const next = scriptedWrites(recorded) ?? [];
  if (next.some((write) => startsWith(write, bytes))) return undefined;
  for (const framing of [modbusRtu({ role: "server" }), modbusAscii()]) {
    const [request] = framing.decode(bytes);
    if (!request) continue;
    const { unit, functionCode, data } = request;
    // A sync reads the first value of one of the four tables.
    if (functionCode > 4 || toHex(data) !== "00000001") continue;
    if (!next.some((write) => framing.decode(write)[0]?.unit === unit)) {
      continue;
    }
    return framing.encode({
      unit,
      functionCode: functionCode | EXCEPTION,
      data: Uint8Array.of(1),
    });
  }
}
