import { utf8 } from "./bytes.ts";

/** A new folder, which is removed on disposal. */
export function tempFolder() {
  const path = Deno.makeTempDirSync({ prefix: "baudwire-" });
  return {
    path,
    file(name: string, content: string | Uint8Array) {
      const bytes = typeof content === "string" ? utf8(content) : content;
      Deno.writeFileSync(`${path}/${name}`, bytes);
      return `${path}/${name}`;
    },
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}
