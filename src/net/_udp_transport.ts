import type { RemoteInfo, Socket } from "node:dgram";
import { PortError } from "../port/port_error.ts";
import type { Receiver, Transport } from "../port/transport.ts";
import { sleep } from "../util/wait.ts";
import { netError } from "./_net_error.ts";
import { resolveHost } from "./_resolve_host.ts";
import { kernelDrops } from "./_socket_table.ts";
import {
  canonicalIp,
  type Endpoint,
  formatEndpoint,
  unmapped,
} from "./endpoint.ts";

/** Where a datagram lies in the port's input, counted from its first byte. */
export interface Datagram {
  start: number;
  end: number;
  from: Endpoint;
}

/** Empty datagrams take no room in the buffer, so they need their own limit. */
const MAX_EMPTY = 1024;
/**
 * Sending never has to wait, so a loop of writes would block receiving until
 * the kernel drops. After this many bytes it lets the event loop turn. A kernel
 * holds about 200 kB, and charges each datagram some overhead.
 */
const BURST = 32 * 1024;
const OVERHEAD = 1024;

/** Datagrams end to end, with a note of where each one lies. */
export class UdpTransport implements Transport {
  readonly address: string;
  readonly local: Endpoint;
  /** The port's input. `localEcho` can make it shorter than what came. */
  input = { offset: 0, length: 0 };
  readonly #socket: Socket;
  readonly #remote: Endpoint | undefined;
  /** If set, datagrams from other hosts are dropped. */
  readonly #onlyHost: string | undefined;
  #latestSender: Endpoint | undefined;
  /** Of the last datagram that was read to its end. */
  #senderRead: Endpoint | undefined;
  /** In order. Those before `#first` have been read. */
  #datagrams: Datagram[] = [];
  #first = 0;
  #empty = 0;
  #dropped = 0;
  #kernelDropped = 0;
  /** Sent since receiving last had a turn. */
  #burst = 0;
  #closed = false;

  /** `remote` is an IP address. If `isUnicast`, no other host is heard. */
  constructor(
    socket: Socket,
    address: string,
    remote: Endpoint | undefined,
    isUnicast: boolean,
  ) {
    const bound = socket.address();
    this.address = address;
    this.local = Object.freeze({ hostname: bound.address, port: bound.port });
    this.#socket = socket;
    this.#remote = remote;
    if (remote && isUnicast) this.#onlyHost = canonicalIp(remote.hostname);
  }

  get dropped(): number {
    if (!this.#closed) this.#countKernelDrops();
    return this.#dropped + this.#kernelDropped;
  }

  #countKernelDrops(): void {
    this.#kernelDropped = kernelDrops(this.local) ?? this.#kernelDropped;
  }

  start(receiver: Receiver): void {
    this.#socket.on("message", (bytes: Uint8Array, sender: RemoteInfo) => {
      this.#burst = 0;
      this.next(this.input.offset);
      if (receiver.room <= 0 || !bytes.length && this.#empty >= MAX_EMPTY) {
        this.#dropped++;
        return;
      }
      const hostname = unmapped(sender.address);
      let from = this.#latestSender;
      if (from?.hostname !== hostname || from.port !== sender.port) {
        if (this.#onlyHost && canonicalIp(hostname) !== this.#onlyHost) {
          this.#dropped++;
          return;
        }
        from = this.#latestSender = { hostname, port: sender.port };
      }
      const start = this.input.offset + this.input.length;
      if (bytes.length > 0) receiver.append(bytes, performance.now());
      const end = this.input.offset + this.input.length;
      if (bytes.length === 0) this.#empty++;
      if (bytes.length === 0 || end > start) {
        this.#datagrams.push({ start, end, from });
      }
      receiver.settle();
    });
  }

  /** The first datagram that is not behind `offset`. It may be empty. */
  next(offset: number): Datagram | undefined {
    for (;; this.skip()) {
      const datagram = this.#datagrams[this.#first];
      if (!datagram || datagram.end > offset || datagram.start === offset) {
        return datagram;
      }
    }
  }

  /** Forgets the datagram that `next` gave. */
  skip(): void {
    const { start, end, from } = this.#datagrams[this.#first++];
    this.#senderRead = from;
    if (start === end) this.#empty--;
    if (this.#first * 2 < this.#datagrams.length) return;
    this.#datagrams = this.#datagrams.slice(this.#first);
    this.#first = 0;
  }

  restOfDatagram(offset: number): number {
    while (this.next(offset)?.end === offset) this.skip();
    return (this.next(offset)?.end ?? Infinity) - offset;
  }

  discardInput(): void {
    this.#datagrams = [];
    this.#first = this.#empty = 0;
    this.#senderRead = undefined;
  }

  /** Receiving never stops: a full buffer drops instead. */
  resume(): void {}

  /** Who sent the last byte that was read. Others may have sent since. */
  #asker(): Endpoint | undefined {
    const { offset } = this.input;
    const next = this.next(offset);
    if (next && next.start < offset) return next.from;
    return this.#senderRead ?? this.#latestSender;
  }

  async send(bytes: Uint8Array): Promise<number> {
    const to = this.#remote ?? this.#asker();
    if (to) return await this.sendTo(bytes, to);
    throw new PortError(
      `Cannot write to ${this.address}: nobody has sent to it yet, so there ` +
        "is nobody to answer; open it with a remote, or use send",
      { code: "io", address: this.address },
    );
  }

  async sendTo(
    bytes: Uint8Array,
    to: Endpoint,
    signal?: AbortSignal,
  ): Promise<number> {
    const ipv6 = this.local.hostname.includes(":");
    const target = `udp://${formatEndpoint(to)}`;
    const limit = ipv6 ? 65527 : 65507;
    if (bytes.length > limit) {
      throw new RangeError(
        `Cannot send to ${target}: a datagram holds at most ${limit} bytes, ` +
          `not ${bytes.length}; split the data`,
      );
    }
    let host = await resolveHost(to.hostname, ipv6 ? 6 : 4).catch((error) => {
      throw netError("send to", target, error);
    });
    signal?.throwIfAborted();
    if (ipv6 && !host.includes(":")) host = `::ffff:${host}`;
    await new Promise<void>((resolve, reject) =>
      this.#socket.send(bytes, to.port, host, (error) => {
        if (error) reject(this.#sendError({ ...to, hostname: host }, error));
        else resolve();
      })
    );
    if ((this.#burst += bytes.length + OVERHEAD) >= BURST) {
      this.#burst = 0;
      // Deno polls its sockets while it waits for a timer, not an immediate.
      await sleep(0);
    }
    return bytes.length;
  }

  /** node:dgram on Deno hides every cause but an excess of size. */
  #sendError(to: Endpoint, cause: Error): Error {
    const host = formatEndpoint(to);
    if (Deno.permissions.querySync({ name: "net", host }).state !== "granted") {
      return new Deno.errors.NotCapable(
        `Requires net access to "${host}", run again with the --allow-net flag`,
      );
    }
    const why = (cause as { code?: string }).code === "EMSGSIZE"
      ? "the datagram is too large for this system; split the data"
      : `the system refused it; check that ${this.local.hostname} has a ` +
        "route there, and set broadcast for a broadcast address";
    return new PortError(
      `Cannot send from ${this.address} to ${host}: ${why}`,
      { code: "io", address: this.address, cause },
    );
  }

  close(): Promise<void> {
    this.#countKernelDrops();
    this.#closed = true;
    this.#socket.removeAllListeners("message");
    return new Promise((resolve) => this.#socket.close(resolve));
  }
}
