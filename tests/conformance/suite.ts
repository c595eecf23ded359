import type { PortOptions } from "../../mod.ts";
import { cancelling } from "./cancelling.ts";
import { ending } from "./ending.ts";
import type { Check, Link } from "./link.ts";
import { randomMix } from "./random_mix.ts";
import { reading } from "./reading.ts";
import { timeouts } from "./timeouts.ts";
import { webStreams } from "./web_streams.ts";
import { writing } from "./writing.ts";

export type { Link };

/** Turns a hang into a failure, with room for an emulated processor. */
const LIMIT = 90_000;

type Connect = (options: PortOptions) => Link | Promise<Link>;

/** Makes a `Check`. `register` is for runtimes other than Deno. */
export function checkOf(
  name: string,
  connect: Connect,
  register: (name: string, test: () => Promise<void>) => void = Deno.test,
): Check {
  return (title, body, options = {}) =>
    register(`${name}: ${title}`, async () => {
      const link = await connect(options);
      const hung = Promise.withResolvers<never>();
      const timer = setTimeout(() => hung.reject(new Error("It hung")), LIMIT);
      try {
        await Promise.race([body(link), hung.promise]);
      } finally {
        clearTimeout(timer);
        await Promise.all(
          [link.port, link.far].map((port) => port.close({ timeout: 0 })),
        );
        await link.dispose?.();
      }
    });
}

/**
 * Registers the whole `Port` contract as tests of one transport. `connect`
 * makes a fresh link for each of them.
 */
export function portConformance(...transport: Parameters<typeof checkOf>) {
  const check = checkOf(...transport);
  const parts = [
    reading,
    cancelling,
    timeouts,
    writing,
    webStreams,
    ending,
    randomMix,
  ];
  for (const part of parts) part(check);
}
