import { find, setChildren, setText } from "./dom.ts";
import { download } from "./download.ts";
import { formatDuration } from "./format.ts";
import type { Store } from "./store.ts";
import type { Viewport } from "./viewport.ts";

const SPANS = {
  time: [1, 10, 60, 600, 3600, 86_400].map((seconds) => seconds * 1000),
  count: [100, 1000, 10_000, 100_000],
};

/** The buttons and the keys that act on all charts. */
export class Toolbar {
  readonly #store: Store;
  readonly #viewport: Viewport;
  readonly #span = find<HTMLSelectElement>("#span");

  constructor(store: Store, viewport: Viewport, onChange: () => void) {
    this.#store = store;
    this.#viewport = viewport;
    const moveCursor = (step: number) => () =>
      viewport.cursor = Math.min(Math.max((viewport.cursor ?? 1) + step, 0), 1);
    /** The keys, the button if there is one, and what they do. */
    const actions: [string[], string, () => unknown][] = [
      [[" "], "#pause", () => viewport.togglePause()],
      [["ArrowLeft"], "#earlier", () => viewport.pan(-0.25)],
      [["ArrowRight"], "#later", () => viewport.pan(0.25)],
      [["+", "="], "#zoom-in", () => viewport.zoom(0.5)],
      [["-"], "#zoom-out", () => viewport.zoom(2)],
      [["d"], "#download", () => download(store, viewport.range())],
      [[","], "", moveCursor(-0.01)],
      [["."], "", moveCursor(0.01)],
      [["Escape"], "", () => viewport.cursor = undefined],
    ];
    const run = (action: () => unknown) => {
      if (store.extent()) action();
      onChange();
    };
    for (const [, button, action] of actions) {
      if (button) find(button).onclick = () => run(action);
    }
    this.#span.onchange = () =>
      run(() => viewport.choose(Number(this.#span.value) || undefined));
    addEventListener("keydown", (event) => {
      const action = actions.find(([keys]) => keys.includes(event.key))?.[2];
      if (!action || isForTarget(event)) return;
      event.preventDefault();
      run(action);
    });
  }

  refresh(): void {
    const { isPaused, span } = this.#viewport;
    const isCount = this.#store.update?.axis === "count";
    const pause = find("#pause");
    setText(pause, isPaused ? "Resume" : "Pause");
    pause.classList.toggle("primary", isPaused);
    pause.hidden = this.#store.isComplete;
    const spans = new Set([...SPANS[isCount ? "count" : "time"], span ?? 0]);
    spans.delete(0);
    const label = (span: number) =>
      isCount ? `${Math.round(span)} samples` : formatDuration(span);
    const options = [...spans].sort((a, b) => a - b)
      .map((span) => ({ text: label(span), value: span }))
      .concat({ text: "All", value: 0 })
      .map((option) => ({ ...option, isChosen: option.value === (span ?? 0) }));
    setChildren(
      this.#span,
      options,
      ({ text, value, isChosen }) =>
        new Option(text, `${value}`, false, isChosen),
    );
    const isEmpty = this.#store.extent() === undefined;
    for (const control of find("#tools").querySelectorAll("button, select")) {
      control.toggleAttribute("disabled", isEmpty);
    }
  }
}

/** Whether the key already means something to the browser or the focused control. */
function isForTarget(event: KeyboardEvent): boolean {
  const own = event.key === " "
    ? "button, input, select"
    : "#send input, select";
  return event.ctrlKey || event.metaKey || event.altKey ||
    (event.target as Element).matches(own);
}
