/** Requests and replies. The package shows only `Channel` and its options. */
export { Channel } from "./channel.ts";
export {
  type ChannelOptions,
  DEFAULT_RESYNC_AFTER,
  type RequestOptions,
  type RetryOptions,
  retryPolicy,
} from "./options.ts";
export type { Call, Guard, Question } from "./call.ts";
export { Conversation } from "./conversation.ts";
export { lasting, succeed } from "./_lasting.ts";
export { Ledger, Ledgers, type Owed } from "./ledger.ts";
export { scriptedWrites, setScript } from "./script.ts";
