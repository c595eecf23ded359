import { portFromStreams } from "../../mod.ts";
import { portConformance } from "./suite.ts";

/** One direction of a link, which carries pieces as a real one would. */
function wire() {
  let cut!: (reason: Error) => void;
  const stream = new TransformStream<Uint8Array, Uint8Array>({
    start: (controller) => void (cut = (reason) => controller.error(reason)),
  });
  return { readable: stream.readable, writable: stream.writable, cut };
}

portConformance("streams", (options) => {
  const [down, up] = [wire(), wire()];
  return {
    port: portFromStreams({ ...down, readable: up.readable }, options),
    far: portFromStreams({ ...up, readable: down.readable }),
    cleanEnd: true,
    endsOutput: true,
    unplug() {
      for (const { cut } of [down, up]) cut(new Error("the wire was cut"));
    },
  };
});
