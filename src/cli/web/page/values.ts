import { isOverdue } from "../protocol.ts";
import { find, make, setText } from "./dom.ts";
import { formatDuration, formatValue } from "./format.ts";
import { isCharted, type Series, type Store } from "./store.ts";

export interface ValueActions {
  onChange(): void;
  onAgainst(x: Series, y: Series): void;
}

/** The table of the latest values, and the form that draws one against another. */
export class Values {
  readonly #store: Store;
  readonly #onChange: () => void;
  readonly #rows = new Map<Series, HTMLTableRowElement>();
  readonly #x = find<HTMLSelectElement>("#against [name=x]");
  readonly #y = find<HTMLSelectElement>("#against [name=y]");

  constructor(store: Store, { onChange, onAgainst }: ValueActions) {
    this.#store = store;
    this.#onChange = onChange;
    const all = find<HTMLInputElement>("thead input");
    all.onchange = () => {
      for (const series of store.series.values()) {
        series.isHidden = !all.checked;
      }
      onChange();
    };
    find("#against").onsubmit = (event) => {
      event.preventDefault();
      const chosen = ({ value }: HTMLSelectElement) => store.series.get(value)!;
      onAgainst(chosen(this.#x), chosen(this.#y));
    };
  }

  refresh(): void {
    const store = this.#store;
    find("#values").hidden = store.series.size === 0;
    const axis = store.update?.axis;
    find("#values").classList.toggle("no-ages", axis === "count");
    // A file's values are as old as they were at its end.
    const now = axis === "live" ? store.now : store.extent()?.[1] ?? 0;
    for (const series of store.series.values()) {
      const { latest, unit, min, max, time, source } = series.state;
      const row = this.#rows.get(series) ?? this.#addRow(series);
      const age = Math.max(0, now - time);
      const texts = [
        formatValue(latest),
        unit,
        ...[min, max].map((end) => end === undefined ? "" : formatValue(end)),
        age < 1000 ? "0 s" : formatDuration(age, 0),
      ];
      texts.forEach((text, i) => setText(row.cells[i + 1], text));
      row.cells[1].title = texts[0];
      const box = row.querySelector("input")!;
      [box.disabled, box.checked] = [!isCharted(series), !series.isHidden];
      const isCutOff = axis === "live" && (store.isGone ||
        store.update?.sources[source]?.state === "unplugged");
      const isLate = axis !== "count" && isOverdue(series.state, now);
      row.classList.toggle("old", isCutOff || isLate);
    }
    // Long values get two lines for good, or else the table would flicker.
    const scroller = find("#values .scroller");
    if (scroller.scrollWidth > scroller.clientWidth) {
      scroller.classList.add("stacked");
    }
    this.#offer(store.charted().map(({ state }) => state.name));
  }

  #addRow(series: Series): HTMLTableRowElement {
    const box = Object.assign(make("input"), { type: "checkbox" });
    box.onchange = () => {
      series.isHidden = !box.checked;
      this.#onChange();
    };
    const name = make("th", "", make("label", "", box, series.state.name));
    name.scope = "row";
    const cells = ["latest", "unit", "min", "max", "age"].map((c) =>
      make("td", c)
    );
    const row = make("tr", "", name, ...cells);
    row.style.setProperty("--colour", `var(${series.colour})`);
    find("#values tbody").append(row);
    this.#rows.set(series, row);
    return row;
  }

  /** Lists `names` in the form. A GPS track is offered first. */
  #offer(names: string[]): void {
    find("#against").hidden = names.length < 2;
    const menus = [[this.#x, /longitude$/, 0], [
      this.#y,
      /latitude$/,
      1,
    ]] as const;
    for (const [menu, track, place] of menus) {
      if (menu.length === names.length) continue;
      const listed = new Set([...menu.options].map(({ value }) => value));
      for (const name of names.filter((name) => !listed.has(name))) {
        const isChosen = track.test(name) || menu.length === place;
        menu.add(new Option(name, name, false, isChosen));
      }
    }
  }
}
