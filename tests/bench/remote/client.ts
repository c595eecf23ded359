// ADDRESS JOB COUNT: prints the microseconds of CPU for each unit of the job.
import process from "node:process";
import { openPort } from "../../../mod.ts";
import { WORK } from "./work.ts";

const [address, job, count] = Deno.args;
await using port = await openPort(address, { baudRate: 115200 });
const start = process.cpuUsage();
await WORK[job](port, Number(count));
const { user, system } = process.cpuUsage(start);
console.log((user + system) / Number(count));
