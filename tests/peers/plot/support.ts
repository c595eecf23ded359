import { readdirSync } from "node:fs";
import { Baudwire, tempFolder } from "../../cli/process.ts";
import { eventually } from "./browser.ts";

/** It may live through many steps of a test, each of which has its own deadline. */
export function startCommand(args, env = {}) {
  return new Baudwire(args, ["-A"], env, 300_000);
}

/** `baudwire plot --web`, with its link. Its key is kept in the folder `cache`. */
export async function startPlot(args, cache, env = {}) {
  const command = startCommand(["plot", "--web", ...args], {
    BAUDWIRE_CACHE: cache,
    ...env,
  });
  const [link] = await command.stdout.waitFor(/http\S+(?=\n)/).catch(
    async () => {
      throw new Error((await command.ended()).stderr);
    },
  );
  return Object.assign(command, { link });
}

/** The rows of the file that `act` makes the browser download. */
export async function downloaded(browser, act) {
  using folder = tempFolder();
  await browser.call("Browser.setDownloadBehavior", {
    behavior: "allow",
    downloadPath: folder.path,
  });
  await act();
  const text = await eventually(() => {
    const name = readdirSync(folder.path).find((name) => name.endsWith(".csv"));
    // The browser may reserve the name with an empty file.
    return name && Deno.readTextFileSync(`${folder.path}/${name}`);
  });
  return text.trim().split("\r\n").map((row) => row.split(","));
}

/**
 * Runs in the page. The highest and the lowest pixel of a chart's curves, as
 * shares of its height, or undefined if it has none. Axes and grids are grey.
 */
export function inkOf(index) {
  const chart = document.querySelectorAll(".chart")[index];
  const canvas = chart?.querySelector("canvas");
  if (!canvas) return undefined;
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  const rows = [];
  for (let at = 0; at < data.length; at += 4) {
    const [red, green, blue, alpha] = data.subarray(at, at + 4);
    const colour = Math.max(red, green, blue) - Math.min(red, green, blue);
    if (colour > 80 && alpha > 60) {
      rows.push(Math.floor(at / 4 / width) / height);
    }
  }
  return rows.length > 0 ? { top: rows[0], bottom: rows.at(-1) } : undefined;
}
