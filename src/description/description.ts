/**
 * A framing as data: what `infer` finds, and what `--framing FILE.json` holds.
 * The fields are the options of the function that `type` names.
 */
import type {
  ChecksumField,
  ChecksumName,
  CrcParameters,
  Escape,
  FramingOptions,
  IntegerType,
  LengthField,
  SumParameters,
} from "../framing/mod.ts";
import { CATALOG, type ProtocolType } from "../protocols/catalog.ts";

/** The key that marks a description's file. Its value is the version. */
export const VERSION_KEY = "baudwireFraming";
export const VERSION = 1;

export type Algorithm =
  | ChecksumName
  | { type: "crc" } & CrcParameters
  | { type: "sum" } & SumParameters;

export type ChecksumDescription =
  & { algorithm: Algorithm }
  & Omit<ChecksumField, "algorithm">;

/** The packet's whole length, by the value of a type field. */
export interface LengthTable {
  offset: number;
  type: IntegerType;
  lengths: Record<number, number>;
}

type Options = Omit<FramingOptions, "shareBuffer">;

export interface PacketsDescription extends Options {
  type: "packets";
  sync?: number[];
  length: number | LengthField | LengthTable;
  end?: number[];
  escape?: Escape;
  checksum?: ChecksumDescription;
}

export interface MarkersDescription extends Options {
  type: "markers";
  start: number[];
  end?: number[];
  trailer?: number;
  escape?: Escape;
  checksum?: ChecksumDescription;
}

/** Its checksum covers the whole message, and follows it. */
export interface StuffedDescription extends Options {
  type: "slip" | "cobs" | "hdlc";
  checksum?: Pick<ChecksumDescription, "algorithm" | "littleEndian">;
}

export interface LinesDescription extends Options {
  type: "lines";
  newline?: string;
  encoding?: string;
}

/** The types of the catalog's protocols. */
export const PROTOCOLS: ProtocolType[] = CATALOG.map(({ type }) => type);

/** A protocol of the catalog, whose `type` is the name of its function. */
export interface ProtocolDescription {
  type: ProtocolType;
  /** For "mavlink" only. */
  crcExtra?: Record<number, number>;
}

export interface OneOfDescription extends Omit<Options, "maxLength"> {
  type: "oneOf";
  members: Record<string, Description>;
}

export type Description =
  | PacketsDescription
  | MarkersDescription
  | StuffedDescription
  | LinesDescription
  | ProtocolDescription
  | OneOfDescription;
