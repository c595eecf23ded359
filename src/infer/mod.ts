/**
 * Finds out from bytes alone what a device sends: its framing, its checksum and
 * its fields, and whether the baud rate is right. It does no I/O. This folder is
 * not an entry of the package.
 *
 * @module
 */
export { findProtocols } from "./builtin.ts";
export { evidenceFor } from "./evidence.ts";
export { infer, membersOf } from "./infer.ts";
export {
  type Content,
  findPackets,
  isTooFast,
  mayBeLines,
  misfit,
  recognize,
} from "./judge.ts";
export { formatModule } from "./module.ts";
export { guessSevenBitMode } from "./parity.ts";
