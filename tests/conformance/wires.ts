/** One direction of a link, which carries pieces as a real one would. */
function wire() {
  let cut!: (reason: Error) => void;
  const stream = new TransformStream<Uint8Array, Uint8Array>({
    start: (controller) => void (cut = (reason) => controller.error(reason)),
  });
  return { readable: stream.readable, writable: stream.writable, cut };
}

/** The two ends of a link made of Web Streams. */
export function wires() {
  const [down, up] = [wire(), wire()];
  return {
    near: { readable: up.readable, writable: down.writable },
    far: { readable: down.readable, writable: up.writable },
    unplug() {
      for (const { cut } of [down, up]) cut(new Error("the wire was cut"));
    },
  };
}
