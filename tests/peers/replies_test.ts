// It needs no peer, but takes too long for `deno task test`.
import { simulationTests } from "../replies/simulations.ts";

simulationTests(100_000);
