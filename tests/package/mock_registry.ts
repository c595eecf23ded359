/** As much of JSR as `deno publish` and a `jsr:` import use, on loopback. */
import { createHash } from "node:crypto";
import { gunzipSync } from "node:zlib";

type Files = Map<string, Uint8Array<ArrayBuffer>>;

const API = /^\/api\/scopes\/(.+)\/packages\/([^/]+)(?:\/versions\/(.+))?$/;
const text = (bytes: Uint8Array) => new TextDecoder().decode(bytes);

export class MockRegistry implements AsyncDisposable {
  /** What was published, by path in the package, such as "/mod.ts". */
  files: Files = new Map();
  #routes = new Map<string, BodyInit>();
  #server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    (request) => this.#handle(request),
  );

  /** For the variable `JSR_URL`. */
  get url(): string {
    return `http://127.0.0.1:${this.#server.addr.port}/`;
  }

  async #handle(request: Request): Promise<Response> {
    const { pathname } = new URL(request.url);
    const [, scope, name, version] = API.exec(pathname) ?? [];
    // Every package has been created, and none has a version yet.
    if (name !== undefined && version === undefined) return Response.json({});
    if (request.method === "POST") {
      this.files = untar(gunzipSync(await request.bytes()));
      this.#offer(`/@${scope}/${name}`, version!);
      return Response.json({ id: "1", status: "success", error: null });
    }
    const body = this.#routes.get(pathname);
    return new Response(body, { status: body === undefined ? 404 : 200 });
  }

  #offer(base: string, version: string): void {
    const manifest: Record<string, unknown> = {};
    for (const [path, bytes] of this.files) {
      const hash = createHash("sha256").update(bytes).digest("hex");
      manifest[path] = { size: bytes.length, checksum: `sha256-${hash}` };
      this.#routes.set(`${base}/${version}${path}`, bytes);
    }
    const { exports } = JSON.parse(text(this.files.get("/deno.json")!));
    const versions = { [version]: {} };
    this.#routes
      .set(`${base}/meta.json`, JSON.stringify({ versions }))
      .set(
        `${base}/${version}_meta.json`,
        JSON.stringify({ manifest, exports }),
      );
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#server.shutdown();
  }
}

/** A tar of plain files: a block with the name and size, then the content. */
function untar(tar: Uint8Array): Files {
  const field = (at: number, length: number) =>
    text(tar.subarray(at, at + length)).split("\0")[0]!;
  const files: Files = new Map();
  for (let at = 0; tar[at];) {
    const size = parseInt(field(at + 124, 12), 8);
    const path = field(at, 100).replace(/^\.?\/?/, "/");
    files.set(path, Uint8Array.from(tar.subarray(at + 512, at + 512 + size)));
    at += 512 + Math.ceil(size / 512) * 512;
  }
  return files;
}
