/**
 * Reads a register map, and learns which requests the unit refuses.
 *
 * A request that gets exception 2 or 3 is halved, until its parts are accepted
 * or it has a single point. Then the cause is known, and is remembered:
 *
 * | what was found                        | from then on                       |
 * | ------------------------------------- | ---------------------------------- |
 * | a point is refused by itself          | it is asked alone, until it reads  |
 * | both halves read, with a gap between  | no request crosses that gap        |
 * | else the request was too long         | it is cut wherever it was halved   |
 *
 * A refusal may pass, as while a device starts. So the cuts are forgotten after a
 * minute, and after twice as long each time that they were needed again.
 */
import { isTimeout } from "../../util/is_timeout.ts";
import type { DeviceValue } from "../../util/value_rules.ts";
import { EXCEPTION_CODE, isAbsent, READ_OF } from "../_data.ts";
import type { ModbusUnit } from "../client/modbus_unit.ts";
import type { CallOptions } from "../client/options.ts";
import { ModbusError } from "../modbus_error.ts";
import type { Field, Span } from "./_field.ts";
import {
  type Block,
  blockOf,
  checkMaxGap,
  checkMaxRegisters,
  group,
  inOrder,
  readLimit,
} from "./_plan.ts";
import { checkOneRequest, type RegisterMap } from "./register_map.ts";

/** Milliseconds for which cuts are kept, at first and at most. */
const MIN_KEEP = 60_000;
const MAX_KEEP = 64 * MIN_KEEP;

/** What is known of one unit. It holds for every map. */
export class Refusals {
  /** Points that are asked alone. */
  readonly alone: Set<string> = new Set();
  /** Points with which a request must begin. */
  readonly cuts: Set<string> = new Set();
  #keep = MIN_KEEP;
  #keptUntil = Infinity;

  cutAt(key: string): void {
    if (this.cuts.size === 0) this.#keptUntil = performance.now() + this.#keep;
    this.cuts.add(key);
  }

  /** Forgets the cuts if their time has passed, and says whether it did. */
  expire(): boolean {
    if (this.cuts.size === 0 || performance.now() < this.#keptUntil) {
      return false;
    }
    this.cuts.clear();
    this.#keep = Math.min(2 * this.#keep, MAX_KEEP);
    return true;
  }
}

const keyOf = ({ table, address, count }: Span): string =>
  `${table} ${address} ${count}`;

/** One reading of the whole map. */
interface Round {
  unit: ModbusUnit;
  options: CallOptions;
  /** Those that have not been read are `undefined`. */
  values: Record<string, DeviceValue | undefined>;
  /** Gets each exception that costs values, and may throw. */
  refused(error: ModbusError): void;
}

/** Keep one for each unit. It may outlive clients and connections. */
export class MapReader {
  #fields: readonly Field[];
  /** Each name, in the map's order. A copy is much quicker than adding them. */
  #blank: Round["values"];
  /** Whether the latest request of `read` got a reply. */
  #isAnswering = false;
  #maxGap: number;
  #maxRegisters: number;
  #refusals: Refusals;
  /** Unset when something was learned. */
  #blocks: Block<Field>[] | undefined;

  /**
   * Throws if a value is longer than `maxRegisters`, which takes the place of
   * the client's.
   */
  constructor(
    map: RegisterMap,
    options: { maxGap?: number; maxRegisters?: number } = {},
    refusals: Refusals = new Refusals(),
  ) {
    this.#fields = map.fields;
    this.#blank = {
      ...Object.fromEntries(map.names.map((name) => [name, undefined])),
    };
    this.#maxGap = checkMaxGap(options.maxGap);
    this.#maxRegisters = checkMaxRegisters(options.maxRegisters);
    this.#refusals = refusals;
    for (const field of map.fields) {
      checkOneRequest("read", field.name, field, this.#maxRegisters);
    }
  }

