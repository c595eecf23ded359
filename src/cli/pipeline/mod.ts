/**
 * The one way from a source to a view. A source (`readPort`, `readFile`) gives
 * bytes, a `Format` makes messages of them, a `Message` gives its text and its
 * values, and a `View` prints or draws them.
 *
 * @module
 */
export { Feed } from "./feed.ts";
export { INPUT_HEX_OPTION, readFile } from "./file.ts";
export {
  chooseFormat,
  DEVICE_OPTIONS,
  type Format,
  FORMAT_OPTIONS,
  framingOption,
} from "./format.ts";
export { Message } from "./message.ts";
export { PortReader, readPort } from "./port.ts";
export { encodeRequest } from "./request.ts";
export type { SourceInfo, View } from "./view.ts";
