// The script of the pool's threads.
import { Tinypool } from "tinypool";
import { loadEntries } from "../bundle.js";
import type { HelperSetup, Offer, Reply } from "./offer.js";

const { helperFor } = await (await loadEntries()).helper();
const help = helperFor(Tinypool.workerData as HelperSetup);

/** The buffers that hold a file and nothing else. They change hands without being copied. */
function buffersOf({ programs }: Reply): ArrayBufferLike[] {
  const whole = programs
    .flatMap(({ files }) => Object.values(files))
    .filter((each) => each instanceof Uint8Array)
    .filter(({ length, buffer }) => length > 0 && length === buffer.byteLength);
  const own = [...whole, ...programs.map(({ assembly }) => assembly)];
  return [...new Set(own.map(({ buffer }) => buffer))];
}

export default function answer(offer: Offer): unknown {
  const reply = help(offer);
  if (!reply) return undefined;
  const parcel = { [Tinypool.valueSymbol]: reply, [Tinypool.transferableSymbol]: buffersOf(reply) };
  // Tinypool's typings do not know its own symbols.
  return Tinypool.move(parcel as never);
}
