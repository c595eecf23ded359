/**
 * Requests and replies. The package shows only `Channel` and its options.
 *
 * A protocol describes a call (`call.ts`) to a `Conversation`. The call waits in
 * `Turns`, and then `Asker` runs it: first any syncs, then its own attempts, each
 * written by `Sender`. On the way back, `Listener` cuts the input into messages,
 * and `Router` gives each to the `Ledger` of unanswered requests, to the waiting
 * `Exchange`, or to the log. Read `ledger.ts` first, and then `_asker.ts`.
 */
export { Channel } from "./channel.ts";
export {
  type ChannelOptions,
  checkGap,
  DEFAULT_RESYNC_AFTER,
  type RequestOptions,
  type RetryOptions,
  retryPolicy,
} from "./options.ts";
export type { Call, Guard, Question } from "./call.ts";
export { Conversation } from "./conversation.ts";
export { lasting, passOnState } from "./lasting.ts";
export { Ledger, Ledgers, type Owed } from "./ledger.ts";
export { scriptedWrites, setScript } from "./script.ts";
