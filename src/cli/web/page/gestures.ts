import { find } from "./dom.ts";
import type { Viewport } from "./viewport.ts";

/** A pointer that moves fewer pixels than this has only tapped. */
const SLACK = 5;

/** Lets the mouse and fingers on any chart of time act on `viewport`. */
export function watchGestures(viewport: Viewport, onChange: () => void): void {
  const charts = find("#charts");
  /** Where each pointer that is down was last seen, in pixels. */
  const pointers = new Map<number, number>();
  /** The curves' box, in the chart on which the gesture began. */
  let box = new DOMRect();
  const shareAt = (x: number) =>
    Math.min(Math.max((x - box.left) / box.width, 0), 1);

  /** Whether the event is over a chart of time. */
  function locate({ target }: Event): boolean {
    const area = (target as Element).closest(".chart:not(.against) .u-over");
    if (area) box = area.getBoundingClientRect();
    return area !== null;
  }

  function drag(id: number, from: number, to: number): void {
    const other = [...pointers].find(([key]) => key !== id)?.[1];
    if (viewport.selection) viewport.selection[1] = shareAt(to);
    else if (Math.abs(to - from) < SLACK) return;
    else if (other === undefined) viewport.pan((from - to) / box.width);
    else {
      const apart = (x: number) => Math.max(Math.abs(x - other), 20);
      viewport.zoom(apart(from) / apart(to), shareAt(other));
    }
    pointers.set(id, to);
  }

  charts.onpointerdown = (event) => {
    if (event.button !== 0 || !locate(event)) return;
    charts.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, event.clientX);
    const share = viewport.cursor = shareAt(event.clientX);
    if (event.shiftKey) viewport.selection = [share, share];
    onChange();
  };
  charts.onpointermove = (event) => {
    const from = pointers.get(event.pointerId);
    if (from !== undefined) drag(event.pointerId, from, event.clientX);
    const isOver = from !== undefined || locate(event);
    viewport.cursor = isOver ? shareAt(event.clientX) : undefined;
    onChange();
  };
  charts.onpointerup = charts.onpointercancel = (event) => {
    pointers.delete(event.pointerId);
    const [start, end] = viewport.selection?.sort((a, b) => a - b) ?? [0, 0];
    viewport.selection = undefined;
    if ((end - start) * box.width >= SLACK) {
      const from = viewport.timeAt(start);
      viewport.show(from, viewport.timeAt(end) - from);
    }
    // The finger is scrolling the page.
    if (event.type === "pointercancel") viewport.cursor = undefined;
    onChange();
  };
  charts.onpointerleave = (event) => {
    // A finger leaves its cursor behind, so that the values can be read.
    if (event.pointerType === "mouse") viewport.cursor = undefined;
    onChange();
  };
  charts.addEventListener("wheel", (event) => {
    const { deltaX, deltaY, ctrlKey, metaKey } = event;
    if (!locate(event)) return;
    // A pinch on a touchpad comes as Ctrl and the wheel. The wheel alone scrolls.
    if (ctrlKey || metaKey) {
      const step = Math.min(Math.max(deltaY, -30), 30);
      viewport.zoom(Math.exp(step / 80), shareAt(event.clientX));
    } else if (Math.abs(deltaX) > Math.abs(deltaY)) {
      viewport.pan(deltaX / box.width);
    } else return;
    event.preventDefault();
    onChange();
  }, { passive: false });
}
