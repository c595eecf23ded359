export { Channel } from "./channel.ts";
export type {
  ChannelOptions,
  RequestOptions,
  RetryOptions,
} from "./options.ts";
