import { concat } from "../../../util/bytes.ts";
import { modeOf } from "../../connection.ts";
import {
  type Content,
  findPackets,
  isTooFast,
  mayBeLines,
  misfit,
  recognize,
} from "../../../infer/mod.ts";
import type { Listener } from "./_listener.ts";

/** No device can seem slower here than it is, so it is never left out. */
const HIGHEST = 921600;
/** Whatever a device sends makes some bytes at one of these. */
const SPREAD = [115200, 9600, HIGHEST, 2400];
/**
 * Setting this rate restarts a Raspberry Pi Pico or an Arduino Leonardo into its
 * boot loader. So it is tried only if the user or the received bytes ask for it.
 */
const BOOT_RATE = 1200;
const USUAL = [...SPREAD, 57600, 38400, 19200, 4800, 230400, 460800, BOOT_RATE];
const RARE = [300, 600, 14400, 28800, 31250, 74880, 250000, 500000, 1e6, 2e6];
/** Bytes that tell whether a rate is too fast, and mostly whether it is right. */
const SHORT_SAMPLE = 128;
/** Bytes that are worth waiting for, while the packets are in doubt. */
const FAIR_SAMPLE = 1024;
/** Bytes that tell protocols apart, and that `infer` needs. */
const LONG_SAMPLE = 2048;
/** How many of the device's pauses are waited for, where its bytes are too few. */
const PATIENCE = 10;
/** Line errors for each byte, above which the parity is in doubt. */
const MAX_ERRORS = 0.1;
/** A share of bytes that noise may explain. */
const MAX_MISFIT = 0.05;

export interface Finding extends Content {
  baudRate: number;
  mode: string;
  /** The same arrives at any rate, as from a board with USB of its own. */
  anyRate?: boolean;
}

/**
 * Finds a device's baud rate and format. Text or a known protocol ends the
 * search at once. Other bytes still tell whether the rate is too fast, which
 * leaves one or two rates at which to look for packets.
 */
export class Search {
  /** What was heard at each rate. */
  readonly #heard = new Map<number, Uint8Array>();
  readonly #tried = new Set<number>();
  /** As asked for; a driver may read back a rate that is only near it. */
  #rate = 0;
  /** The line errors for each byte, at each rate. */
  readonly #errors = new Map<number, number>();
  readonly #listener: Listener;
  readonly #wait: number;
  readonly #onRate: (baudRate: number) => void;

  /** The device sends at least once in `wait` milliseconds. */
  constructor(
    listener: Listener,
    wait: number,
    onRate: (baudRate: number) => void,
  ) {
    this.#listener = listener;
    this.#wait = wait;
    this.#onRate = onRate;
  }

  get isSilent(): boolean {
    return this.#heard.size === 0;
  }

