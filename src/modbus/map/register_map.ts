import {
  EXCEPTION,
  fitsData,
  fitsFunction,
  LIMITS,
  type ModbusMessage,
  wordAt,
} from "../../protocols/modbus/mod.ts";
import { checkObject } from "../../util/checks.ts";
import { describe } from "../../util/describe.ts";
import type { DeviceValue } from "../../util/value_rules.ts";
import {
  COIL_ON,
  FUNCTION,
  holdsBits,
  TABLE_READ_BY,
  unpackBits,
  unpackWords,
} from "../_data.ts";
import type { Table } from "../tables.ts";
import { type Cell, type Field, fieldsOf, type Span } from "./_field.ts";
import { checkMaxGap, group, inOrder, readLimit, writeLimit } from "./_plan.ts";

type Message = ModbusMessage<Uint8Array>;

/** What some addresses in a row hold. */
export interface Run {
  table: Table;
  address: number;
  cells: Cell[];
}

/** A register map that was checked and compiled. It does no I/O. */
export class RegisterMap {
  /** In the order of the map. A point with a `count` has several. */
  readonly fields: readonly Field[];

  /** Throws `TypeError` or `RangeError`, naming the point, for a mistake. */
  constructor(map: object) {
    this.fields = fieldsOf(map);
  }

  /** The names of all values, in the order of the map. */
  get names(): string[] {
    return this.fields.map(({ name }) => name);
  }

  /** The unit of each value that has one, by the value's name. */
  get units(): Record<string, string> {
    return Object.fromEntries(
      this.fields.flatMap(({ name, format: { rules: { unit } } }) =>
        unit === undefined ? [] : [[name, unit]]
      ),
    );
  }

  /** The addresses in use, joined across gaps of up to `maxGap`, in order. */
  runs(maxGap?: number): Span[] {
    return group(inOrder(this.fields), () => Infinity, checkMaxGap(maxGap));
  }

  /**
   * The values that another client read or wrote, whole, in one exchange. It is
   * `undefined` if `reply` does not answer `request`.
   */
  observe(
    request: Message,
    reply: Message,
  ): Record<string, DeviceValue> | undefined {
    const answers = reply.unit === request.unit &&
      fitsFunction(request, reply) && fitsData(request, reply);
    if (!answers) return undefined;
    const run = carriedBy(request, reply);
    if (!run) return {};
    const { table, address, cells } = run;
    const values: [string, DeviceValue][] = [];
    for (const field of this.fields) {
      if (
        field.table === table && field.address >= address &&
        field.address + field.count <= address + cells.length
      ) values.push([field.name, field.decode(cells, address)]);
    }
    return Object.fromEntries(values);
  }

  /** The holding registers with the scale factors that `planWrites` needs. */
  scaleFactorsOf(values: object): number[] {
    const addresses = this.#toWrite(values)
      .flatMap(([{ format }]) => format.scaleFactor ?? []);
    return [...new Set(addresses)];
  }

  /**
   * The requests that write `values`. Throws unless every value can be written.
   * `scaleFactors` are the unit's, by address; one among `values` replaces it.
   */
  planWrites(
    values: object,
    maxRegisters: number = LIMITS.readRegisters,
    scaleFactors: number[] = [],
  ): Run[] {
    const limit = (table: Table): number =>
      Math.min(writeLimit(table), readLimit(table, maxRegisters));
    const given = this.#toWrite(values);
    const factors = scaleFactors.slice() as Cell[];
    for (const [field, value] of given) {
      const { table, address } = field.own;
      if (holdsBits(table) || factors[address] === undefined) continue;
      [factors[address]] = field.encode(value, scaleFactors);
    }
    const writes = inOrder(
      given.map(([field, value]) => {
        const { name, own } = field;
        checkOneRequest("write", name, own, limit(own.table));
        return { ...own, name, cells: field.encode(value, factors) };
      }),
    );
    for (let i = 1; i < writes.length; i++) {
      const [a, b] = [writes[i - 1], writes[i]];
      if (a.table !== b.table || a.address + a.count <= b.address) continue;
      throw new TypeError(
        `Cannot write both ${a.name} and ${b.name}: they share address ${b.address}`,
      );
    }
    return group(writes, limit, 0).map(({ table, address, parts }) => ({
      table,
      address,
      cells: parts.flatMap(({ cells }) => cells),
    }));
  }

  #toWrite(values: object): [Field, unknown][] {
    checkObject("values", values, "an object with names from the map");
    const byName = new Map(this.fields.map((field) => [field.name, field]));
    return Object.entries(values).filter(([, value]) => value !== undefined)
      .map(([name, value]) => [checkWritable(name, byName.get(name)), value]);
  }
}

/** No value is split between two requests, since it could change in between. */
export function checkOneRequest(
  action: string,
  name: string,
  { count }: Span,
  limit: number,
): void {
  if (count <= limit) return;
  throw new RangeError(
    `Cannot ${action} ${describe(name)}: it needs ${count} registers in one ` +
      `request, and the limit is ${limit}`,
  );
}

function checkWritable(name: string, field: Field | undefined): Field {
  const action = `Cannot write ${describe(name)}`;
  if (!field) throw new TypeError(`${action}: the map has no such point`);
  if (field.table === "inputRegisters" || field.table === "discreteInputs") {
    throw new TypeError(`${action}: an input is read-only`);
  }
  if (!field.format.rules.isPartial) return field;
  throw new TypeError(
    `${action}: that would change the other bits of its register; ` +
      "write the whole register, or use function 22",
  );
}

/** What a good `reply` shows that the unit holds. */
function carriedBy(
  { functionCode, data }: Message,
  reply: Message,
): Run | undefined {
  if (reply.functionCode & EXCEPTION) return undefined;
  const address = wordAt(data, 0);
  const word = wordAt(data, 2);
  const run = (table: Table, bytes: Uint8Array, at: number): Run => {
    const room = (bytes.length - at) * (holdsBits(table) ? 8 : 0.5);
    const unpack = holdsBits(table) ? unpackBits : unpackWords;
    const count = Math.min(word, Math.floor(room));
    return { table, address, cells: unpack(bytes, at, count) };
  };
  switch (functionCode) {
    case FUNCTION.writeCoil:
      return { table: "coils", address, cells: [word === COIL_ON] };
    case FUNCTION.writeRegister:
      return { table: "holdingRegisters", address, cells: [word] };
    case FUNCTION.writeCoils:
      return run("coils", data, 5);
    case FUNCTION.writeRegisters:
      return run("holdingRegisters", data, 5);
    case FUNCTION.readWriteRegisters:
      return run("holdingRegisters", reply.data, 1);
  }
  const table = TABLE_READ_BY[functionCode];
  return table && run(table, reply.data, 1);
}
