// Queries shaped like the generator's: a tree of paths for each access, and links between them.
import * as ir from "../../src/ir/build.js";
import type { Expr } from "../../src/ir/expr.js";
import type { Random } from "../../src/ir/random.js";
import type { Widths } from "./terms.js";

const is = (e: Expr, value: number | bigint) => ir.equal(e, ir.constant(value, e.width));
const fork = (test: Expr, then: Expr[], otherwise: Expr[]) =>
  ir.any([ir.all([test, ...then]), ir.all([ir.not(test), ...otherwise])]);

export const LEVELS = 3;

export class Accesses {
  readonly widths: Widths = {};
  private readonly cache = new Map<string, Expr>();

  private variable(name: string, width: number) {
    this.widths[name] = width;
    return ir.variable(name, width);
  }

  private once(key: string, make: () => Expr) {
    if (!this.cache.has(key)) this.cache.set(key, make());
    return this.cache.get(key)!;
  }

  va = (i: number) => this.variable(`va${i}`, 64);
  pa = (i: number) => this.variable(`pa${i}`, 56);
  private used = (i: number, level: number) => this.variable(`used${i}.${level}`, 1);
  private slot = (i: number, level: number) => this.variable(`slot${i}.${level}`, 56);
  private entry = (i: number, level: number) => this.variable(`entry${i}.${level}`, 64);

  /** A walk through three levels of tables, which ends in a fault or in one of several flavours. */
  paths(i: number, faults: boolean): Expr {
    const va = this.va(i);
    const flavours = (bits: Expr[]): Expr[] =>
      bits.length === 0
        ? []
        : [
            fork(
              bits[0],
              ...([0, 1].map((side) => [
                is(this.variable(`note${i}.${bits.length}`, 4), side),
                ...flavours(bits.slice(1)),
              ]) as [Expr[], Expr[]]),
            ),
          ];
    const walk = (level: number, table: Expr): Expr[] => {
      const entry = this.entry(i, level);
      const lo = 12 + 9 * level;
      const index = ir.binary("mul", ir.resize(ir.slice(va, lo, 9), 56), ir.constant(8, 56));
      const address = ir.binary("add", ir.concat([table, ir.constant(0, 12)]), index);
      const page = ir.slice(entry, 10, 44);
      const leaf = [
        ir.equal(this.pa(i), ir.concat([ir.slice(page, lo - 12, 56 - lo), ir.slice(va, 0, lo)])),
        ir.within(this.pa(i), 0x9000_0000n, 0x1_77ff_ffffn),
        ...Array.from({ length: level }, (_, below) => ir.not(this.used(i, below))),
        ...flavours([2, 3, 4, 5, 6, 7].map((bit) => ir.slice(entry, bit, 1))),
      ];
      const next = level > 0 ? walk(level - 1, page) : [ir.FALSE];
      return [
        this.used(i, level),
        ir.equal(this.slot(i, level), address),
        ir.within(address, 0x8000_0000n, 0x80bf_ffffn),
        fork(
          ir.slice(entry, 0, 1),
          [fork(ir.slice(entry, 1, 1), faults ? [ir.FALSE] : leaf, next)],
          faults ? [] : [ir.FALSE],
        ),
      ];
    };
    return this.once(`paths ${i} ${faults}`, () =>
      ir.all([
        ir.equal(va, ir.signExtend(ir.slice(va, 0, 39), 64)),
        ...walk(LEVELS - 1, this.variable("root", 44)),
      ]),
    );
  }

  same(which: "va" | "pa", i: number, j: number, lo: number, width: number, holds = true): Expr {
    return this.once(`${which} ${i} ${j} ${lo} ${width} ${holds}`, () => {
      const [a, b] = [i, j].map((k) => ir.slice(this[which](k), lo, width));
      return holds ? ir.equal(a, b) : ir.differ(a, b);
    });
  }

  /** Slots at one address hold one entry. */
  tables(count: number): Expr[] {
    const slots = Array.from({ length: count * LEVELS }, (_, k) => [
      Math.floor(k / LEVELS),
      k % LEVELS,
    ]);
    return slots.flatMap(([i, a], k) =>
      slots
        .slice(0, k)
        .map(([j, b]) =>
          this.once(`table ${i} ${a} ${j} ${b}`, () =>
            ir.any([
              ir.not(this.used(i, a)),
              ir.not(this.used(j, b)),
              ir.differ(this.slot(i, a), this.slot(j, b)),
              ir.equal(this.entry(i, a), this.entry(j, b)),
            ]),
          ),
        ),
    );
  }

  query(count: number, random: Random): Expr[] {
    const constraints = Array.from({ length: count }, (_, i) =>
      this.paths(i, random.below(5) === 0),
    );
    for (let j = 1; j < count; j++) {
      for (let i = 0; i < j; i++) {
        const rarely = () => random.below(count) === 0;
        const sameSet = rarely();
        constraints.push(this.same("va", i, j, 12, 52, rarely()));
        constraints.push(this.same("pa", i, j, 5, 7, sameSet));
        if (sameSet) constraints.push(this.same("pa", i, j, 12, 44, random.below(2) === 0));
      }
    }
    return [...constraints, ...this.tables(count)];
  }
}
