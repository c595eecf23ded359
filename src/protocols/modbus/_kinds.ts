/** Tells requests from replies, by the conversation and by their directions. */
import type { Direction, Kinds } from "../protocol.ts";
import { measure, MIN_FRAME, REQUESTS, RESPONSES } from "./_lengths.ts";
import { EXCEPTION, type ModbusMessage } from "./_message.ts";
import { fitsData, fitsFunction } from "./_pairing.ts";

type Message = ModbusMessage<Uint8Array> & { transaction?: number };
type Kind = "request" | "reply";

/**
 * A write of one value and its reply are the same bytes. Where only one
 * direction was heard, they take turns. Otherwise a reply goes the other way
 * than its request, so a request that is sent again is still a request.
 */
export class ModbusKinds implements Kinds<Message> {
  #request: Message | undefined;
  #asker: Direction | undefined;
  #isAnswered = false;
  #isTwoWay = false;

  next(message: Message, framed: string, direction?: Direction): string {
    this.#isTwoWay ||= direction === "out";
    const kind = this.#kindOf(message, framed, direction);
    this.#isAnswered = kind === "reply";
    if (kind === "request") [this.#request, this.#asker] = [message, direction];
    return kind;
  }

  #kindOf(message: Message, framed: string, direction?: Direction): Kind {
    const fits = this.#request && answers(this.#request, message);
    if (fits && hasShape(message, REQUESTS)) {
      const asksAgain = this.#isTwoWay
        ? direction === this.#asker
        : this.#isAnswered;
      return asksAgain ? "request" : "reply";
    }
    if (framed === "request" || framed === "reply") return framed;
    return kindByShape(message, direction);
  }
}

function answers(request: Message, reply: Message): boolean {
  return request.unit === reply.unit && request.unit !== 0 &&
    request.transaction === reply.transaction &&
    fitsFunction(request, reply) && fitsData(request, reply);
}

/** Whether a copy of `request` would be a good reply to it. */
export function answersItself(request: Message): boolean {
  return answers(request, request) && hasShape(request, RESPONSES);
}

/** For ASCII and TCP, whose framings do not tell. */
function kindByShape(message: Message, direction?: Direction): Kind {
  if (message.functionCode & EXCEPTION) return "reply";
  if (hasShape(message, REQUESTS)) return "request";
  return direction === "out" && !hasShape(message, RESPONSES)
    ? "request"
    : "reply";
}

/** Whether the message is as long as `rules` say for its function. */
function hasShape(
  { unit, functionCode, data }: Message,
  rules: typeof REQUESTS,
): boolean {
  const head = new Uint8Array(2 + data.length);
  head.set([unit, functionCode]);
  head.set(data, 2);
  return measure(head, rules) === MIN_FRAME + data.length;
}
