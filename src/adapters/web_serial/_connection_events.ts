import { onAbort, type Stop } from "../../util/wait.ts";

type Listeners = Map<unknown, { once?: boolean; stop: Stop }>;
type Handler = ((event: Event) => void) | null;
type Type = "connect" | "disconnect";

/** A target of "connect" and "disconnect", which bubble to its parent. */
export class ConnectionEvents extends EventTarget {
  readonly #parent: ConnectionEvents | undefined;
  readonly #handlers: Record<Type, Handler> = {
    connect: null,
    disconnect: null,
  };
  /** Kept here too, because an `EventTarget` does not tell who listens. */
  readonly #listeners = new Map<string, Listeners>([
    ["connect", new Map()],
    ["disconnect", new Map()],
  ]);
  readonly #callHandler = (event: Event): void =>
    this.#handlers[event.type as Type]?.call(this, event);

  constructor(parent?: ConnectionEvents) {
    super();
    this.#parent = parent;
  }

  get onconnect(): Handler {
    return this.#handlers.connect;
  }

  set onconnect(handler: Handler) {
    this.#setHandler("connect", handler);
  }

  get ondisconnect(): Handler {
    return this.#handlers.disconnect;
  }

  set ondisconnect(handler: Handler) {
    this.#setHandler("disconnect", handler);
  }

  #setHandler(type: Type, handler: Handler): void {
    this.#handlers[type] = typeof handler === "function" ? handler : null;
    if (this.#handlers[type]) this.addEventListener(type, this.#callHandler);
    else this.removeEventListener(type, this.#callHandler);
  }

  override addEventListener(
    ...parameters: Parameters<EventTarget["addEventListener"]>
  ): void {
    super.addEventListener(...parameters);
    const [type, listener, options] = parameters;
    const { once, signal }: AddEventListenerOptions = Object(options);
    const listeners = this.#listeners.get(type);
    if (!listener || !listeners || listeners.has(listener)) return;
    if (signal?.aborted) return;
    const stop = onAbort(signal, () => this.#uncount(type, listener));
    listeners.set(listener, { once, stop });
    this.countListeners(1);
  }

  override removeEventListener(
    ...parameters: Parameters<EventTarget["removeEventListener"]>
  ): void {
    super.removeEventListener(...parameters);
    this.#uncount(parameters[0], parameters[1]);
  }

  override dispatchEvent(event: Event): boolean {
    for (const [listener, { once }] of this.#listeners.get(event.type) ?? []) {
      if (once) this.#uncount(event.type, listener);
    }
    return super.dispatchEvent(event);
  }

  #uncount(type: string, listener: unknown): void {
    const listeners = this.#listeners.get(type);
    listeners?.get(listener)?.stop();
    if (listeners?.delete(listener)) this.countListeners(-1);
  }

  /** Called for each listener that is added or removed, here or on a child. */
  protected countListeners(change: 1 | -1): void {
    this.#parent?.countListeners(change);
  }

  /** Outside a DOM no event bubbles, so the parent gets one of its own. */
  protected fire(type: Type): void {
    let stopped = false;
    const event = new Event(type, { bubbles: true });
    for (
      const name of ["stopPropagation", "stopImmediatePropagation"] as const
    ) {
      event[name] = () => {
        stopped = true;
        Event.prototype[name].call(event);
      };
    }
    this.dispatchEvent(event);
    if (stopped) return;
    this.#parent?.dispatchEvent(Object.defineProperty(
      new Event(type, { bubbles: true }),
      "target",
      { value: this },
    ));
  }
}
