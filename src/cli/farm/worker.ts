// The script of the pool's threads.
import { Tinypool } from "tinypool";
import { loadEntries } from "../bundle.js";
import type { HelperSetup } from "./offer.js";

const { helperFor } = await (await loadEntries()).helper();

export default helperFor(Tinypool.workerData as HelperSetup);
