/** Values from a conversation that others hold: a capture, or a line that is watched. */
import { isDirectUnit } from "../modbus/internal.ts";
import type { RegisterMap } from "../modbus/map/mod.ts";
import type { ModbusMessage } from "../protocols/mod.ts";
import { concat, startsWith } from "../util/bytes.ts";
import { textShare } from "../util/text_share.ts";
import type { Definition } from "./_definition.ts";
import type { Ask, Script } from "./_script.ts";
import { finiteValues } from "./_value.ts";
import type { Values } from "./device.ts";

/** A frame of the device's framing, or with no `message`, bytes that were sent. */
interface Observed {
  /** As the framing gave it, or taken out of its tag, which is then `kind`. */
  message: unknown;
  kind?: string;
  bytes: Uint8Array;
  direction?: "in" | "out";
}

type Observer = (frame: Observed) => Values | undefined;
type Modbus = ModbusMessage & { transaction?: number };

/** Requests that a silent device may owe, before the oldest are forgotten. */
const MAX_OWED = 16;
const LINE_ENDS = [0x0A, 0x0D];

/**
 * Makes a function that is given each frame of both directions in order, and
 * returns its values. A reply that could answer two different requests gives
 * none. `unit` defaults to 1.
 */
export function observe(
  { script, modbus }: Definition,
  { unit }: { unit?: number } = {},
): Observer {
  return script ? observeScript(script) : observeModbus(modbus!.map, unit);
}

/**
 * The requests that have no reply yet, for a device that answers in order. A
 * listener cannot ask which one a reply belongs to. So once a reply has come,
 * the next request means that the rest will never be answered.
 */
class Unanswered<Request> {
  #requests: Request[] = [];
  #hasReply = false;

  add(request: Request): void {
    if (this.#hasReply) this.#requests = [];
    this.#hasReply = false;
    if (this.#requests.push(request) > MAX_OWED) this.#requests.shift();
  }

  /** The requests that a reply could answer. The oldest of them is settled. */
  settle(fits: (request: Request) => boolean): Request[] {
    const found = this.#requests.filter(fits);
    if (found.length === 0) return found;
    this.#requests.splice(0, this.#requests.indexOf(found[0]) + 1);
    this.#hasReply = true;
    return found;
  }
}

/** Finds the asks in the bytes that were sent, however those were split. */
class AskFinder {
  readonly #asks: readonly Ask[];
  /** The start of an ask. */
  #begun: Uint8Array = new Uint8Array();
  /** Whether a line that is no ask is being sent. Its end is no ask either. */
  #inOther = false;

  constructor(asks: readonly Ask[]) {
    this.#asks = asks.toSorted((a, b) => b.ask.length - a.ask.length);
  }

  /** `undefined` stands for a request that the file does not have. */
  *push(bytes: Uint8Array): Generator<Ask | undefined> {
    let rest: Uint8Array = concat([this.#begun, bytes]);
    while (rest.length > 0) {
      const asks = this.#inOther ? [] : this.#asks;
      const found = asks.find(({ ask }) => startsWith(rest, ask));
      if (!found && asks.some(({ ask }) => startsWith(ask, rest))) break;
      const end = found?.ask.length ??
        rest.findIndex((byte) => LINE_ENDS.includes(byte)) + 1;
      if (found || end !== 1) yield found;
      this.#inOther = end === 0 && textShare(rest) === 1;
      rest = rest.subarray(end || rest.length);
    }
    this.#begun = rest;
  }

  /** A reply shows that the request before it has ended. */
  noteReply(): void {
    this.#inOther = false;
  }
}

function observeScript(script: Script): Observer {
  const owed = new Unanswered<Ask>();
  const finder = new AskFinder(script.asks);
  const isTagged = script.description.type === "oneOf";
  const hasAsks = script.asks.length > 0;
  let seesSentBytes = false;
  /** Whether the latest request is not in the file, so that a reply may be its own. */
  let isForeign = false;

  function note(ask: Ask | undefined): void {
    isForeign = ask === undefined;
    if (ask) owed.add(ask);
  }

  return ({ message, kind, bytes, direction }) => {
    if (message === undefined) {
      seesSentBytes = true;
      for (const ask of hasAsks ? finder.push(bytes) : []) note(ask);
      return undefined;
    }
    if (script.isEcho(bytes)) {
      // In a capture with no directions, this frame is the request itself.
      if (!seesSentBytes && direction !== "in") note(script.askOf(bytes));
      return undefined;
    }
    const whole = isTagged && kind !== undefined ? { kind, message } : message;
    const content = script.contentOf(whole, bytes);
    if (!hasAsks || direction === "out") return script.valuesOf(content);
    finder.noteReply();
    const asks = owed.settle((ask) => script.answers(ask, content));
    const isSure = !isForeign && asks.every((ask) => ask === asks[0]);
    return script.valuesOf(content, isSure ? asks[0] : undefined);
  };
}

function observeModbus(map: RegisterMap, unit: number | undefined): Observer {
  const owed = new Unanswered<Modbus>();
  return (frame) => {
    if (frame.message === undefined) return undefined;
    const { kind, message } = "kind" in (frame.message as object)
      ? frame.message as { kind: string; message: Modbus }
      : { kind: frame.kind, message: frame.message as Modbus };
    const isDirect = unit === undefined && message.transaction !== undefined &&
      isDirectUnit(message.unit);
    if (message.unit !== (unit ?? 1) && !isDirect) return undefined;
    const isRequest = kind === "request" || frame.direction === "out";
    const [request, ...others] = isRequest
      ? []
      : owed.settle((request) =>
        request.transaction === message.transaction &&
        map.observe(request, message) !== undefined
      );
    if (!request) {
      if (kind !== "reply") {
        owed.add({ ...message, data: message.data.slice() });
      }
      return undefined;
    }
    if (others.some(({ data }) => !startsWith(data, request.data))) return;
    const values = map.observe(request, message)!;
    return Object.keys(values).length > 0 ? finiteValues(values) : undefined;
  };
}
