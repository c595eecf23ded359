/** Which reply belongs to which request. */
import { matchLength } from "../../util/bytes.ts";
import { measure, MIN_FRAME, RESPONSES } from "./_lengths.ts";
import { EXCEPTION, layOut, type ModbusMessage, wordAt } from "./_message.ts";

type Message = ModbusMessage<Uint8Array>;

/** How many bytes of values `request` reads, if it is a read. */
export function byteCountOf(
  { functionCode, data }: Message,
): number | undefined {
  switch (functionCode) {
    case 0x01:
    case 0x02:
      return Math.ceil(wordAt(data, 2) / 8);
    case 0x03:
    case 0x04:
    case 0x17:
      return 2 * wordAt(data, 2);
  }
}

/** By function code, how many bytes of a write its reply repeats. */
const REPEATED: Readonly<Record<number, number>> = {
  0x05: 4,
  0x06: 4,
  0x0F: 4,
  0x10: 4,
  0x16: 6,
};

/** How many bytes of `request` its reply repeats, if it is such a write. */
export function repeatedBytesOf({ functionCode }: Message): number | undefined {
  return REPEATED[functionCode];
}

/** Whether `reply` has the function of `request`, or is its exception. */
export function fitsFunction(request: Message, reply: Message): boolean {
  return reply.functionCode === request.functionCode ||
    (reply.functionCode === (request.functionCode | EXCEPTION) &&
      reply.data.length === 1);
}

/** Whether the data of `reply`, whose function fits, is what was asked for. */
export function fitsData(request: Message, reply: Message): boolean {
  const { functionCode, data } = reply;
  if (functionCode & EXCEPTION) return true;
  const count = byteCountOf(request);
  if (count !== undefined) {
    return data[0] === count && data.length === 1 + count;
  }
  const repeated = REPEATED[functionCode];
  if (repeated !== undefined) {
    return data.length === repeated &&
      matchLength(request.data, 0, data) === repeated;
  }
  if (functionCode !== 0x2B || request.data[0] !== 0x0E) return true;
  return data[0] === 0x0E &&
    measure(layOut(reply, 0, 0), RESPONSES) === MIN_FRAME + data.length;
}
