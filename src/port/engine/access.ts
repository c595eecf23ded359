/**
 * What four other modules may do with a port beyond its public members. Each
 * gets only the operations that it needs, and none gets the `Link`.
 */
import { describe } from "../../util/describe.ts";
import type { WaitOptions } from "../../util/wait.ts";
import type { PortError } from "../port_error.ts";
import type { Transport } from "../transport.ts";
import type { Link } from "./link.ts";
import type { Read, Reader } from "./reader.ts";
import type { Task } from "./writer.ts";

const links = new WeakMap<object, Link>();

/** Called by the constructor of `Port`. */
export function register(port: object, link: Link): void {
  links.set(port, link);
}

function linkOf(port: object): Link {
  const link = links.get(port);
  if (link) return link;
  throw new TypeError(
    `Cannot use ${describe(port)} as a port: ` +
      "pass what an open function resolves with",
  );
}

/** Runs `task` in its turn among the writes. `what` is as in "drain COM3". */
export function runAmongWrites<T>(
  port: object,
  what: string,
  task: Task<T>,
  options: WaitOptions | undefined,
): Promise<T> {
  return linkOf(port).writer.run(what, task, options);
}

/** For `SerialPort`. */
export interface SerialAccess {
  readonly transport: Transport;
  /** The failure that ended the port, if one did. */
  failure(): PortError | undefined;
  /** Whether the transport is closed, and must not be called. */
  released(): boolean;
  /** Ends the port with `error`. */
  fail(error: PortError): void;
  /** Rejects the waiting writes, and expects no more echo. */
  dropWrites(reason: unknown): void;
}

export function serialAccess(port: object): SerialAccess {
  const link = linkOf(port);
  return {
    transport: link.transport,
    failure: () => link.failure,
    released: () => link.released,
    fail: (error) => link.fail(error),
    dropWrites(reason) {
      link.writer.dropWrites(reason);
      link.echo?.clear();
    },
  };
}

/** For `UdpPort`. Reads and sends take the port's default timeouts. */
export interface DatagramAccess {
  readonly transport: Transport;
  readonly input: Pick<Reader["input"], "offset" | "length" | "take">;
  encode(text: string): Uint8Array;
  read<T>(read: Read<T>, options: WaitOptions | undefined): Promise<T>;
  /** Runs `send` among the writes, and counts `bytes` as written. */
  send(
    bytes: Uint8Array,
    send: Task<number>,
    options: WaitOptions | undefined,
  ): Promise<void>;
}

export function datagramAccess(port: object): DatagramAccess {
  const { transport, reader, writer, meter, settings } = linkOf(port);
  return {
    transport,
    input: reader.input,
    encode: (text) => settings.codec.encode(text),
    read: (read, options) => reader.run(read, options, settings.readTimeout),
    send: (bytes, send, options) =>
      writer.run(
        `send from ${transport.address}`,
        async (signal) => meter.written(bytes, await send(signal)),
        options,
        settings.writeTimeout,
      ),
  };
}

/** For `Channel`. */
export interface ChannelAccess {
  readonly reader: Pick<
    Reader,
    | "input"
    | "clock"
    | "stats"
    | "needsMore"
    | "catchUp"
    | "checkIdle"
    | "runExclusively"
    | "withdraw"
    | "rejectAll"
  >;
  /** Whether a write or a task is queued or under way. */
  writing(): boolean;
  /** Bytes that the system took and has not yet sent, where it tells. */
  unsent(): number;
  /** As in `Transport`. */
  madeAt(): number | undefined;
}

export function channelAccess(port: object): ChannelAccess {
  const link = linkOf(port);
  return {
    reader: link.reader,
    writing: () => link.writer.working !== undefined,
    unsent: () => link.released ? 0 : link.transport.unsent?.() ?? 0,
    madeAt: () => link.transport.madeAt?.(),
  };
}
