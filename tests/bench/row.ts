// One row of the benchmark: the subjects take turns, and the first is baudwire.
import { quantile } from "./common.mjs";
import { runTrial, type Subject, type Trial } from "./subjects.ts";

export const pattern = new RegExp(Deno.args[0] ?? "");
const rounds = Number(Deno.args[1] ?? 7);

export const show = (value: number) =>
  Number(value.toPrecision(3)).toLocaleString("en");

export async function row<S extends string>(
  name: string,
  subjects: S[],
  figure: Trial | ((subject: S) => Promise<number>),
  times = rounds,
) {
  if (!pattern.test(name)) return;
  const results = subjects.map((): number[] => []);
  for (let round = 0; round < times; round++) {
    for (const [i, subject] of subjects.entries()) {
      results[i].push(
        await (typeof figure === "function"
          ? figure(subject)
          : runTrial(subject as Subject, figure)),
      );
    }
  }
  console.log(name);
  for (const [i, values] of results.entries()) {
    const median = quantile(values, 0.5);
    const range = `${show(Math.min(...values))} to ${
      show(Math.max(...values))
    }`;
    // Round by round, because a shared machine's speed drifts.
    const ratios = values.map((value, round) => results[0][round] / value);
    const ratio = i > 0 && median > 0
      ? `baudwire is ${show(quantile(ratios, 0.5))} ×`
      : "";
    console.log(
      `  ${subjects[i].padEnd(9)}${show(median).padStart(11)}  ` +
        `${`(${range})`.padEnd(28)}${ratio}`,
    );
  }
}
