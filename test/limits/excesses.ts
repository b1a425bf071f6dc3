// Inputs that are past a limit. Each is laid over a copy of samples/tiny.
import { cpSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "../support/tools.js";

/** Where each language's text goes: at the end of this file. */
export const FILES = {
  nml: "isa.nml",
  mmu: "memory.mmu",
  pat: "code.pat",
  plat: "platforms/rom.plat",
  protocol: "p.protocol",
  map: "m.map",
  tpl: "t.tpl",
};
export type Language = keyof typeof FILES;

export interface Excess {
  readonly name: string;
  /** All of them, if absent. */
  readonly languages?: readonly Language[];
  /** Changes the file, given by its path. */
  make(file: string, language: Language): void;
  readonly message: RegExp;
  /** Too slow for every run of the tests. */
  readonly heavy?: boolean;
  /** Met only once the target is put to use, and not by a check. */
  readonly late?: boolean;
  /** Its message has no line and column. */
  readonly unplaced?: boolean;
  /** The formatter meets it too. */
  readonly lexical?: boolean;
}

export const times = (count: number, line: (i: number) => string, between = "\n") =>
  Array.from({ length: count }, (_, i) => line(i)).join(between);

const edit = (file: string, change: (text: string) => string) =>
  writeFileSync(file, change(readFileSync(file, "utf8")));
const append = (text: () => string) => (file: string) => edit(file, (old) => `${old}\n${text()}\n`);
const replace = (old: string, text: () => string) => (file: string) =>
  edit(file, (whole) => whole.replace(old, text));
const value = (text: () => string) => (file: string, language: Language) =>
  append(() => (language === "tpl" ? `CONST big : 8 = ${text()};` : `let BIG = ${text()}`))(file);

/** Expressions, which `--set` and `-D` can give too. */
export const VALUES = [
  { name: "brackets", text: `${"(".repeat(5000)}1${")".repeat(5000)}`, message: /than 100 deep/ },
  { name: "an operator chain", text: `1${"+1".repeat(5000)}`, message: /than 500 deep/ },
  { name: "signs", text: `${"~".repeat(5000)}1`, message: /than 500 deep/ },
  { name: "a power", text: "2 ** 2 ** 64 ** 4096", message: /limit of 65536 bits/ },
  { name: "a tower", text: "2 ** (2 ** 64)", message: /limit of 65536 bits/ },
  { name: "a shift", text: "1 << 0xffffffffffff", message: /limit of 65536 bits/ },
  { name: "a repetition", text: "{0xffffffffff}(1 == 1)", message: /limit of 65536 bits/ },
  { name: "a literal", text: `0x${"f".repeat(20_000)}`, message: /limit of 65536 bits/ },
  { name: "a token", text: "9".repeat(100_001), message: /limit of 100000 characters/ },
];

function includes(count: number, textOf: (i: number) => string, first: string) {
  return (file: string) => {
    for (let i = 0; i < count; i++) writeFileSync(join(file, `../${i}.inc`), textOf(i));
    append(() => first)(file);
  };
}

const READ = "  read = {\n    pa = translated(va);";
const inRead = (text: () => string) => replace(READ, () => `${READ}\n${text()}`);
const forks = (count: number, from = 0) =>
  times(count, (i) => `if line${from + i}(pa).hit then mark("m"); endif;`);
const forking = (text: string) => (file: string) => {
  const buffer = (i: number) =>
    `buffer line${i}(pa: PA) ways = 1 sets = 1 entry = (T: 5) index = 0 match = T == pa.value`;
  replace("mmu tiny", () => `${times(40, buffer)}\nmmu tiny`)(file);
  inRead(() => text)(file);
};

export const EXCESSES: readonly Excess[] = [
  {
    name: "a file's size",
    make: (file) => truncateSync(file, 2 ** 30),
    message: /limit of 16777216 bytes/,
    unplaced: true,
    lexical: true,
  },
  {
    name: "tokens",
    make: append(() => ";".repeat(2 ** 23)),
    message: /limit of 1000000 tokens/,
    heavy: true,
    lexical: true,
  },
  ...VALUES.map(({ name, text, message }) => ({ name, make: value(() => text), message })),
  {
    name: "conditionals",
    make: append(() => "#ifndef A\n".repeat(5000) + "#endif\n".repeat(5000)),
    message: /Conditionals are nested more than 1000 deep/,
    lexical: true,
  },
  {
    name: "include depth",
    make: includes(102, (i) => `#include "${i + 1}.inc"`, '#include "0.inc"'),
    message: /Includes are nested more than 100 deep/,
  },
  {
    name: "included files",
    make: includes(
      1100,
      () => "",
      times(1100, (i) => `#include "${i}.inc"`),
    ),
    message: /limit of 1000 included files/,
    heavy: true,
  },
  {
    name: "include fan-out",
    make: includes(
      60,
      (i) => `#include "${i + 1}.inc"\n`.repeat(i < 59 ? 2 : 0),
      '#include "0.inc"',
    ),
    message: /more than 500000 tokens/,
    heavy: true,
  },
  {
    name: "macro expansion",
    make: append(
      () => `#define M60\n${times(60, (i) => `#define M${i} #M${i + 1} #M${i + 1}`)}\n#M0`,
    ),
    message: /more than 500000 tokens/,
    heavy: true,
  },
  {
    name: "blocks",
    languages: ["nml"],
    make: append(
      () => `op deep() action = { ${"if 1 then ".repeat(5000)}${"endif; ".repeat(5000)}}`,
    ),
    message: /Statements are nested more than 100 deep/,
    lexical: true,
  },
  {
    name: "a type's width",
    languages: ["nml", "pat", "plat"],
    make: append(() => "type WIDE = card(65537)"),
    message: /limit of 65536 bits/,
  },
  {
    name: "an address's width",
    languages: ["mmu"],
    make: append(() => "address WIDE(a: 65536, value: 1)"),
    message: /limit of 65536 bits/,
  },
  {
    name: "ways",
    languages: ["mmu"],
    make: replace("L1_WAYS = 2", () => "L1_WAYS = 4097"),
    message: /4096/,
  },
  {
    name: "sets",
    languages: ["mmu"],
    make: replace("L1_SETS = 2", () => "L1_SETS = 2 ** 33"),
    message: /4294967296/,
  },
  {
    name: "inlining",
    languages: ["mmu"],
    make(file) {
      const call = (i: number) => `function f${i + 1}(a: VA) { f${i}(a); f${i}(a); }`;
      const functions = `function f0(a: VA) { mark("m"); }\n${times(60, call)}`;
      replace("mmu tiny", () => `${functions}\nmmu tiny`)(file);
      inRead(() => "f60(va);")(file);
    },
    message: /limit of 100000 statements/,
    heavy: true,
  },
  {
    name: "a let written out",
    languages: ["pat"],
    make(file) {
      const twice = (i: number) => `let a${i + 1} = if x == ${i} then a${i} else a${i} + 1 endif;`;
      append(() => `pattern p(x: BYTE) { let a0 = 1;\n${times(60, twice)} }`)(file);
    },
    message: /limit of 100000 operations/,
    heavy: true,
  },
  ...Object.entries({
    "ops that call ops": (i: number) => `() action = { a${i}().action; a${i}().action; }`,
    "ops that hold ops": (i: number) => `(x: a${i}, y: a${i}) action = {}`,
    "ops that run an operand": (i: number) => `(x: a${i}) action = { x.action; x.action; }`,
  }).map(([name, rest]) => ({
    name,
    languages: ["nml" as const],
    make: append(() => `op a0() action = {}\n${times(60, (i) => `op a${i + 1}${rest(i)}`)}`),
    message: /'a16', written out, is over the limit of 100000 uses/,
  })),
  {
    name: "modes in modes",
    languages: ["nml"],
    make: append(
      () => `mode m0() = PC\n${times(60, (i) => `mode m${i + 1}() = m${i}() + m${i}()`)}`,
    ),
    message: /'m16', written out, is over the limit of 100000 uses/,
  },
  {
    name: "pattern expansion",
    languages: ["pat"],
    make: append(
      () =>
        `pattern p0() { comment("x"); }\n${times(60, (i) => `pattern p${i + 1}() { p${i}(); p${i}(); }`)}`,
    ),
    message: /limit of 16777216 statements/,
  },
  {
    name: "a pattern's loop",
    languages: ["pat"],
    make: append(() => "pattern long() { for i in 0..0xffffffff do endfor; }"),
    message: /limit of 16777216 statements/,
  },
  {
    name: "padding",
    languages: ["pat"],
    make: append(() => "pattern far() { origin(2 ** 40); }"),
    message: /268435456/,
  },
  {
    name: "a program's size",
    languages: ["pat"],
    make: replace("begin_case(1);", () => 'for i in 0..9 do text("x"); align(2 ** 28); endfor;'),
    message: /limit of 536870912 bytes/,
    heavy: true,
    late: true,
    unplaced: true,
  },
  {
    name: "a map's lines",
    languages: ["map"],
    make: append(() => "area b { buffer = L1; lines = 2 ** 40; }"),
    message: /1048576/,
  },
  {
    name: "protocol states",
    languages: ["protocol"],
    make: append(() => times(20, (i) => `state X${i}`)),
    message: /limit of 12 states/,
  },
  {
    name: "paths",
    languages: ["mmu"],
    make: forking(forks(40)),
    message: /more paths than the limit of 50000/,
    heavy: true,
    late: true,
  },
  {
    name: "paths within paths",
    languages: ["mmu"],
    make: forking(`${forks(10)}\nif pa.value != 0 then\n${forks(12, 10)}\nendif;`),
    message: /more paths than the limit of 50000/,
    heavy: true,
    late: true,
  },
];

/** A sound target in `dir`, with a sound file of each other language beside it. */
export function layOut(dir: string): void {
  cpSync(join(ROOT, "samples/tiny"), dir, { recursive: true });
  cpSync(join(ROOT, "stdlib/msi.protocol"), join(dir, FILES.protocol));
  writeFileSync(join(dir, FILES.map), "area a { buffer = L1; }\n");
  writeFileSync(join(dir, FILES.tpl), "REGISTER x, y;\nLD x, y @ l1Hit\n");
}
