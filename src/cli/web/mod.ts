/** `plot --web`: a feed of values, the server, and the page in `page/`. */
export { openOnDesktop } from "./_link.ts";
export { Feed, type Value } from "./feed.ts";
export { MAX_POINTS } from "./history.ts";
export { PageServer } from "./server.ts";
