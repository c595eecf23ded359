import { openSerial } from "../../../mod.ts";
import { portConformance } from "../../conformance/suite.ts";
import { plug } from "./port_client.ts";

portConformance("serial", async (options) => {
  const far = await plug("COM1");
  const reopen = () => openSerial("COM1", { baudRate: 115200, ...options });
  return { port: await reopen(), far, cleanEnd: false, reopen };
});
