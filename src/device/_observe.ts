/** Values from a conversation that others hold: a capture, or a line that is watched. */
import type { RegisterMap } from "../modbus/map/mod.ts";
import type { ModbusMessage } from "../protocols/mod.ts";
import { concat } from "../util/bytes.ts";
import { withoutLineEnd } from "../util/escape.ts";
import type { Definition } from "./_definition.ts";
import { type Ask, type Script, standsAt } from "./_script.ts";
import { finiteValues } from "./_value.ts";
import type { Values } from "./device.ts";

/** A frame of `deviceFraming`, or with no `message`, bytes that were sent. */
export interface Observed {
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
/** In "tcp" mode these mean the device at the other end. */
const DIRECT_UNITS = [0, 255];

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
class Owed<Request> {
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

function observeScript(script: Script): Observer {
  /** `undefined` stands for a request that the file does not have. */
  const owed = new Owed<Ask | undefined>();
  const longest = Math.max(0, ...script.asks.map(({ ask }) => ask.length));
  const isTagged = script.description.type === "oneOf";
  let sent: Uint8Array | undefined;

  function noteSent(bytes: Uint8Array): void {
    const all = sent ? concat([sent, bytes]) : bytes;
    let end = 0;
    for (let at = 0; at < all.length; at++) {
      const ask = script.asks.find(({ ask }) => standsAt(all, at, ask));
      if (!ask) continue;
      owed.add(ask);
      end = at + ask.ask.length;
      at = end - 1;
    }
    sent = all.slice(Math.max(end, all.length - longest));
  }

  /** Without the sent bytes themselves, a frame may be an ask. */
  function noteFrame(wire: Uint8Array): void {
    const bytes = withoutLineEnd(wire);
    owed.add(
      script.asks.find(({ ask }) =>
        withoutLineEnd(ask).length === bytes.length && standsAt(ask, 0, bytes)
      ),
    );
  }

  return ({ message, kind, bytes, direction }) => {
    if (message === undefined) return void (longest > 0 && noteSent(bytes));
    if (script.isEcho(bytes)) {
      const isKnown = sent !== undefined || direction === "in";
      return void (isKnown || noteFrame(bytes));
    }
    const whole = isTagged && kind !== undefined ? { kind, message } : message;
    const content = script.contentOf(whole, bytes);
    if (longest === 0 || direction === "out") return script.valuesOf(content);
    const asks = owed.settle((ask) => script.answers(ask, content));
    const isSure = asks.every((ask) => ask === asks[0]);
    return script.valuesOf(content, isSure ? asks[0] : undefined);
  };
}

function observeModbus(map: RegisterMap, unit: number | undefined): Observer {
  const owed = new Owed<Modbus>();
  return (frame) => {
    if (frame.message === undefined) return undefined;
    const { kind, message } = "kind" in (frame.message as object)
      ? frame.message as { kind: string; message: Modbus }
      : { kind: frame.kind, message: frame.message as Modbus };
    const isDirect = unit === undefined && message.transaction !== undefined &&
      DIRECT_UNITS.includes(message.unit);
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
    if (others.some(({ data }) => !standsAt(data, 0, request.data))) return;
    const values = map.observe(request, message)!;
    return Object.keys(values).length > 0 ? finiteValues(values) : undefined;
  };
}
