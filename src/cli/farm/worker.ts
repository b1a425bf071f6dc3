// The script of the pool's threads.
import { Tinypool } from "tinypool";
import { loadEntries } from "../bundle.js";
import type { HelperSetup, Offer } from "./offer.js";

const { buffersOf, helperFor } = await (await loadEntries()).helper();
const help = helperFor(Tinypool.workerData as HelperSetup);

export default function answer(offer: Offer): unknown {
  const reply = help(offer);
  if (!reply) return undefined;
  // They change hands without being copied.
  const buffers = reply.programs.flatMap(buffersOf);
  const parcel = { [Tinypool.valueSymbol]: reply, [Tinypool.transferableSymbol]: buffers };
  // Tinypool's typings do not know its own symbols.
  return Tinypool.move(parcel as never);
}
