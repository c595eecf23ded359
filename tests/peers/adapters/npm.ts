/** The npm packages that `.ci/peers-tools` installs. */
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";

export const MODULES = new URL(
  "../../../.cache/peers-npm/node_modules/",
  import.meta.url,
);
/** For `peerTest`. */
export const NPM = fileURLToPath(MODULES);
export const require = createRequire(NPM);
