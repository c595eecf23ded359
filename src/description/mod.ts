/**
 * A framing as data: what `infer` finds, what `--framing FILE.json` holds, and
 * the `framing` of a device file. It is not an entry of the package.
 *
 * @module
 */
export { buildAlgorithm, buildFraming, buildLiveFraming } from "./build.ts";
export * from "./description.ts";
export {
  DescriptionError,
  formatDescription,
  HEX_FIELDS,
  hexNumber,
  parseDescription,
  readDescription,
} from "./json.ts";
