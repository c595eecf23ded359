/** Holds ports until it is terminated. */
import { openSerial, type SerialOptions } from "../../mod.ts";
import { openVirtualSerial } from "../../src/testing/mod.ts";
import { Random } from "../support/random.ts";
import { Endpoint } from "./endpoint.ts";
import { Flow, type FlowState } from "./flow.ts";

export interface Job {
  path: string;
  options: SerialOptions;
  seed: number;
  /** Without them it only opens the port. */
  flows?: { input: FlowState; output: FlowState };
}

const scope = self as unknown as Worker;

scope.onmessage = async ({ data }: MessageEvent<Job>) => {
  const { path, options, seed, flows } = data;
  // A second port, idle, which termination must release as well.
  (await openVirtualSerial()).device.read();
  const opening = openSerial(path, options);
  scope.postMessage("opening");
  // The lane may have its port back before this gets it.
  if (!flows) return void opening.catch(() => {});
  const [input, output] = [new Flow(flows.input), new Flow(flows.output)];
  new Endpoint(await opening, new Random(seed), input, output).start();
};
