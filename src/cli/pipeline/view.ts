import type { Skipped } from "../../framing/mod.ts";
import type { Port, Traffic } from "../../port/mod.ts";
import type { Message } from "./message.ts";

/** Backpressure: the caller awaits the result before it reads on. */
export type Ready = () => Promise<void> | undefined;

/** What a view may want to know of its source. */
export interface SourceInfo {
  /** The input comes as it happens: from a port or a pipe. */
  isLive: boolean;
  /** Set if messages have times. */
  started?: Date;
  /** Messages have a direction. */
  isTwoWay: boolean;
  /** The device's line that has no end yet, such as a prompt. */
  openLine(): Uint8Array;
  /** How much of a file has been read, as in "40%, 1.2 MB". */
  progress?(): string;
}

/** The end of the pipeline. Nothing more is shown once the command is stopped. */
export interface View {
  /** Called once, before the first bytes. */
  start?(source: SourceInfo): void;
  /** Bytes as they come, before their messages. */
  traffic?(traffic: Traffic): void;
  message(message: Message): void;
  /** In place of `message`, while the output is stalled and the device cannot wait. */
  missed?(message: Message): void;
  skipped?(skipped: Skipped): void;
  /** News of the connection. By default it goes to standard error. */
  status?(text: string): void;
  /** The view may write to the port, but not read from it. */
  connected?(port: Port): void;
  /** `openLine` is the line that was cut off, if any. */
  disconnected?(openLine: Uint8Array): void;
  /** Backpressure, besides that of standard output. */
  ready?(): Promise<void> | undefined;
}
