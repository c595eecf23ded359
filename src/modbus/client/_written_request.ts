import type { Question } from "../../channel/mod.ts";
import {
  byteCountOf,
  MIN_FRAME,
  type ModbusLength,
} from "../../protocols/modbus/mod.ts";
import { isDirectUnit } from "../_data.ts";
import { frameLength, type ReadingState } from "./_framings.ts";
import { type Message, type Reply, Request } from "./_request.ts";
import type { SyncPlanner } from "./_sync_planner.ts";
import type { ClientSettings } from "./options.ts";

/** What all requests of one client share. */
export interface Wire extends ReadingState {
  readonly settings: ClientSettings;
  /** The latest message that came after the latest request. */
  heard: Reply | undefined;
}

/** A request with its bytes. It tells the client when it is written or answered. */
export class WrittenRequest extends Request implements Question<Reply> {
  bytes!: Uint8Array;
  key: number | undefined;
  transaction = 0;
  planner: SyncPlanner | undefined;
  #wire: Wire;

  constructor(message: Message, wire: Wire, lengthRule?: ModbusLength) {
    const { mode, ignore } = wire.settings;
    const isDirect = mode === "tcp" && isDirectUnit(message.unit);
    super(message, isDirect || ignore.unitId, lengthRule);
    this.#wire = wire;
  }

  /** Reads have few kinds already, but a write has one for each value. */
  get general(): WrittenRequest {
    if (byteCountOf(this) !== undefined) return this;
    // With a length rule, any data fits.
    const general = new WrittenRequest(this, this.#wire, MIN_FRAME);
    general.planner = this.planner;
    return general;
  }

  get replyLength(): number | undefined {
    const { mode } = this.#wire.settings;
    const size = mode === "tcp" ? undefined : this.replySize;
    return size && frameLength(mode, size);
  }

  onWrite(): void {
    const wire = this.#wire;
    wire.latest = this;
    wire.heard = undefined;
    wire.sawCopiedLength = false;
    this.planner?.noteWrite(this);
    wire.echo?.noteWrite(this, this.bytes);
    wire.transactions?.noteWrite(this.transaction, this);
  }

  onReply(reply: Reply): void {
    this.planner?.noteReply(this, reply);
  }
}
