import type { Server, Socket } from "node:net";
import type { Connection } from "./_socket_transport.ts";
import type { Acceptor } from "./listener.ts";

/** Connections held for `accept`; node:net cannot stop accepting more. */
const BACKLOG = 512;

/**
 * On Windows, Deno takes from this variable the most instances that a pipe may
 * have (4 without it, 254 at most), and never listens again after reaching it.
 */
const INSTANCES_VARIABLE = "NODE_PENDING_PIPE_INSTANCES";
const MAX_INSTANCES = 254;

/** Makes `server` listen, with as many instances as possible. */
function listen(server: Server, path: string, listening: () => void): void {
  if (Deno.build.os !== "windows") return void server.listen(path, listening);
  // Spare instances: for the next client, and for those being turned away.
  server.maxConnections = MAX_INSTANCES - 4;
  const before = Deno.env.get(INSTANCES_VARIABLE);
  Deno.env.set(INSTANCES_VARIABLE, `${MAX_INSTANCES}`);
  try {
    server.listen(path, listening);
  } finally {
    if (before === undefined) Deno.env.delete(INSTANCES_VARIABLE);
    else Deno.env.set(INSTANCES_VARIABLE, before);
  }
}

/** One waiter for the next of an emitter's events. */
function nextEvent(
  emitter: { on(event: string, listener: () => void): unknown },
  events: string[],
): () => Promise<void> {
  let wake = () => {};
  for (const event of events) emitter.on(event, () => wake());
  return () => new Promise((resolve) => wake = resolve);
}

function toConnection(socket: Socket): Connection {
  const change = nextEvent(socket, ["readable", "end", "error", "close"]);
  // A destroyed socket may never call back.
  const waiting = new Set<(error?: Error | null) => void>();
  const gone = () => socket.errored ?? new Deno.errors.BrokenPipe("closed");
  socket.on("close", () => waiting.forEach((done) => done(gone())));
  const call = (start: (done: (error?: Error | null) => void) => void) =>
    new Promise<void>((resolve, reject) => {
      if (socket.destroyed) return reject(gone());
      const done = (error?: Error | null) => {
        waiting.delete(done);
        if (error) reject(error);
        else resolve();
      };
      waiting.add(done);
      start(done);
    });
  return {
    async read(buffer) {
      for (;; await change()) {
        const length = Math.min(buffer.length, socket.readableLength);
        const chunk: Uint8Array | null = socket.read(length);
        if (chunk) {
          buffer.set(chunk);
          return chunk.length;
        }
        if (socket.readableEnded) return null;
        if (socket.destroyed) throw gone();
      }
    },
    async write(bytes) {
      await call((done) => socket.write(bytes, done));
      return bytes.length;
    },
    closeWrite: () => call((done) => socket.end(done)),
    close: () => void socket.destroy(),
  };
}

/** Connects through node:net, which alone has Windows's named pipes. */
export async function connectNodePipe(path: string): Promise<Connection> {
  const { Socket } = await import("node:net");
  const socket = new Socket({ allowHalfOpen: true });
  const connection = toConnection(socket);
  try {
    await new Promise<void>((resolve, reject) =>
      socket.once("error", reject).connect(path, resolve)
    );
  } catch (error) {
    socket.destroy();
    throw error;
  }
  return connection;
}

/** The listening side of `connectNodePipe`. */
export async function listenNodePipe(
  path: string,
): Promise<Acceptor<Connection>> {
  const { createServer } = await import("node:net");
  const arrived: Connection[] = [];
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    if (arrived.length < BACKLOG) arrived.push(toConnection(socket));
    else socket.destroy();
  });
  const change = nextEvent(server, ["connection", "error", "stopped"]);
  await new Promise<void>((resolve, reject) =>
    listen(server.once("error", reject), path, resolve)
  );
  return {
    async accept() {
      while (arrived.length === 0) {
        if (!server.listening) throw new Deno.errors.BadResource("closed");
        await change();
      }
      return arrived.shift()!;
    },
    close() {
      server.close();
      for (const connection of arrived.splice(0)) connection.close();
      // Its own "close" comes only after the last accepted socket's.
      server.emit("stopped");
    },
  };
}
