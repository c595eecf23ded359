/** The setup, the asks and the listening of devices that are not Modbus. */
import { Channel } from "../channel/mod.ts";
import { type Port, SerialPort } from "../port/mod.ts";
import { showBytes } from "../util/describe.ts";
import { ignore } from "../util/ignore.ts";
import { isTimeout } from "../util/is_timeout.ts";
import { sleep } from "../util/wait.ts";
import { timeOnWire } from "../util/wire_time.ts";
import type { Heard } from "./_content.ts";
import { deviceFraming } from "./_definition.ts";
import type { Member } from "./_member.ts";
import type { Ask, Entry, Step } from "./_script.ts";
import type { Round, Session } from "./_session.ts";

/** Milliseconds of silence that give up a false sync. */
const IDLE = 500;
const DEFAULT_TIMEOUT = 1000;
/**
 * The channel's `grace`, in timeouts. A device file names no sync request, so
 * only waiting tells a late reply from the next one. A logger would rather miss
 * a round than take a wrong value.
 */
const PATIENCE = 2;
/** A USB adapter may hold bytes back for this many milliseconds. */
const ADAPTER_DELAY = 20;
/** The longest wait, in milliseconds, for the rest of a reply in several messages. */
const MAX_LINGER = 1000;

export class ScriptSession implements Session {
  readonly ended: Promise<void>;
  readonly #port: Port;
  readonly #members: readonly Member[];
  readonly #channel: Channel<Heard, Uint8Array>;
  readonly #opened = performance.now();
  readonly #isSetUp = new Set<Member>();
  /** Those that have sent values by themselves since their latest round. */
  readonly #heard = new Set<Member>();
  /** When the wait for the latest reply that did not come would end. */
  #owedUntil = 0;
  /** Most steps have no answer, so the usual `grace` is enough for them. */
  #onlySetupIsOwed = false;

  constructor(port: Port, members: readonly Member[], gap: number | undefined) {
    const [{ device, hearer }] = members;
    const { contentOf } = device.script!;
    const framing = deviceFraming(device, { idle: IDLE }).detailed()
      .map((frame) => ({
        frame,
        content: contentOf(frame.message, frame.bytes),
      }))
      .withEncoder((bytes: Uint8Array) => bytes);
    this.#port = port;
    this.#members = members;
    this.#channel = new Channel(
      port,
      framing.skipErrors((damage) => hearer.skip?.(damage)),
      { gap },
    );
    this.ended = this.#listen();
  }

  async round(member: Member, signal: AbortSignal): Promise<Round> {
    const script = member.device.script!;
    const round: Round = { values: {}, errors: [], answered: false };
    await this.setUp(member, signal);
    const { timeout = DEFAULT_TIMEOUT, retries } = member;
    for (const ask of script.asks) {
      const grace = this.#onlySetupIsOwed ? undefined : PATIENCE * timeout;
      this.#onlySetupIsOwed = false;
      const match = script.matcher(ask);
      try {
        const { frame, content } = await this.#channel
          .request(ask.ask, { match, timeout, retries, grace, signal });
        const values = script.valuesOf(content, ask);
        if (values && member.hearer.hearsAll) member.hearer.hear(values, frame);
        Object.assign(round.values, values);
        round.answered = true;
      } catch (error) {
        signal.throwIfAborted();
        round.errors.push(
          isTimeout(error) ? naming(ask, error) : error as Error,
        );
        if (!isTimeout(error)) return round;
        this.#owedUntil = performance.now() + PATIENCE * timeout;
      }
    }
    if (round.answered && script.listens) await this.#linger(member, signal);
    if (this.#heard.delete(member)) round.answered = true;
    if (round.answered) return round;
    this.#isSetUp.delete(member);
    // With nothing to ask, the next round begins now.
    if (script.asks.length === 0) await this.setUp(member, signal);
    return round;
  }

  async setUp(member: Member, signal: AbortSignal): Promise<void> {
    if (this.#isSetUp.has(member)) return;
    for (const step of member.device.script!.setup) {
      await this.#take(member, step, signal);
    }
    this.#isSetUp.add(member);
  }

  settle(signal: AbortSignal): Promise<void> {
    return sleep(Math.max(0, this.#owedUntil - performance.now()), signal);
  }

  close(): Promise<void> {
    return this.#channel.close();
  }

  /**
   * A device may answer a step, and do so late. Where an ask could take that
   * answer for its own, the step is a request, so that the channel expects one.
   */
  async #take(
    member: Member,
    { bytes, wait }: Step,
    signal: AbortSignal,
  ): Promise<void> {
    const script = member.device.script!;
    const mayConfuse = script.asks.some(({ when }) => !when);
    let left = wait;
    if (bytes && mayConfuse) {
      const match = script.matcher();
      await this.#channel
        .request(bytes, { match, timeout: wait, signal })
        .catch((error) => {
          if (!isTimeout(error) || signal.aborted) throw error;
          left = 0;
          this.#onlySetupIsOwed = this.#owedUntil === 0;
        });
    } else if (bytes) await this.#channel.send(bytes, { signal });
    await sleep(left, signal);
  }

  /** A reply may be several messages, so this waits until the line is quiet. */
  async #linger(member: Member, signal: AbortSignal): Promise<void> {
    const port = this.#port;
    const end = performance.now() + Math.min(MAX_LINGER, member.every! / 2);
    for (let seen = -1; seen !== port.stats.bytesReceived;) {
      seen = port.stats.bytesReceived;
      const left = end - performance.now();
      if (left <= 0) return;
      await sleep(Math.min(left, this.#pause()), signal);
    }
  }

  /** The longest pause, in milliseconds, within bytes that are sent together. */
  #pause(): number {
    const port = this.#port;
    return ADAPTER_DELAY +
      (port instanceof SerialPort ? timeOnWire(2, port.settings.baudRate) : 0);
  }

  async #listen(): Promise<void> {
    const messages = this.#channel.messages();
    for (;;) {
      // The port's failure is reported by the rounds, and by whoever opened it.
      const next = await messages.next().catch(ignore);
      if (!next || next.done) return;
      const { frame, content } = next.value;
      const applies = this.#mayBeCut(next.value) ? isAnchored : isUnasked;
      for (const member of this.#members) {
        const script = member.device.script!;
        if (script.isEcho(frame.bytes)) continue;
        const values = script
          .valuesOf(
            content,
            undefined,
            member.hearer.hearsAll ? undefined : applies,
          );
        if (!values) continue;
        this.#heard.add(member);
        member.hearer.hear(values, frame);
      }
    }
  }

  /** A port that opens during "123.4" gets the line "3.4". */
  #mayBeCut({ frame, content }: Heard): boolean {
    return frame.offset === 0 && content.text !== undefined &&
      this.#port instanceof SerialPort &&
      frame.time - this.#opened < this.#pause();
  }
}

/** An entry with an ask would get a late reply, which is of an earlier round. */
function isUnasked({ ask }: Entry): boolean {
  return ask === undefined;
}

function isAnchored(entry: Entry): boolean {
  return isUnasked(entry) && entry.when !== undefined;
}

function naming({ ask }: Ask, timeout: unknown): DOMException {
  const message = (timeout as Error).message
    .replace("a reply", () => `a reply to ${showBytes(ask)}`);
  return new DOMException(message, "TimeoutError");
}
