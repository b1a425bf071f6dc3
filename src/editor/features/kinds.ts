// How an editor shows each kind of name.
import { CompletionItemKind as Item, SymbolKind as Symbol } from "vscode-languageserver";
import type { Kind } from "../../semantics/recorder.js";

export interface Style {
  readonly item: Item;
  readonly symbol: Symbol;
  /** The type of its semantic token. */
  readonly token: string;
  /** Whether it is declared at the top of a file. */
  readonly global: boolean;
}

const top = (item: Item, symbol: Symbol, token: string): Style => ({
  item,
  symbol,
  token,
  global: true,
});

const inner = (item: Item, symbol: Symbol, token: string): Style => ({
  item,
  symbol,
  token,
  global: false,
});

const CONSTANT = top(Item.Constant, Symbol.Constant, "variable");
const STORAGE = top(Item.Variable, Symbol.Variable, "variable");
const STRUCT = top(Item.Struct, Symbol.Struct, "struct");
const ROUTINE = top(Item.Function, Symbol.Function, "function");
const UNIT = top(Item.Class, Symbol.Class, "class");
const CHOICE = top(Item.EnumMember, Symbol.EnumMember, "enumMember");
const EVENT = top(Item.Event, Symbol.Event, "event");

export const STYLES: Readonly<Record<Kind, Style>> = {
  let: CONSTANT,
  const: CONSTANT,
  type: top(Item.TypeParameter, Symbol.TypeParameter, "type"),
  struct: STRUCT,
  address: STRUCT,
  reg: STORAGE,
  mem: STORAGE,
  var: STORAGE,
  extern: STORAGE,
  register: STORAGE,
  error: STORAGE,
  op: ROUTINE,
  "mmu op": ROUTINE,
  function: ROUTINE,
  pattern: ROUTINE,
  mode: UNIT,
  segment: UNIT,
  buffer: UNIT,
  mmu: UNIT,
  area: UNIT,
  policy: CHOICE,
  state: CHOICE,
  "access attribute": CHOICE,
  message: EVENT,
  on: EVENT,
  macro: { ...CONSTANT, token: "macro", global: false },
  situation: { ...EVENT, global: false },
  field: inner(Item.Field, Symbol.Field, "property"),
  attribute: inner(Item.Method, Symbol.Method, "method"),
  parameter: inner(Item.Variable, Symbol.Variable, "parameter"),
  variable: inner(Item.Variable, Symbol.Variable, "variable"),
  label: inner(Item.Reference, Symbol.Key, "label"),
  file: inner(Item.File, Symbol.File, "string"),
  "built-in": inner(Item.Value, Symbol.Constant, "variable"),
};
