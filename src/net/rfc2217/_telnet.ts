/** Telnet (RFC 854) without I/O: commands among data, and option negotiation. */

/** "Interpret as command". As data, it is sent twice. */
const IAC = 255;
const DONT = 254;
const DO = 253;
const WONT = 252;
const WILL = 251;
/** The start and the end of a subnegotiation. */
const SB = 250;
const SE = 240;

/** A command that does nothing. */
export const NOP: Uint8Array = Uint8Array.of(IAC, 241);

/** The bytes of a subnegotiation that are kept; the rest are dropped. */
const MAX_SUBNEGOTIATION = 256;

export type TelnetEvent =
  | { type: "data"; bytes: Uint8Array }
  | { type: "negotiation"; verb: number; option: number }
  /** `bytes` begins with the option. */
  | { type: "subnegotiation"; bytes: Uint8Array };

/** `bytes` with each IAC doubled. Without any, it is `bytes` itself. */
export function escape(bytes: Uint8Array): Uint8Array {
  if (!bytes.includes(IAC)) return bytes;
  const escaped = new Uint8Array(bytes.length * 2);
  let length = 0;
  for (let i = 0; i < bytes.length; i++) {
    escaped[length++] = bytes[i];
    if (bytes[i] === IAC) escaped[length++] = IAC;
  }
  return escaped.subarray(0, length);
}

/** The option that turns off the rule of `BareCr`. */
export const BINARY = 0;
const [NUL, LF, CR] = [0, 10, 13];

/** Without the option BINARY, Telnet sends a CR that has no LF as CR NUL. */
export class BareCr {
  #last = NUL;

  static pad(bytes: Uint8Array): Uint8Array {
    return Uint8Array.from(
      [...bytes].flatMap((byte, at) =>
        byte === CR && bytes[at + 1] !== LF ? [CR, NUL] : byte
      ),
    );
  }

  /** Takes the next bytes of the input. */
  unpad(bytes: Uint8Array): Uint8Array {
    return bytes.filter((byte) => {
      const isPadding = byte === NUL && this.#last === CR;
      this.#last = byte;
      return !isPadding;
    });
  }
}

/** `bytes`, which begins with the option, as it is sent. */
export function subnegotiation(bytes: readonly number[]): Uint8Array {
  return Uint8Array.of(IAC, SB, ...escape(Uint8Array.from(bytes)), IAC, SE);
}

/**
 * Separates data from commands. Commands without an option are ignored.
 *
 * | state         | byte        | does                    | next          |
 * | ------------- | ----------- | ----------------------- | ------------- |
 * | data          | IAC         |                         | command       |
 * | command       | IAC         | gives one IAC as data   | data          |
 * | command       | WILL … DONT |                         | option        |
 * | command       | SB          |                         | value         |
 * | command       | other       |                         | data          |
 * | option        | any         | gives the negotiation   | data          |
 * | value         | IAC         |                         | value-command |
 * | value-command | IAC         | adds one IAC            | value         |
 * | value-command | SE          | gives it                | data          |
 * | value-command | other       | drops it; as in command |               |
 */
export class TelnetParser {
  #state: "data" | "command" | "option" | "value" | "value-command" = "data";
  #verb = 0;
  #value: number[] = [];

  /** The events that `chunk` completes. Their data may be views of `chunk`. */
  push(chunk: Uint8Array): TelnetEvent[] {
    if (this.#state === "data" && !chunk.includes(IAC)) {
      return chunk.length > 0 ? [{ type: "data", bytes: chunk }] : [];
    }
    const events: TelnetEvent[] = [];
    const data = new Uint8Array(chunk.length);
    let start = 0;
    let end = 0;
    const endData = (): void => {
      if (end === start) return;
      events.push({ type: "data", bytes: data.subarray(start, end) });
      start = end;
    };
    for (let i = 0; i < chunk.length; i++) {
      if (this.#state === "data") {
        while (i < chunk.length - 1 && chunk[i] !== IAC) {
          data[end++] = chunk[i++];
        }
      }
      const result = this.#step(chunk[i]);
      if (typeof result === "number") data[end++] = result;
      else if (result) {
        endData();
        events.push(result);
      }
    }
    endData();
    return events;
  }

  /** A data byte, a command, or nothing yet. */
  #step(byte: number): number | TelnetEvent | undefined {
    switch (this.#state) {
      case "data":
        if (byte !== IAC) return byte;
        this.#state = "command";
        return;
      case "command":
        return this.#command(byte);
      case "option":
        this.#state = "data";
        return { type: "negotiation", verb: this.#verb, option: byte };
      case "value":
        if (byte !== IAC) return this.#addToValue(byte);
        this.#state = "value-command";
        return;
      case "value-command":
        if (byte === IAC) return this.#addToValue(byte);
        if (byte !== SE) return this.#command(byte);
        this.#state = "data";
        return { type: "subnegotiation", bytes: Uint8Array.from(this.#value) };
    }
  }

  #command(byte: number): number | undefined {
    this.#state = "data";
    if (byte === IAC) return byte;
    if (byte === SB) {
      this.#state = "value";
      this.#value = [];
    } else if (byte >= WILL) {
      this.#state = "option";
      this.#verb = byte;
    }
  }

  #addToValue(byte: number): undefined {
    this.#state = "value";
    if (this.#value.length < MAX_SUBNEGOTIATION) this.#value.push(byte);
  }
}

/** Who performs an option: this side or the other. */
export type Side = "local" | "remote";
type OptionState = "off" | "requested" | "on";

const VERBS = {
  local: { yes: WILL, no: WONT },
  remote: { yes: DO, no: DONT },
};

/**
 * Which options are on. Only a change of state is answered, so two peers never
 * answer each other forever.
 *
 * | state     | the peer says yes           | the peer says no |
 * | --------- | --------------------------- | ---------------- |
 * | off       | on, "yes"; unknown: "no"    |                  |
 * | requested | on                          | off              |
 * | on        |                             | off, "no"        |
 */
export class TelnetOptions {
  readonly #states: Record<Side, Map<number, OptionState>>;

  /** `supported` are the options to which this side agrees, both ways. */
  constructor(supported: readonly number[]) {
    const allOff = (): Map<number, OptionState> =>
      new Map(supported.map((option) => [option, "off"]));
    this.#states = { local: allOff(), remote: allOff() };
  }

  state(side: Side, option: number): OptionState {
    return this.#states[side].get(option) ?? "off";
  }

  /** The bytes that ask to turn these on. */
  request(side: Side, options: readonly number[]): Uint8Array {
    for (const option of options) this.#states[side].set(option, "requested");
    return Uint8Array.from(options.flatMap((o) => [IAC, VERBS[side].yes, o]));
  }

  /** Takes the peer's WILL, WONT, DO or DONT, and returns the answer, if any. */
  receive(verb: number, option: number): Uint8Array | undefined {
    const side = verb === DO || verb === DONT ? "local" : "remote";
    const states = this.#states[side];
    const before = states.get(option);
    const { yes, no } = VERBS[side];
    const wanted = verb === DO || verb === WILL;
    if (before === undefined) {
      return wanted ? Uint8Array.of(IAC, no, option) : undefined;
    }
    states.set(option, wanted ? "on" : "off");
    if (before !== (wanted ? "off" : "on")) return;
    return Uint8Array.of(IAC, wanted ? yes : no, option);
  }
}
