/** The setup, the asks and the listening of devices that are not Modbus. */
import { retryPolicy } from "../channel/mod.ts";
import { buildLiveFraming } from "../description/mod.ts";
import { type Port, SerialPort } from "../port/mod.ts";
import { ignore } from "../util/ignore.ts";
import { isTimeout } from "../util/is_timeout.ts";
import { cancellable, sleep } from "../util/wait.ts";
import { timeOnWire } from "../util/wire_time.ts";
import { ScriptAsker } from "./_script_asker.ts";
import type { Heard } from "./_content.ts";
import type { Member } from "./_member.ts";
import type { Entry, Step } from "./_script.ts";
import type { Round, Session } from "./_session.ts";

/** Milliseconds of silence that give up a false sync. */
const IDLE = 500;
/** A USB adapter may hold bytes back for this many milliseconds. */
const ADAPTER_DELAY = 20;
/** The longest wait, in milliseconds, for a message that may follow another. */
const MAX_LINGER = 1000;
/** A converter on the network may hold bytes back for this many milliseconds. */
const CONVERTER_DELAY = 100;

export class ScriptSession implements Session {
  readonly ended: Promise<void>;
  readonly #port: Port;
  readonly #members: readonly Member[];
  readonly #asker: ScriptAsker;
  readonly #opened = performance.now();
  readonly #isSetUp = new Set<Member>();
  /** The members that have sent values by themselves since their latest round. */
  readonly #heard = new Set<Member>();

  constructor(port: Port, members: readonly Member[], gap: number | undefined) {
    const [{ device, hearer }] = members;
    const { contentOf, description } = device.script!;
    const framing = buildLiveFraming(description, { idle: IDLE }).detailed()
      .map((frame) => ({
        frame,
        content: contentOf(frame.message, frame.bytes),
      }));
    this.#port = port;
    this.#members = members;
    this.#asker = new ScriptAsker(
      port,
      framing.skipErrors((damage) => hearer.skip?.(damage)),
      gap ?? 0,
    );
    this.ended = this.#listen();
  }

  async round(member: Member, signal: AbortSignal): Promise<Round> {
    const script = member.device.script!;
    const round: Round = { values: {}, errors: [], answered: false };
    await this.setUp(member, signal);
    for (const ask of script.asks) {
      try {
        const { frame, content } = await this.#asker.ask(member, ask, signal);
        const values = script.valuesOf(content, ask);
        if (values && member.hearer.hearsAll) member.hearer.hear(values, frame);
        Object.assign(round.values, values);
        round.answered = true;
      } catch (error) {
        signal.throwIfAborted();
        round.errors.push(error as Error);
        if (!isTimeout(error)) return round;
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
    return this.#asker.conversation.settled(signal);
  }

  close(): Promise<void> {
    this.#asker.conversation.close();
    return Promise.resolve();
  }

  /** An ask with no `when` could take a step's late answer for its own reply. */
  async #take(
    member: Member,
    { bytes, wait }: Step,
    signal: AbortSignal,
  ): Promise<void> {
    const script = member.device.script!;
    if (bytes && script.asks.some(({ when }) => !when)) {
      if (!await this.#asker.step(script, bytes, wait, signal)) return;
    } else if (bytes) {
      const silenceTimeout = retryPolicy(member).timeout;
      await this.#asker.conversation
        .send({ bytes, lane: undefined, silenceTimeout }, { signal });
    }
    await sleep(wait, signal);
  }

  /** A reply may be several messages, so this waits until the line is quiet. */
  async #linger(member: Member, signal: AbortSignal): Promise<void> {
    const port = this.#port;
    const end = performance.now() + lingerOf(member);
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
    const messages = this.#asker.conversation.log.loop(undefined);
    // The port's failure is reported by the rounds, and by whoever opened it.
    const read = (): Promise<Heard | undefined> =>
      messages.next().then(({ value }) => value, () => undefined);
    for (let next = read(), heard; (heard = await next);) {
      next = read();
      const { frame, content } = heard;
      const isCut = this.#beganAtOnce(heard) && await this.#isCut(heard, next);
      const applies = isCut ? isAnchored : isUnasked;
      for (const member of this.#members) {
        const script = member.device.script!;
        if (script.isEcho(frame.bytes)) continue;
        const filter = member.hearer.hearsAll ? undefined : applies;
        const values = script.valuesOf(content, undefined, filter);
        if (!values) continue;
        this.#heard.add(member);
        member.hearer.hear(values, frame);
      }
    }
  }

  /** A port that opens during "123.4" gets the line "3.4". */
  #beganAtOnce({ frame, content }: Heard): boolean {
    if (frame.offset > 0 || content.text === undefined) return false;
    const isSerial = this.#port instanceof SerialPort;
    const limit = isSerial ? this.#pause() : CONVERTER_DELAY;
    return frame.time - this.#opened < limit;
  }

  /**
   * A socket may be a converter, which cuts a line as a serial port does, or a
   * device that greets with a whole one. The length of the next line tells.
   */
  async #isCut(
    first: Heard,
    next: Promise<Heard | undefined>,
  ): Promise<boolean> {
    if (this.#port instanceof SerialPort) return true;
    const timeout = lingerOf(this.#members[0]);
    const second = await cancellable("read a line", { timeout }, () => next)
      .catch(ignore);
    return !!second && first.content.length < second.content.length;
  }
}

function lingerOf({ every = Infinity }: Member): number {
  return Math.min(MAX_LINGER, every / 2);
}

/** An entry with an ask would get a late reply, which is of an earlier round. */
function isUnasked({ ask }: Entry): boolean {
  return ask === undefined;
}

/** Whether an entry can be trusted on a line that may have lost its start. */
function isAnchored(entry: Entry): boolean {
  return isUnasked(entry) &&
    (!!entry.when || entry.values.every(({ isLabelled }) => isLabelled));
}
