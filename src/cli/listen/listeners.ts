import { type Port, PortError, type PortListener } from "../../../mod.ts";
import { sleep } from "../../util/wait.ts";

/** Shows a line on standard error. */
export type Note = (text: string) => void;

/** Serves a listener's clients. It lasts while the device comes and goes. */
export interface Server {
  /** Joins the clients to `device`, until that ends or `signal` aborts. */
  serve(device: Port, signal: AbortSignal): Promise<void>;
  /** Call it after the listener has closed. */
  close(): Promise<void>;
}

/** Milliseconds before accepting again, after the system refused. */
const RETRY_DELAY = 250;

/**
 * The next client. A failure of the system, such as too many open files, is
 * noted once and tried again, since clients can cause it.
 */
export async function nextClient(
  listener: PortListener,
  note: Note,
  signal?: AbortSignal,
): Promise<Port> {
  for (let attempt = 1;; attempt++) {
    try {
      return await listener.accept({ signal });
    } catch (error) {
      if (!(error instanceof PortError) || isClosed(error)) throw error;
      if (attempt === 1) note(`${error.message}; still trying`);
      await sleep(RETRY_DELAY, signal);
    }
  }
}

/** Whether `error` says that this program closed the listener. */
export function isClosed(error: unknown): boolean {
  return error instanceof PortError && error.code === "closed";
}
