// The pattern files of a target, the platform's and the processor's, which are read together.
import type { Isa } from "../ir/isa.js";
import type { Mmu } from "../ir/mmu.js";
import { chainsFrom } from "../ir/slots.js";
import {
  ENTRY_LABEL,
  FAIL_LABEL,
  NAMES_LABEL,
  PASS_LABEL,
  TRAP_LABEL,
  type AccessInstruction,
  type Code,
  type ElfFormat,
  type Pattern,
  type PatternStatement,
  type Window,
} from "../ir/target.js";
import type * as ast from "../syntax/ast.js";
import { nearest } from "../ir/nearest.js";
import { checkAssertion } from "./assertions.js";
import { inner, lookUp, Scope, typeValue, wrongKind, type Context } from "./context.js";
import { cyclesOf } from "./cycles.js";
import { errors } from "./errors.js";
import { checkConstant } from "./expression.js";
import { checkHooks, isKind, PLATFORM_HOOKS } from "./hooks.js";
import { checkParameters, labelValue } from "./instances.js";
import { MAX_EXPANSION } from "./limits.js";
import { attributesIn, checkAttribute } from "./map-attributes.js";
import type { CheckedIsa } from "./nml.js";
import { checkPattern, labelsIn, type PatternHead, type Surroundings } from "./patterns.js";
import { Lets, startOf } from "./platform.js";
import type { Report } from "./report.js";
import { checkRange } from "./routines.js";
import type { Settings } from "./settings.js";
import { checkSlots } from "./slots.js";
import { isOneLine } from "./statements.js";
import { checkType } from "./types.js";
import { isPowerOfTwo, POISON, type Signature, type Value } from "./values.js";

type Tree = ast.Tree<"pattern">;

const ROOT = "instruction";
const MOST_REGISTER = 4095n;

/** Declares a file's `let`s, types and attributes, which may hide those of the files before it. */
export function declareNames(
  tree: Tree,
  outer: Scope | undefined,
  settings: Settings,
  report: Report,
): Context {
  const kinds = ["let", "type", "attribute", "assert", "error"];
  const named = tree.declarations.filter(({ kind }) => kinds.includes(kind));
  const cx: Context = {
    language: "pattern",
    scope: Scope.forDeclarations(named, outer),
    report,
    bars: () => "while generating",
  };
  function declare(d: ast.PatternDeclaration): Value | undefined {
    if (d.kind === "let") return settings.valueOf(d, cx);
    if (d.kind === "assert") return checkAssertion(d, cx);
    if (d.kind === "attribute") return checkAttribute(d, cx);
    return d.kind === "type" ? typeValue(checkType(d.type, cx)) : POISON;
  }
  settings.declareAll(named, declare, cx);
  return cx;
}

export function wrappersIn(isa: Isa): Surroundings["wrappersOf"] {
  const chains = chainsFrom(isa, ROOT);
  return (op) => chains.get(op);
}

function checkRegisters(
  d: ast.RegistersDeclaration,
  cx: Context,
): { signature: Signature; numbers: bigint[] } | undefined {
  const mode = lookUp(d.mode, cx);
  if (
    mode.kind !== "rule" ||
    mode.signature.kind !== "mode" ||
    !mode.signature.value ||
    mode.signature.parameters.length !== 1
  ) {
    return void wrongKind(mode, "a mode with one parameter and a value", d.mode.span, cx);
  }
  const [{ type }] = mode.signature.parameters;
  const top = type.kind === "type" ? (1n << BigInt(type.type.width)) - 1n : MOST_REGISTER;
  const numbers = new Set<bigint>();
  for (const given of d.ranges) {
    const range = checkRange(given, top < MOST_REGISTER ? top : MOST_REGISTER, cx);
    for (let n = range?.first ?? 1n; n <= (range?.last ?? 0n); n++) {
      if (numbers.has(n)) cx.report.add(errors.duplicate(given.span, `the register ${n}`));
      numbers.add(n);
    }
  }
  return { signature: mode.signature, numbers: [...numbers] };
}

