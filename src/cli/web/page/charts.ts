import { AgainstChart, type Chart, type Frame, TimeChart } from "./chart.ts";
import { find } from "./dom.ts";
import type { Series, Store } from "./store.ts";

/** The column of charts. Series with one unit share a chart, and any other has its own. */
export class Charts {
  readonly #element = find("#charts");
  readonly #store: Store;
  readonly #onChange: () => void;
  #against: AgainstChart[] = [];
  /** By the names of their series. */
  #byTime = new Map<string, TimeChart>();
  readonly #onScreen = new Set<Element>();
  readonly #screenObserver: IntersectionObserver;
  readonly #sizeObserver: ResizeObserver;
  /** The widest vertical axis so far. All use it, so that their times line up. */
  #axisWidth = 0;

  /** `onChange` asks for a frame. */
  constructor(store: Store, onChange: () => void) {
    this.#store = store;
    this.#onChange = onChange;
    this.#sizeObserver = new ResizeObserver(onChange);
    this.#screenObserver = new IntersectionObserver((entries) => {
      for (const { target, isIntersecting } of entries) {
        if (isIntersecting) this.#onScreen.add(target);
        else this.#onScreen.delete(target);
      }
      onChange();
    }, { rootMargin: "100px" });
    matchMedia("(prefers-color-scheme: dark)").onchange = onChange;
  }

  addAgainst(x: Series, y: Series): void {
    const chart = new AgainstChart(x, y, () => {
      this.#against = this.#against.filter((other) => other !== chart);
      this.#remove(chart);
      find("#stage").focus();
    });
    this.#against.unshift(chart);
    this.#element.prepend(this.#observe(chart).element);
    chart.element.scrollIntoView({ block: "nearest" });
  }

  draw(frame: Frame): void {
    this.#regroup();
    for (const chart of this.#all()) {
      if (this.#onScreen.has(chart.element)) chart.draw(frame);
      else chart.release();
    }
  }

  describe(frame: Frame): void {
    for (const chart of this.#all()) chart.describe(frame);
  }

  #all(): Chart[] {
    return [...this.#against, ...this.#byTime.values()];
  }

  #regroup(): void {
    const groups = new Map<string | Series, Series[]>();
    for (const series of this.#store.charted()) {
      if (series.isHidden) continue;
      const key = series.state.unit || series;
      groups.set(key, [...groups.get(key) ?? [], series]);
    }
    const old = this.#byTime;
    this.#byTime = new Map([...groups.values()].map((group) => {
      const key = JSON.stringify(group.map(({ state }) => state.name));
      const widen = (needed: number) => this.#widenAxes(needed);
      return [key, old.get(key) ?? this.#observe(new TimeChart(group, widen))];
    }));
    for (const [key, chart] of old) {
      if (!this.#byTime.has(key)) this.#remove(chart);
    }
    for (const [i, { element }] of this.#all().entries()) {
      const present = this.#element.children[i];
      if (present !== element) {
        this.#element.insertBefore(element, present ?? null);
      }
    }
  }

  #widenAxes(needed: number): number {
    if (needed > this.#axisWidth) this.#onChange();
    return this.#axisWidth = Math.max(this.#axisWidth, needed);
  }

  #observe<T extends Chart>(chart: T): T {
    this.#screenObserver.observe(chart.element);
    this.#sizeObserver.observe(chart.element.lastElementChild!);
    return chart;
  }

  #remove(chart: Chart): void {
    const { element } = chart;
    chart.release();
    this.#screenObserver.unobserve(element);
    this.#sizeObserver.unobserve(element.lastElementChild!);
    this.#onScreen.delete(element);
    element.remove();
    this.#axisWidth = 0;
    this.#onChange();
  }
}
