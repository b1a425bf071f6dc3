// Draws the pages of one address space from the specification.
import type { Situation } from "../../coverage/situations.js";
import { constant, variable } from "../../ir/build.js";
import { evaluate } from "../../ir/evaluate.js";
import type { Expr } from "../../ir/expr.js";
import type { Random } from "../../ir/random.js";
import { Actor, kindOf, type Valuation } from "../actor.js";
import type { Workshop } from "../features/feature.js";
import { is } from "../conditions.js";
import { inside } from "../regions.js";
import { clashes, contentsOf, isOverfull, type TableContents } from "../table-contents.js";
import type { TableWord } from "../test-data.js";
import type { Externs } from "./forecast.js";

/** One page in so many is made to fault. */
const FAULTY_PAGES = 6;

/** Draws for each page that is wanted; some clash with the earlier ones. */
const DRAWS_A_PAGE = 2;

/** An address in the page, and a context in which it does what it was drawn for. */
export interface Page {
  readonly va: bigint;
  readonly externs: Externs;
}

interface Mapping extends Page {
  readonly words: readonly TableWord[];
  readonly tables: readonly TableContents[];
}

export interface Space {
  readonly pages: readonly Page[];
  readonly words: readonly TableWord[];
  readonly tables: readonly TableContents[];
}

/** The externs that may change from case to case without a fence. */
export function privilegesOf({ subject, constraints }: Workshop): string[] {
  const ofSpace = subject.target.code.patterns.get("select_space")?.parameters ?? [];
  return [...constraints.privileges].filter((name) => !ofSpace.some((p) => p.name === name));
}

export class Mapper {
  private readonly actors = new Map<Situation, Actor>();

  constructor(
    private readonly workshop: Workshop,
    private readonly routes: readonly Situation[],
  ) {}

  /** At most `count` pages, each in the cache sets of one of the `colours` if it can be. */
  space(count: number, colours: readonly bigint[], random: Random): Space {
    const pools = [false, true].map((faulty) =>
      this.routes.filter(({ exception }) => (exception !== undefined) === faulty),
    );
    const pages: Mapping[] = [];
    for (let draws = 0; pages.length < count && draws < DRAWS_A_PAGE * count; draws++) {
      const pool = pools[Number(pages.length > 0 && random.below(FAULTY_PAGES) === 0)];
      while (pool.length > 0) {
        const k = random.below(pool.length);
        const page = this.solve(pool[k], pages.at(0), random.pick(colours), random);
        if (page && this.fits(page, pages)) pages.push(page);
        if (page) break;
        // This space has no such page, as one without translation has no large ones.
        pool.splice(k, 1);
      }
    }
    const words = new Map(pages.flatMap((page) => page.words).map((word) => [word.pa, word]));
    return { pages, words: [...words.values()], tables: this.merged(pages) };
  }

  private solve(
    route: Situation,
    first: Page | undefined,
    colour: bigint,
    random: Random,
  ): Mapping | undefined {
    const { subject, constraints } = this.workshop;
    const { roles, regions, target, solver } = subject;
    if (!this.actors.has(route)) {
      this.actors.set(route, new Actor(subject, "page", kindOf(subject, [route])));
    }
    const actor = this.actors.get(route)!;
    const externs = [...target.mmu.externs].map(([name, { width }]) => variable(name, width));
    const privileges = privilegesOf(this.workshop);
    const sameSpace = externs
      .filter(({ name }) => first && !privileges.includes(name))
      .map((extern) => {
        const value = first!.externs.get(extern.name)!;
        return constraints.named(`${extern.name} is ${value}`, () => is(extern, value));
      });
    const coloured = (pa: Expr): Expr[] =>
      roles.caches.map((cache) =>
        constraints.named(`${cache.name} colour ${colour}`, () =>
          constraints.sameSet(cache, pa, constant(colour, pa.width)),
        ),
      );
    const preferences = route.pa
      ? coloured(actor.pa)
      : [constraints.named("page in RAM", () => inside(actor.intended, regions.cached))];
    const solution = solver.solve([...sameSpace, constraints.acts(actor)], preferences, random);
    if (solution.verdict !== "sat") return undefined;
    const valueOf: Valuation = (term) =>
      evaluate(term, (name, width) => constraints.fixed.get(name) ?? solution.valueOf(name, width));
    return {
      va: valueOf(actor.va),
      externs: new Map(externs.map((extern) => [extern.name, valueOf(extern)])),
      words: route.walks.flatMap(({ pa, route: how }, k) => {
        const slot = actor.walks[k];
        return pa ? [{ pa: valueOf(slot.pa), value: valueOf(slot.before), route: how }] : [];
      }),
      // A miss gets no near-match beside it, which would be aiming.
      tables: roles.tables.map((table) =>
        contentsOf(table, actor.kind.uses.get(table)?.found ? [actor] : [], valueOf, random),
      ),
    };
  }

  private fits(page: Mapping, others: readonly Mapping[]): boolean {
    const overlaps = (a: Mapping, b: Mapping): boolean =>
      a.tables.some((table, k) => b.tables[k].entries.some(({ entry }) => clashes(table, entry)));
    const words = [page, ...others].flatMap((each) => each.words.map(({ pa }) => pa));
    return (
      new Set(words).size === words.length &&
      !others.some((other) => overlaps(page, other) || overlaps(other, page)) &&
      !this.merged([page, ...others]).some(isOverfull)
    );
  }

  private merged(pages: readonly Mapping[]): TableContents[] {
    return this.workshop.subject.roles.tables.map((buffer, k) => ({
      buffer,
      entries: pages.flatMap(({ tables }) => tables[k].entries),
      tags: pages.flatMap(({ tables }) => tables[k].tags),
    }));
  }
}
