import { waitAtMost } from "../../util/wait_at_most.ts";
import { messageOf } from "../errors.ts";
import { isLoopback, refusal } from "./_guard.ts";
import { linkFor } from "./_link.ts";
import { type Send, Viewer } from "./_viewer.ts";
import type { Feed } from "./feed.ts";

const MAX_PAGES = 32;
/** How long the pages may take to hear that the command ends (ms). */
const GOODBYE_TIME = 500;

const HEADERS = {
  // Nothing from another host, no inline script, and no frame around the page.
  "content-security-policy":
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-store",
};

/** The page's files by name; "" is the page itself. */
type Files = Record<string, { type: string; text: string }>;

interface Endpoint {
  hostname: string;
  port: number;
}

export interface PageOptions {
  /** What is plotted. It decides the link; see `linkFor`. */
  identity: string;
  /** Where to listen. With none, on loopback. */
  endpoints: Endpoint[];
  /** Without it, the page has no "Send". */
  send?: Send;
}

/** Serves the page, and `feed` to each copy of it that is open. */
export class PageServer implements AsyncDisposable {
  readonly #feed: Feed;
  readonly #files: Files;
  readonly #secret: string;
  readonly #send: Send | undefined;
  readonly #servers: Deno.HttpServer[] = [];
  /** Where the servers listen. */
  readonly #endpoints: Endpoint[] = [];
  readonly #viewers = new Set<Viewer>();

  private constructor(feed: Feed, files: Files, secret: string, send?: Send) {
    this.#feed = feed;
    this.#files = files;
    this.#secret = secret;
    this.#send = send;
  }

  static async open(
    feed: Feed,
    { identity, endpoints, send }: PageOptions,
  ): Promise<PageServer> {
    const files = await pageFiles();
    const { secret, port } = await linkFor(
      JSON.stringify([identity, endpoints]),
    );
    const server = new PageServer(feed, files, secret, send);
    try {
      for (const endpoint of endpoints) server.#listen(endpoint);
      if (endpoints.length === 0) server.#listenOnLoopback(port);
      return server;
    } catch (error) {
      await server[Symbol.asyncDispose]();
      throw error;
    }
  }

  /** Whether other machines can reach the page. */
  get isPublic(): boolean {
    return this.#endpoints.some(({ hostname }) => !isLoopback(hostname));
  }

  /** A link for each address of this machine on which the page is served. */
  get links(): string[] {
    return this.#endpoints.flatMap(({ hostname, port }) =>
      hostsOf(hostname).map((host) => `http://${host}:${port}/${this.#secret}/`)
    );
  }

  async [Symbol.asyncDispose](): Promise<void> {
    for (const viewer of this.#viewers) viewer.end();
    await waitAtMost(
      GOODBYE_TIME,
      Promise.all([
        ...[...this.#viewers].map(({ closed }) => closed),
        ...this.#servers.map((server) => server.shutdown()),
      ]),
    );
  }

  #listenOnLoopback(port: number): void {
    try {
      this.#listen({ hostname: "127.0.0.1", port });
    } catch {
      this.#listen({ hostname: "127.0.0.1", port: 0 });
    }
  }

  #listen({ hostname, port }: Endpoint): void {
    let isOnLoopback = true;
    try {
      const server = Deno.serve({
        hostname,
        port,
        onListen: (bound) => {
          isOnLoopback = isLoopback(bound.hostname);
          this.#endpoints.push(bound);
        },
        onError: () => respond(400, "This request is not valid."),
      }, (request) => this.#handle(request, isOnLoopback));
      this.#servers.push(server);
    } catch (cause) {
      const why = cause instanceof Deno.errors.AddrInUse
        ? "another program listens there; choose another port"
        : messageOf(cause);
      throw new Error(`Cannot listen on ${hostname}:${port}: ${why}`, {
        cause,
      });
    }
  }

  #handle(request: Request, isOnLoopback: boolean): Response {
    const why = refusal(request, this.#secret, isOnLoopback);
    if (why !== undefined) return respond(403, why);
    const name = new URL(request.url).pathname.split("/")[2];
    if (name === undefined) {
      // The page names its files from its own folder.
      return respond(307, "", { location: `/${this.#secret}/` });
    }
    if (name === "feed") return this.#admit(request);
    if (!Object.hasOwn(this.#files, name)) return respond(404, "No such file.");
    const { type, text } = this.#files[name];
    return respond(200, text, { "content-type": `${type}; charset=utf-8` });
  }

  #admit(request: Request): Response {
    if (this.#viewers.size >= MAX_PAGES) {
      return respond(503, `Only ${MAX_PAGES} pages can be open at once.`);
    }
    const { socket, response } = Deno.upgradeWebSocket(request);
    const viewer = new Viewer(socket, this.#feed, this.#send);
    this.#viewers.add(viewer);
    viewer.closed.then(() => this.#viewers.delete(viewer));
    return response;
  }
}

function respond(
  status: number,
  text: string,
  headers: Record<string, string> = {},
): Response {
  return new Response(text, { status, headers: { ...HEADERS, ...headers } });
}

async function pageFiles(): Promise<Files> {
  // tools/pack_page.ts makes it, since JSR and `deno compile` carry only modules.
  const { files } = await import("./packed_page.js").catch((cause) => {
    throw new Error(
      "Cannot load the page: it has not been built; run `deno task build` in baudwire's clone",
      { cause },
    );
  });
  return files;
}

/** A browser cannot open 0.0.0.0, and a phone needs the machine's own address. */
function hostsOf(hostname: string): string[] {
  if (hostname !== "0.0.0.0" && hostname !== "::") {
    return [hostname.includes(":") ? `[${hostname}]` : hostname];
  }
  return Deno.networkInterfaces()
    .filter(({ family }) => family === "IPv4")
    .map(({ address }) => address);
}