function checkAccess(
  d: ast.AccessDeclaration,
  register: Signature | undefined,
  mmu: Mmu | undefined,
  around: Surroundings,
): AccessInstruction[] {
  const cx = around.top;
  const word = register?.value?.kind === "poison" ? undefined : register?.value;
  const most = Math.min(mmu?.dataWidth ?? Infinity, word?.width ?? 1024);
  const size = checkConstant(d.size, "the bytes of an access", cx, 1n, BigInt(Math.ceil(most / 8)));
  if (size && !isPowerOfTwo(Number(size))) {
    cx.report.add(
      errors.outOfRange(d.size.span, {
        what: "the bytes of an access",
        value: size,
        range: "a power of two",
      }),
    );
  }
  return d.ops.flatMap((name) => {
    const op = lookUp(name, cx);
    if (op.kind !== "rule" || op.signature.kind !== "op" || op.signature.members) {
      wrongKind(op, "an instruction", name.span, cx);
      return [];
    }
    const { parameters } = op.signature;
    const wrappers = around.wrappersOf(name.text);
    if (
      ![2, 3].includes(parameters.length) ||
      !parameters.every((p, i) => isKind(p, i < 2 ? "register" : "integer", register))
    ) {
      cx.report.add(
        errors.signature(name.span, {
          name: name.text,
          expected: "a data register, a base register and perhaps an offset",
        }),
      );
    } else if (!wrappers) cx.report.add(errors.notInstruction(name.span, name.text));
    return wrappers ? [{ op: d.direction, size: Number(size), rule: name.text, wrappers }] : [];
  });
}

function checkElf(lets: Lets, cx: Context): ElfFormat {
  const bits = lets.integer("ELF_BITS", 32n, 64n) ?? 64n;
  if (bits !== 32n && bits !== 64n) {
    cx.report.add(
      errors.outOfRange(lets.spanOf("ELF_BITS"), {
        what: "ELF_BITS",
        value: bits,
        range: "32 or 64",
      }),
    );
  }
  return {
    bits: bits === 32n ? 32 : 64,
    bigEndian: lets.integer("BIG_ENDIAN", 0n, 1n) === 1n,
    machine: Number(lets.integer("ELF_MACHINE", 0n, 0xffffn) ?? 0n),
    flags: Number(lets.integer("ELF_FLAGS", 0n, 0xffffffffn) ?? 0n),
  };
}

function checkWindow(lets: Lets): Window | undefined {
  const first = lets.integer("STRESS_WINDOW", 0n, 2n ** 64n - 1n);
  const [pages, pageBytes, tableBytes] = ["PAGES", "PAGE_BYTES", "TABLE_BYTES"].map((name) =>
    lets.integer(`STRESS_${name}`, 1n, 2n ** 32n),
  );
  if (first === undefined || !pages || !pageBytes || !tableBytes) return undefined;
  return { first, pages, pageBytes, tableBytes };
}

/** Needs patterns that are free of recursion. */
function checkExpansion(patterns: ReadonlyMap<string, Pattern>, report: Report): void {
  const sizes = new Map<string, number>();
  const total = (body: readonly PatternStatement[]): number =>
    body.reduce((sum, s) => sum + 1 + extra(s), 0);
  function extra(s: PatternStatement): number {
    if (s.kind === "if") return Math.max(total(s.then), total(s.otherwise));
    if (s.kind === "for") return Number(s.last - s.first + 1n) * (1 + total(s.body));
    return s.kind === "expand" ? sizeOf(s.instance.rule) : 0;
  }
  function sizeOf(name: string): number {
    const pattern = patterns.get(name);
    let size = sizes.get(name) ?? total(pattern?.body ?? []);
    if (pattern && size > MAX_EXPANSION) {
      report.add(
        errors.limit(pattern.span, {
          what: `the expansion of '${name}'`,
          most: `${MAX_EXPANSION} statements`,
        }),
      );
      size = 0;
    }
    sizes.set(name, size);
    return size;
  }
  for (const [name, { span }] of patterns) report.guarded(span, () => sizeOf(name));
}

/** Kept, since ops that each hold the one before twice would be walked without end. */
const faulty = new WeakMap<Signature, boolean>();

function isFaulty(value: Value | undefined): boolean {
  if (value?.kind !== "rule") return value?.kind === "poison";
  const { signature } = value;
  const found = faulty.get(signature) ?? signature.parameters.some(({ type }) => isFaulty(type));
  faulty.set(signature, found);
  return found;
}