  /** The rates that the bits suggest, the likeliest first. */
  get likelyRates(): number[] {
    const { slowest } = this.#bounds();
    const rates = [...this.#heard]
      .filter(([rate, bytes]) => rate > slowest && !isTooFast(bytes))
      .map(([rate]) => ({ rate, share: this.#misfit(rate) }));
    const least = Math.min(...rates.map(({ share }) => share));
    const doubt = ({ rate, share }: typeof rates[0]): number =>
      (share > least + MAX_MISFIT ? 2 : 0) + (RARE.includes(rate) ? 1 : 0);
    // A slower rate has fewer ways to fit by chance.
    return rates.sort((a, b) => doubt(a) - doubt(b) || a.rate - b.rate)
      .slice(0, 2).map(({ rate }) => rate);
  }

  /** The rate that the bits suggest, if some faster rate was too fast. */
  get suggestion(): number | undefined {
    return this.#bounds().fastest < Infinity ? this.likelyRates[0] : undefined;
  }

  /** `first` is a rate to try before the usual ones. */
  async run(first: number | undefined): Promise<Finding | undefined> {
    const usual = first ? [first, ...USUAL] : USUAL;
    const found = await this.#find(usual);
    return found && await this.#worksAtAnyRate(found)
      ? { ...found, baudRate: usual[0], anyRate: true }
      : found;
  }

  async #worksAtAnyRate({ baudRate, isIn }: Finding): Promise<boolean> {
    const wasIgnored = this.#listener.request &&
      this.#tried.size > this.#heard.size;
    if (wasIgnored || this.#bounds().fastest < Infinity) return false;
    // At a near rate, text can still look like text.
    if (!await this.#tune(baudRate < 57600 ? 230400 : 9600)) return false;
    const { bytes } = await this.#listener
      .listen({ milliseconds: this.#wait, bytes: LONG_SAMPLE });
    return isIn(bytes);
  }

  /** Whether the bytes that came at twice `rate` have each bit twice. */
  #pointsTo(rate: number): boolean {
    const bytes = this.#heard.get(2 * rate);
    return new Set(bytes).size >= 3 && isTooFast(bytes!);
  }

  async #find(usual: number[]): Promise<Finding | undefined> {
    let found = await this.#tryEach(usual, true);
    if (found || this.isSilent) return found;

    const { suggestion } = this;
    const fits = suggestion && this.#misfit(suggestion) < MAX_MISFIT;
    if (!fits) found = await this.#tryEach(RARE, true);
    // The order matters: garbage repeats as packets do, and may even add up.
    for (const rate of this.likelyRates) found ??= await this.#examine(rate);
    // Noise can have spoiled the bounds.
    return found ?? await this.#tryEach(usual, false);
  }

  /** How badly `rate` explains what was heard at faster rates, from 0 to 1. */
  #misfit(rate: number): number {
    return Math.max(
      0,
      ...[...this.#heard].filter(([faster]) => faster > rate)
        .map(([faster, bytes]) => misfit(bytes, faster / rate)),
    );
  }

  /**
   * The device's rate lies between these, and is neither. Bytes at a rate that
   * is far too slow can look too fast by chance, so `slowest` wins a conflict.
   */
  #bounds(): { slowest: number; fastest: number } {
    const ratesWhere = (test: (bytes: Uint8Array) => boolean): number[] =>
      [...this.#heard].filter(([, bytes]) => test(bytes)).map(([rate]) => rate);
    const near = ratesWhere((bytes) => bytes.length >= 4 && !isTooFast(bytes));
    const fast = ratesWhere((bytes) => bytes.length >= 12 && isTooFast(bytes));
    const top = Math.max(0, ...near);
    return {
      slowest: top / 2,
      fastest: Math.min(...fast.filter((rate) => rate > top)),
    };
  }

  /** Listens briefly at each new rate; if `bounded`, only within the bounds. */
  async #tryEach(
    rates: number[],
    bounded: boolean,
  ): Promise<Finding | undefined> {
    const uncertain = [];
    for (const rate of rates) {
      const { slowest, fastest } = this.#bounds();
      const isOutside = rate <= slowest || rate >= fastest && rate !== HIGHEST;
      if (this.#tried.has(rate) || bounded && isOutside) continue;
      if (rate === BOOT_RATE && rate !== rates[0] && !this.#pointsTo(rate)) {
        continue;
      }
      this.#tried.add(rate);
      if (!await this.#tune(rate)) continue;
      // A silent line must not take long. A reply comes soon, or never.
      const { request } = this.#listener;
      const share = request
        ? 0.5
        : this.isSilent && !SPREAD.includes(rate) && rate !== rates[0]
        ? 0.125
        : 1;
      let bytes = await this.#listen(share * this.#wait, SHORT_SAMPLE, 32);
      if (share < 1 && bytes.length > 0 && bytes.length < 32) {
        bytes = await this.#listen(this.#wait, SHORT_SAMPLE, 32);
      }
      // A device may send just one short line at a time.
      for (let i = 0; i < PATIENCE && bytes.length < 32; i++) {
        if (recognize(bytes) || !mayBeLines(bytes)) break;
        bytes = await this.#listen(this.#wait, SHORT_SAMPLE, 32);
      }
      const content = recognize(bytes);
      if (content?.isCertain === false) uncertain.push(this.#finding(content));
      if (!content?.isCertain) continue;
      await this.#chooseParity();
      // The first bytes may be a part of a sentence, or of a mix of protocols.
      if (!request) {
        const twoSentences = 200 * 10_000 / rate;
        const time = Math.max(this.#wait, Math.min(twoSentences, 2000));
        bytes = await this.#listen(time, LONG_SAMPLE);
      }
      return this.#finding(recognize(bytes) ?? content);
    }
    return uncertain.find(({ baudRate }) => baudRate > this.#bounds().slowest);
  }

  async #examine(rate: number): Promise<Finding | undefined> {
    await this.#tune(rate);
    await this.#chooseParity();
    let bytes = await this.#listen(this.#wait, LONG_SAMPLE);
    // A sensor may send one short packet a second, and long packets need more.
    let content;
    for (const size of [2 * SHORT_SAMPLE, FAIR_SAMPLE]) {
      const lack = size - bytes.length;
      if (lack > 0) bytes = await this.#listen(PATIENCE * this.#wait, lack);
      content = recognize(bytes) ?? findPackets(bytes) ?? content;
      const canHearMore = bytes.length >= size && bytes.length < FAIR_SAMPLE;
      if (content?.isCertain || !canHearMore) break;
    }
    return content && this.#finding(content);
  }

  /** Only the driver's count of errors shows a parity bit after 8 data bits. */
  async #chooseParity(): Promise<void> {
    const listener = this.#listener;
    if (this.#errors.get(this.#rate)! <= MAX_ERRORS) return;
    for (const parity of ["even", "odd"] as const) {
      if (!await listener.tune({ parity })) return;
      const { bytes, errors } = await listener
        .listen({ milliseconds: this.#wait, bytes: SHORT_SAMPLE, burst: 32 });
      if (bytes.length === 0 || errors > MAX_ERRORS) continue;
      return void this.#heard.set(this.#rate, bytes);
    }
    await listener.tune({ parity: "none" });
  }

  #tune(baudRate: number): Promise<boolean> {
    this.#onRate(this.#rate = baudRate);
    return this.#listener.tune({ baudRate, parity: "none" });
  }

  /** Returns all that was heard at the present rate. */
  async #listen(
    milliseconds: number,
    bytes: number,
    burst?: number,
  ): Promise<Uint8Array> {
    const heard = await this.#listener.listen({ milliseconds, bytes, burst });
    const earlier = this.#heard.get(this.#rate) ?? new Uint8Array(0);
    const all = concat([earlier, heard.bytes]);
    if (heard.bytes.length > 0) {
      this.#heard.set(this.#rate, all);
      this.#errors.set(this.#rate, heard.errors);
    }
    return all;
  }

  #finding(content: Content): Finding {
    const mode = content.mode ?? modeOf(this.#listener.port.settings);
    return { ...content, baudRate: this.#rate, mode };
  }
}
