import { Row, type ItemTable } from "../generate/item-table.js";
import { ENTRY_LABEL } from "../ir/target.js";

export interface ProgramSymbol {
  readonly name: string;
  /** From the program's start. */
  readonly offset: number;
  /** The bytes of data that follow it directly; 0 if it labels code. */
  readonly size: number;
}

export function symbolsOf(table: ItemTable): ProgramSymbol[] {
  const symbols: { name: string; offset: number; size: number }[] = [];
  /** The symbols from this one on name the data that comes next. */
  let objects = 0;
  let hasData = false;
  for (let row = 0; row < table.count; row++) {
    const kind = table.kind(row);
    if (kind === Row.comment || kind === Row.heading) continue;
    if (kind === Row.data) {
      for (let i = objects; i < symbols.length; i++) {
        if (symbols[i].name !== ENTRY_LABEL) symbols[i].size += table.size(row);
      }
      hasData ||= table.size(row) > 0;
      continue;
    }
    // Labels in a row name the same data.
    if (hasData || kind === Row.instruction || kind === Row.padding) objects = symbols.length;
    hasData = false;
    if (kind !== Row.symbol) continue;
    symbols.push({ name: table.textOf(row), offset: table.offset(row), size: 0 });
  }
  return symbols;
}
