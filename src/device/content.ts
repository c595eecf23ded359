/**
 * How a device file sees a frame: its bytes, and its words. `infer` writes device
 * files with this. Unlike the rest of the folder, it loads no port.
 */
export { type Content, contentReader } from "./_content.ts";
export { parseWord, Words } from "./_words.ts";
