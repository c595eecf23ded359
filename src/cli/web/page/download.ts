import { localIso } from "../../../util/clock.ts";
import { type Cell, csvRow } from "../../output/csv.ts";
import { make } from "./dom.ts";
import { labelOf, type Store } from "./store.ts";

/** Saves every sample of the series that are shown, from time `from` to `to`. */
export function download(store: Store, [from, to]: [number, number]): void {
  const isCount = store.update?.axis === "count";
  const series = store.charted().filter(({ isHidden }) => !isHidden);
  const rows = [csvRow([isCount ? "sample" : "time", ...series.map(labelOf)])];
  const columns = series.map(({ points }) => ({
    points,
    at: points.indexAt(from),
  }));
  const timeOf = ({ points, at }: typeof columns[0]) =>
    at < points.length ? points.times[at] : Infinity;
  for (let time; (time = Math.min(...columns.map(timeOf))) <= to;) {
    const cells = columns.map((column): Cell =>
      timeOf(column) === time ? column.points.values[column.at++] : undefined
    );
    if (!cells.some(Number.isFinite)) continue;
    rows.push(csvRow([isCount ? time : new Date(time), ...cells]));
  }
  const link = make("a");
  const stamp = localIso(new Date()).slice(0, 19).replaceAll(":", "");
  link.download = `baudwire-${stamp}.csv`;
  // Without the byte order mark, Excel misreads a unit such as °C.
  const file = new Blob(["\ufeff", rows.join("")], { type: "text/csv" });
  link.href = URL.createObjectURL(file);
  link.click();
  setTimeout(URL.revokeObjectURL, 60_000, link.href);
}
