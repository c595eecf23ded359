// `plot --web`. No peer runs without a desktop, so these rows have no ratio.
// PLOT_SECONDS makes the run longer; the history turns over once in 50 s.
import { row } from "../row.ts";
import { trial } from "./trial.ts";

const seconds = Number(Deno.env.get("PLOT_SECONDS") ?? 10);
let figures;

for (
  const [key, name] of Object.entries({
    frames: "frames a second",
    behind: "ms behind, 99th percentile",
    command: "MB in the command",
    commandGrowth: `MB that the command grew in ${seconds} s`,
    page: "MB in the page",
    pageGrowth: `MB that the page grew in ${seconds} s`,
  })
) {
  const figure = async () => (await (figures ??= trial(seconds)))[key];
  await row(
    `plot --web, 8 series at 5,000 lines a second: ${name}`,
    ["baudwire"],
    figure,
    1,
  );
}
