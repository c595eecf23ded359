/**
 * Finds the values inside frames, and writes them as a device file.
 *
 * @module
 */
export { formatDeviceFile } from "./device_file.ts";
export { findMessages } from "./find_messages.ts";
