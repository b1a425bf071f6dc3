// A platform file's memory map and settings.
import { hex, mask } from "../ir/evaluate.js";
import type { Isa } from "../ir/isa.js";
import type { Mmu } from "../ir/mmu.js";
import { without } from "../ir/ranges.js";
import type { Span } from "../ir/span.js";
import type { Platform, Range } from "../ir/target.js";
import type * as ast from "../syntax/ast.js";
import type { Context } from "./context.js";
import { errors } from "./errors.js";
import { checkConstant } from "./expression.js";
import { checkLine } from "./patterns.js";
import type { Report } from "./report.js";
import { checkRange } from "./routines.js";

/** Of a platform that sets no `BUDGET`. */
const DEFAULT_BUDGET = 0x40000n;
const LAST_ADDRESS = mask(64);

export const startOf = ({ file }: ast.Tree): Span => ({ file, start: 0, end: 0 });

/** Reads the `let`s that Wayset itself gives a meaning. */
export class Lets {
  constructor(
    private readonly tree: ast.Tree<"pattern">,
    private readonly owner: string,
    private readonly cx: Context,
  ) {}

  /** Whether something is absent, and not just unreadable. If so, reports it. */
  lacks(found: boolean, what: string): boolean {
    if (!found && !this.tree.declarations.some((d) => d.kind === "error" && !d.name)) {
      this.cx.report.add(errors.missing(startOf(this.tree), { owner: this.owner, what }));
    }
    return !found;
  }

  spanOf(name: string): Span {
    const d = this.tree.declarations.find((d) => d.kind === "let" && d.name.text === name);
    return d?.kind === "let" ? d.value.span : startOf(this.tree);
  }

  integer(name: string, least: bigint, most: bigint, otherwise?: bigint): bigint | undefined {
    const found = this.cx.scope.find(name) !== undefined;
    this.cx.report.recorder?.fix(this.cx.scope.definitionOf(name));
    if (!found && otherwise !== undefined) return otherwise;
    if (this.lacks(found, `'let ${name}'`)) return undefined;
    return checkConstant(
      { kind: "name", name, span: this.spanOf(name) },
      name,
      this.cx,
      least,
      most,
    );
  }

  line(name: string): string | undefined {
    if (!this.cx.scope.find(name)) return undefined;
    this.cx.report.recorder?.fix(this.cx.scope.definitionOf(name));
    const span = this.spanOf(name);
    const text = checkLine({ kind: "name", name, span }, this.cx);
    if (text?.trim() !== "") return text;
    return this.cx.report.fail(errors.missing(span, { owner: name, what: "some text" }));
  }
}

export function checkPlatform(
  tree: ast.Tree<"pattern">,
  isa: Isa | undefined,
  cx: Context,
): Platform {
  const lets = new Lets(tree, "a platform", cx);
  const regions: Record<ast.RegionDeclaration["kind"], Range[]> = {
    ram: [],
    uncached: [],
    unmapped: [],
  };
  for (const d of tree.declarations) {
    if (d.kind !== "ram" && d.kind !== "uncached" && d.kind !== "unmapped") continue;
    const range = checkRange(d, LAST_ADDRESS, cx);
    if (!range) continue;
    const other = regions[d.kind].find(
      ({ first, last }) => first <= range.last && range.first <= last,
    );
    if (other)
      cx.report.add(
        errors.memoryMap(d.span, `this overlaps (${hex(other.first)}, ${hex(other.last)})`),
      );
    regions[d.kind].push(range);
  }
  lets.lacks(
    tree.declarations.some((d) => d.kind === "ram"),
    "'ram = (first, last)'",
  );

  const reset = lets.integer("RESET", 0n, mask(isa?.labels.get("PC")?.value.width ?? 64)) ?? 0n;
  const resetPhysical = lets.integer("RESET_PHYSICAL", 0n, LAST_ADDRESS, reset) ?? 0n;
  const budget = lets.integer("BUDGET", 1n, 2n ** 32n, DEFAULT_BUDGET) ?? DEFAULT_BUDGET;
  const qemu = lets.line("QEMU");
  const name = tree.file.replace(/^.*[\\/]|\.plat$/g, "");
  // Settings may move RAM into a range that is otherwise a hole.
  const unmapped = without(regions.unmapped, regions.ram);
  return { name, ...regions, unmapped, reset, resetPhysical, budget, ...(qemu && { qemu }) };
}

/** RAM must be within the reach of a physical address. */
export function checkRam(
  tree: ast.Tree<"pattern">,
  { ram }: Platform,
  mmu: Mmu,
  report: Report,
): void {
  const memory = [...mmu.buffers.values()].find(({ kind }) => kind === "target");
  const declared = tree.declarations.filter((d) => d.kind === "ram");
  if (!memory || declared.length !== ram.length) return;
  const { width } = memory.address.value;
  ram.forEach(({ last }, i) => {
    if (last <= mask(width)) return;
    report.add(
      errors.memoryMap(
        declared[i].span,
        `a ${width}-bit physical address cannot reach ${hex(last)}`,
      ),
    );
  });
}
