/** --listen: its addresses, their listeners, and a port that is shared there. */
export { listenAddresses, listenOption } from "./addresses.ts";
export { Listeners } from "./listeners.ts";
export { Share, SHARE_HELP, SHARE_OPTION, SHARE_SCHEMES } from "./share.ts";
export type { Write } from "./_raw_server.ts";
