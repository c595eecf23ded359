// tests/peers/replies_test.ts has the same with 100,000 calls.
import { simulationTests } from "./simulations.ts";

simulationTests(20_000);