  /** Every value, or the first error. */
  async readAll(
    unit: ModbusUnit,
    options?: CallOptions,
  ): Promise<Record<string, DeviceValue>> {
    const round = this.#round(unit, options, (error) => {
      throw error;
    });
    for (const block of this.#plan()) await this.#read(block, round);
    return this.#valuesOf(round);
  }

  /**
   * The values that can be had. An exception or one lost reply costs only the
   * values of its request. A second silence in a row ends the reading, so that a
   * dead unit costs one timeout in each. A silent request goes last from then on.
   * It rejects for an abort, and for a port that failed.
   */
  async read(
    unit: ModbusUnit,
    options?: CallOptions,
  ): Promise<{ values: Record<string, DeviceValue>; errors: Error[] }> {
    const errors: Error[] = [];
    const round = this.#round(unit, options, (error) => errors.push(error));
    const blocks = this.#plan();
    for (const block of [...blocks]) {
      try {
        await this.#read(block, round);
        this.#isAnswering = true;
      } catch (error) {
        const isSilence = isTimeout(error) || error instanceof ModbusError;
        if (!isSilence || options?.signal?.aborted) throw error;
        errors.push(error as Error);
        blocks.push(...blocks.splice(blocks.indexOf(block), 1));
        if (!this.#isAnswering) break;
        this.#isAnswering = false;
      }
    }
    return { values: this.#valuesOf(round), errors };
  }

  #round(
    unit: ModbusUnit,
    given: CallOptions | undefined,
    refused: Round["refused"],
  ): Round {
    const options = { ...given, maxRegisters: this.#maxRegisters };
    return { unit, options, values: { ...this.#blank }, refused };
  }

  #valuesOf({ values }: Round): Record<string, DeviceValue> {
    for (const name in values) {
      if (values[name] === undefined) delete values[name];
    }
    return values as Record<string, DeviceValue>;
  }

  #plan(): Block<Field>[] {
    const { alone, cuts } = this.#refusals;
    if (this.#refusals.expire()) this.#blocks = undefined;
    const mayJoin = (field: Field, previous: Field): boolean => {
      const [key, before] = [keyOf(field), keyOf(previous)];
      return key === before ||
        !(cuts.has(key) || alone.has(key) || alone.has(before));
    };
    return this.#blocks ??= group(
      inOrder(this.#fields),
      (table) => readLimit(table, this.#maxRegisters),
      this.#maxGap,
      alone.size + cuts.size > 0 ? mayJoin : undefined,
    );
  }

  /** Says whether an address in `block` was found to be refused. */
  async #read(block: Block<Field>, round: Round): Promise<boolean> {
    const { table, address, count, parts } = block;
    const { alone } = this.#refusals;
    try {
      const { unit, options, values } = round;
      const cells = await unit[READ_OF[table]](address, count, options);
      for (const part of parts) values[part.name] = part.decode(cells, address);
      if (alone.size > 0 && alone.delete(keyOf(block))) {
        this.#blocks = undefined;
      }
      return false;
    } catch (error) {
      if (!(error instanceof ModbusError) || isAbsent(error.code)) throw error;
      const isBadAddress = error.code === EXCEPTION_CODE.illegalAddress;
      const maySplit = isBadAddress ||
        error.code === EXCEPTION_CODE.illegalValue;
      const halves = maySplit && halve(parts);
      if (!halves) {
        if (maySplit && !alone.has(keyOf(block))) {
          alone.add(keyOf(block));
          this.#blocks = undefined;
        }
        round.refused(naming(error, parts));
        return maySplit;
      }
      const [low, high] = halves;
      const inLow = await this.#read(low, round);
      if (await this.#read(high, round) || inLow) return true;
      this.#refusals.cutAt(keyOf(high.parts[0]));
      this.#blocks = undefined;
      return isBadAddress && high.address > low.address + low.count;
    }
  }
}

/** Points that have the same addresses, such as bits, stay together. */
function halve(parts: Field[]): [Block<Field>, Block<Field>] | undefined {
  const starts = [...parts.keys()]
    .filter((i) => i > 0 && keyOf(parts[i]) !== keyOf(parts[i - 1]));
  if (starts.length === 0) return undefined;
  const middle = starts[starts.length >> 1];
  return [blockOf(parts.slice(0, middle)), blockOf(parts.slice(middle))];
}

/** Adds to the message of `error` which values it costs. */
function naming(error: ModbusError, [first, ...others]: Field[]): ModbusError {
  const more = others.length > 0 ? ` and ${others.length} more` : "";
  // The command names its values by their addresses, which the message has.
  if (first.name !== String(first.address)) {
    error.message += `, for ${first.name}${more}`;
  }
  return error;
}
