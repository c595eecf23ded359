/** Nothing here parses HTML, so a device's text stays text. */

/** An element of index.html. */
export function find<T extends HTMLElement = HTMLElement>(selector: string): T {
  return document.querySelector<T>(selector)!;
}

export function make<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  className = "",
  ...children: (Node | string)[]
): HTMLElementTagNameMap[K] {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children);
  return element;
}

/** Leaves the same text alone, which keeps a selection and spares a layout. */
export function setText(element: HTMLElement, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

const shown = new WeakMap<HTMLElement, string>();

/** Replaces the children of `element` if `data` has changed. */
export function setChildren<T>(
  element: HTMLElement,
  data: T[],
  makeChild: (item: T) => Node,
): void {
  const key = JSON.stringify(data);
  if (shown.get(element) === key) return;
  shown.set(element, key);
  element.replaceChildren(...data.map(makeChild));
}