function checkPatterns(
  trees: readonly Tree[],
  isa: Isa,
  top: Context,
): { patterns: Map<string, Pattern>; around: Surroundings } {
  const { report } = top;
  const labelWidth = isa.labels.get("PC")?.value.width ?? 64;
  const labelled = inner(top);
  for (const name of [ENTRY_LABEL, PASS_LABEL, FAIL_LABEL, TRAP_LABEL, NAMES_LABEL]) {
    labelled.scope.set(name, labelValue(name, labelWidth));
  }
  const heads = new Map<string, PatternHead>();
  for (const d of trees.flatMap((tree) => tree.declarations)) {
    if (d.kind !== "pattern") continue;
    const earlier = heads.get(d.name.text)?.declaration.span;
    if (earlier) {
      // Both files may include the same one.
      const same = earlier.file === d.span.file && earlier.start === d.span.start;
      if (!same) report.add(errors.duplicate(d.name.span, `the pattern '${d.name.text}'`));
      continue;
    }
    report.recorder?.declare(d.name, "pattern", { whole: d.span });
    heads.set(d.name.text, {
      declaration: d,
      parameters: checkParameters(d, top),
      expands: new Set(),
    });
    for (const { name, global } of labelsIn(d.body.statements)) {
      if (global) labelled.scope.declare(name, labelValue(name.text, labelWidth), report, "label");
    }
  }

  // If the chain from the root is itself in error, no op should be blamed for being off it.
  const chains = wrappersIn(isa);
  const broken = [...top.scope.names()].some((name) => isFaulty(top.scope.find(name)));
  const around = {
    heads,
    top,
    labelled,
    labelWidth,
    wrappersOf: (op: string) => chains(op) ?? (broken ? [] : undefined),
  };
  const patterns = new Map<string, Pattern>();
  for (const [name, head] of heads) {
    report.guarded(head.declaration.name.span, () =>
      patterns.set(name, checkPattern(head, around)),
    );
  }
  report.guarded(startOf(trees[0]), () => {
    const cycles = cyclesOf(new Map([...heads].map(([name, head]) => [name, head.expands])));
    for (const cycle of cycles)
      report.add(errors.recursion(patterns.get(cycle[0])?.span ?? startOf(trees[0]), cycle));
    if (cycles.length === 0) checkExpansion(patterns, report);
  });
  return { patterns, around };
}

/** `cx` holds the names of both files. */
export function checkCode(
  code: Tree,
  platform: Tree | undefined,
  { isa }: CheckedIsa,
  mmu: Mmu | undefined,
  cx: Context,
): Code {
  const { report } = cx;
  const trees = platform ? [platform, code] : [code];
  const declarations = trees.flatMap((tree) => tree.declarations);
  const lets = new Lets(code, "the code file", cx);
  const { patterns, around } = checkPatterns(trees, isa, cx);
  lets.lacks(
    isa.labels.has("PC") || cx.scope.find("PC") !== undefined,
    "an nML register named or labelled PC",
  );

  const [first, ...others] = declarations.filter((d) => d.kind === "registers");
  for (const d of others) report.add(errors.duplicate(d.mode.span, "'registers'"));
  const registers = lets.lacks(first !== undefined, "'registers'")
    ? undefined
    : checkRegisters(first, cx);
  const given = declarations.filter((d) => d.kind === "access");
  lets.lacks(given.length > 0, "an 'access'");
  const accesses = given.flatMap((d) => checkAccess(d, registers?.signature, mmu, around));
  const directives = declarations.filter((d) => d.kind === "directive");
  for (const d of directives) if (!isOneLine(d.text)) report.add(errors.lineBreak(d.span));
  for (const d of code.declarations) {
    if (d.kind !== "ram" && d.kind !== "uncached" && d.kind !== "unmapped") continue;
    report.add(errors.misplaced(d.span, { what: `'${d.kind}'`, where: "outside a platform file" }));
  }

  for (const name of checkHooks(
    around.heads,
    registers?.signature,
    mmu,
    report,
    isa.storages.values(),
  )) {
    const owner = !PLATFORM_HOOKS.includes(name)
      ? lets
      : platform && new Lets(platform, "a platform", cx);
    const unreadable = cx.scope.find(name)?.kind === "poison";
    const similar = nearest(name, around.heads.keys());
    const hint = similar ? ` (there is '${similar}')` : "";
    owner?.lacks(unreadable, `the pattern '${name}'${hint}`);
  }
  const attributes = attributesIn(declarations, cx);
  return {
    patterns,
    registers: { mode: registers?.signature.name ?? "", numbers: registers?.numbers ?? [] },
    accesses,
    ...(attributes.length > 0 && { attributes }),
    slots: checkSlots(declarations, isa, around),
    window: patterns.has("stress_map") ? checkWindow(lets) : undefined,
    alignmentFirst: lets.integer("ALIGNMENT_FIRST", 0n, 1n, 0n) === 1n,
    reservationBytes: Number(lets.integer("RESERVATION_BYTES", 0n, 2n ** 32n, 0n)) || undefined,
    elf: checkElf(lets, cx),
    directives: directives.map((d) => d.text),
    comment: lets.line("COMMENT") ?? "#",
  };
}
