import type { Store } from "./store.ts";

/** The part of the time axis that every chart shows, and the cursor on it. */
export class Viewport {
  readonly #store: Store;
  /** The time that fills the width; undefined shows all. */
  span: number | undefined;
  /** The right edge while paused. Otherwise it follows the newest point. */
  #end: number | undefined;
  /** As a share of the width, so that it stays under the pointer. */
  cursor: number | undefined;
  /** The shares between which the user is dragging, to zoom there. */
  selection: [number, number] | undefined;

  constructor(store: Store) {
    this.#store = store;
  }

  get isPaused(): boolean {
    return this.#end !== undefined;
  }

  /** The times at the left and the right edge. */
  range(): [number, number] {
    const [first, last] = this.#extent();
    const to = this.#end ?? last;
    // A young chart fills the width with what there is.
    const span = Math.min(this.span ?? Infinity, to - first);
    return [to - Math.max(span, this.#minSpan), to];
  }

  timeAt(share: number): number {
    const [from, to] = this.range();
    return from + share * (to - from);
  }

  togglePause(): void {
    this.#end = this.isPaused ? undefined : this.range()[1];
  }

  /** Shows the latest `span`, or all. */
  choose(span: number | undefined): void {
    this.span = span;
    if (span === undefined && this.isPaused) this.#end = this.#extent()[1];
  }

  /** Keeps the time at `share` of the width in its place, unless the chart is running. */
  zoom(factor: number, share: number = this.cursor ?? 0.5): void {
    const [from, to] = this.range();
    const span = Math.max((to - from) * factor, this.#minSpan);
    const isMoving = !this.isPaused && this.#store.isRunning;
    if (isMoving) this.span = span < to - this.#extent()[0] ? span : undefined;
    else this.show(this.timeAt(share) - share * span, span);
  }

  /** Moves by `share` of the width, and pauses. */
  pan(share: number): void {
    const [from, to] = this.range();
    const { span } = this;
    this.show(this.timeAt(share), to - from);
    this.span = span;
  }

  /** Pauses on this part of the axis, or on the nearest that has points. */
  show(from: number, span: number): void {
    const [first, last] = this.#extent();
    const limit = Math.max(last, this.#end ?? last);
    span = Math.min(Math.max(span, this.#minSpan), limit - first);
    this.span = span < limit - first ? span : undefined;
    this.#end = Math.min(Math.max(from, first) + span, limit);
  }

  get #minSpan(): number {
    return this.#store.update?.axis === "count" ? 4 : 5;
  }

  #extent(): [number, number] {
    return this.#store.extent() ?? [0, 1];
  }
}
