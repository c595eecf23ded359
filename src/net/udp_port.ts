import { NEED_MORE } from "../framing/engine/decoder.ts";
import { type DatagramAccess, datagramAccess } from "../port/engine/access.ts";
import { Port } from "../port/port.ts";
import { copyBytes } from "../util/bytes.ts";
import type { WaitOptions } from "../util/wait.ts";
import type { UdpTransport } from "./_udp_transport.ts";
import { checkEndpoint, type Endpoint } from "./endpoint.ts";

/**
 * Each write is one datagram, and `read` and `readable` never join two.
 * Framings see the datagrams end to end. A full buffer drops new ones. A
 * datagram that cannot be sent rejects its own call, and the port stays open.
 *
 * @example
 * ```ts
 * import { openUdp } from "@baudwire/serial";
 * import assert from "node:assert/strict";
 *
 * await using server = await openUdp({ local: { port: 0 } });
 * await using client = await openUdp({ remote: server.local });
 * await client.write("ping");
 * const { data, from } = await server.receive();
 * await server.send(data, from);
 * assert.deepEqual(await client.read(), new TextEncoder().encode("ping"));
 * ```
 */
export class UdpPort extends Port {
  #access: DatagramAccess = datagramAccess(this);
  #transport = this.#access.transport as UdpTransport;

  /** Where it listens; holds the real port number when 0 was asked for. */
  get local(): Endpoint {
    return this.#transport.local;
  }

  /**
   * Datagrams that met a full buffer, or came from another host than `remote`.
   * Those that the kernel dropped while the program was busy count too, but only
   * on Linux and with all permissions.
   */
  get datagramsDropped(): number {
    return this.#transport.dropped;
  }

  /**
   * The next datagram, or what other reads have left of it, with its sender. It
   * takes its turn among the reads, and alone gives empty datagrams.
   */
  receive(
    options?: WaitOptions,
  ): Promise<{ data: Uint8Array<ArrayBuffer>; from: Endpoint }> {
    const attempt = () => {
      const { input } = this.#access;
      const datagram = this.isOpen && this.#transport.next(input.offset);
      if (!datagram) return NEED_MORE;
      this.#transport.skip();
      const data = input.take(datagram.end - input.offset);
      return { data, from: { ...datagram.from } };
    };
    return this.#access.read({ attempt, wanted: "a datagram" }, options);
  }

  /** Sends one datagram to `to`, in its turn among the writes. */
  async send(
    data: Uint8Array | string,
    to: Endpoint,
    options?: WaitOptions,
  ): Promise<void> {
    const target = checkEndpoint(`Cannot send from ${this.address}`, to, 1);
    const bytes = typeof data === "string"
      ? this.#access.encode(data)
      : copyBytes("data", data);
    await this.#access.send(
      bytes,
      (signal) => this.#transport.sendTo(bytes, target, signal),
      options,
    );
  }
}
