/** Read Device Identification: function 43, type 14. */
import { bytesToText } from "../../util/escape.ts";
import { EXCEPTION_CODE } from "../_data.ts";
import { ModbusError } from "../modbus_error.ts";

/** Sends the data of a request, and gives that of a well-formed reply. */
type Ask = (data: Uint8Array) => Promise<Uint8Array>;

const TYPE = 0x0E;
const BASIC = 1;
const EXTENDED = 3;
const MORE_FOLLOWS = 0xFF;
const VENDOR = 0;

/**
 * A device should answer the highest level with all that it has. Some refuse a
 * level that they lack, or leave out the lower ones, and are asked for those.
 */
export async function identify(
  unit: number,
  ask: Ask,
): Promise<Record<number, string>> {
  const objects: Record<number, string> = {};
  for (let level = EXTENDED; level >= BASIC && !(VENDOR in objects); level--) {
    try {
      await readLevel(unit, ask, level, objects);
    } catch (error) {
      const lacksLevel = error instanceof ModbusError &&
        (error.code === EXCEPTION_CODE.illegalAddress ||
          error.code === EXCEPTION_CODE.illegalValue);
      if (!lacksLevel || level === BASIC || VENDOR in objects) throw error;
    }
  }
  return objects;
}

async function readLevel(
  unit: number,
  ask: Ask,
  level: number,
  objects: Record<number, string>,
): Promise<void> {
  for (let first = 0;;) {
    const data = await ask(Uint8Array.of(TYPE, level, first));
    const [, , , more, next] = data;
    // Each object is an id, a length and a text.
    for (let at = 6; at < data.length; at += 2 + data[at + 1]) {
      const text = data.subarray(at + 2, at + 2 + data[at + 1]);
      objects[data[at]] = bytesToText(text);
    }
    if (more !== MORE_FOLLOWS) return;
    if (next <= first) {
      throw new Error(
        `Cannot identify unit ${unit}: after object ${first} it says that ` +
          `more follows at object ${next}, which would never end`,
      );
    }
    first = next;
  }
}
