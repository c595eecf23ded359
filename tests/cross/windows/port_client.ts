import { openPort } from "../../../mod.ts";

async function ask(action: string, name: string) {
  const server = Deno.env.get("BAUDWIRE_PORT_SERVER");
  return await (await fetch(`${server}/${action}/${name}`)).text();
}

/** Plugs in a device as `name`, and gives its far end. Closing that unplugs it. */
export async function plug(name: string) {
  return await openPort(await ask("plug", name));
}

/** The words of `stty --all` for the terminal behind `name`. */
export async function stty(name: string) {
  return (await ask("stty", name)).split(/[\s;]+/);
}

/** Wine admits any number of openers, so opening again would not tell. */
export async function isHeld(name: string) {
  return Number(await ask("handles", name)) > 0;
}
