import type { Language } from "../../src/syntax/ast.js";

export type Syntax = Language | "template";

export interface FileKind {
  /** What editors call it. */
  readonly id: string;
  readonly title: string;
  readonly extensions: readonly string[];
}

export const SYNTAXES: Readonly<Record<Syntax, FileKind>> = {
  nml: { id: "nml", title: "nML", extensions: [".nml"] },
  mmu: { id: "wayset-mmu", title: "Wayset MMU", extensions: [".mmu"] },
  pattern: { id: "wayset-pattern", title: "Wayset patterns", extensions: [".pat", ".plat"] },
  template: { id: "wayset-template", title: "Wayset template", extensions: [".tpl"] },
  protocol: { id: "wayset-protocol", title: "Wayset protocol", extensions: [".protocol"] },
  map: { id: "wayset-map", title: "Wayset memory map", extensions: [".map"] },
};

/** An included file is in the language of whatever includes it. */
export const FILE_KINDS: Readonly<Record<Syntax | "include", FileKind>> = {
  ...SYNTAXES,
  include: { id: "wayset-include", title: "Wayset include", extensions: [".inc"] },
};

export const scopeOf = ({ id }: FileKind): string => `source.${id}`;

export const GENERATED = "Generated from Wayset's parser by `npm run grammar`. Do not edit.";
