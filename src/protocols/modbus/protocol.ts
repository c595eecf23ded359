import type { Framing } from "../../framing/mod.ts";
import { type Expected, isWholeFrame, type Protocol } from "../protocol.ts";
import { crcHolds } from "./_bus_scanner.ts";
import { describeModbus } from "./_describe.ts";
import { answersItself, ModbusKinds } from "./_kinds.ts";
import { measure, MIN_FRAME, REQUESTS } from "./_lengths.ts";
import type { ModbusMessage } from "./_message.ts";
import { fitsFunction } from "./_pairing.ts";
import { modbusAscii } from "./modbus_ascii.ts";
import { modbusBus } from "./modbus_bus.ts";
import { modbusRtu } from "./modbus_rtu.ts";
import { modbusTcp } from "./modbus_tcp.ts";

const MAX_UNIT = 247;

/** Only Modbus TCP numbers its messages. */
type Numbered = { transaction?: number };

const COMMON = {
  kinds: () => new ModbusKinds(),
  describe: describeModbus,
  takesHex: true,
};

export const MODBUS_RTU: Protocol<ModbusMessage> = {
  ...COMMON,
  name: "modbus",
  type: "modbusBus",
  aliases: ["modbusRtu"],
  title: "Modbus RTU",
  summary: "Modbus RTU, requests and replies",
  framing: modbusBus,
  usualMode: "8E1",
  isBus: true,
  contentEnd: () => -2,
  wrap: addCrc,
  expect: (wire) => expect(toMessage(wire.subarray(0, -2))),
};

export const MODBUS_ASCII: Protocol<ModbusMessage> = {
  ...COMMON,
  name: "modbusAscii",
  type: "modbusAscii",
  title: "Modbus ASCII",
  summary: "the same for Modbus ASCII",
  framing: modbusAscii,
  contentEnd: () => -4,
  wrap,
  expect: (wire) => expect(modbusAscii().decode(wire)[0]),
};

export const MODBUS_TCP: Protocol<ModbusMessage> = {
  ...COMMON,
  name: "modbusTcp",
  type: "modbusTcp",
  title: "Modbus TCP",
  summary: "the same for Modbus TCP",
  framing: modbusTcp,
  isUnchecked: true,
  wrap,
  expect: (wire) => expect(modbusTcp().decode(wire)[0]),
};

/** Takes a whole frame, or a unit, a function code and data. */
function wrap(
  typed: Uint8Array,
  framing: Framing<unknown, unknown>,
): Uint8Array {
  if (isWholeFrame(framing, typed)) return typed;
  return framing.encode({ transaction: 1, ...toMessage(typed) });
}

/** The same for RTU. */
function addCrc(typed: Uint8Array): Uint8Array {
  const message = toMessage(typed);
  // Data can end in its own CRC by chance, so a known length decides first.
  const length = measure(typed, REQUESTS);
  const lacksCrc = length === typed.length + 2;
  if (!lacksCrc && typed.length >= MIN_FRAME && crcHolds(typed, typed.length)) {
    return typed;
  }
  if (length === typed.length) {
    throw new Error(
      "this Modbus frame has a wrong CRC; leave out its last two bytes to " +
        "have them filled in",
    );
  }
  return modbusRtu({ role: "client" }).encode(message);
}

function expect(
  request: ModbusMessage<Uint8Array> & Numbered,
): Expected<ModbusMessage & Numbered> {
  const { unit, transaction } = request;
  // Many devices answer these numbers too, under their own.
  const isAnyUnit = unit === 0 || unit > MAX_UNIT;
  return {
    fits: (reply) =>
      reply.transaction === transaction &&
      (isAnyUnit || reply.unit === unit) && fitsFunction(request, reply),
    // It reads holding register 0. An exception will do as the reply.
    ...answersItself(request) &&
      { echoTest: Uint8Array.of(unit, 3, 0, 0, 0, 1) },
  };
}

function toMessage(typed: Uint8Array): ModbusMessage<Uint8Array> {
  if (typed.length < 2) {
    throw new Error("Modbus needs at least a unit and a function code");
  }
  return { unit: typed[0], functionCode: typed[1], data: typed.subarray(2) };
}
