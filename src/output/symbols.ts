import type { Item } from "../generate/program.js";
import { ENTRY_LABEL } from "../ir/target.js";

export interface ProgramSymbol {
  readonly name: string;
  readonly address: bigint;
  /** The bytes of data that follow it directly; 0 if it labels code. */
  readonly size: number;
}

export function symbolsOf(items: readonly Item[]): ProgramSymbol[] {
  const symbols: { name: string; address: bigint; size: number }[] = [];
  let objects: typeof symbols = [];
  for (const item of items) {
    if (item.kind === "data") {
      for (const object of objects) object.size += item.size;
    } else if (item.kind === "label") {
      // Labels in a row name the same data.
      if (objects.at(0)?.size) objects = [];
      if (!item.symbol) continue;
      const symbol = { name: item.name, address: item.address, size: 0 };
      symbols.push(symbol);
      if (item.name !== ENTRY_LABEL) objects.push(symbol);
    } else if (item.kind !== "comment") objects = [];
  }
  return symbols;
}
