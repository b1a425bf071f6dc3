// Holds `solve` on samples/tiny against the model of brute-force-model.ts.
import { expect } from "chai";
import { appendFileSync, cpSync } from "node:fs";
import { join } from "node:path";
import { parseState } from "../../src/cli/state-file.js";
import { TINY } from "../generate/support.js";
import { pick, seeded, shuffled, type Random } from "../judge/cache-model.js";
import { tempDir } from "../support/tools.js";
import {
  access,
  afterLoads,
  assertionHolds,
  cachingHolds,
  emptyCaches,
} from "./brute-force-model.js";
import { fewestLoads, FREE, fromAnyContents, LINES, product, range } from "./brute-force-model.js";
import {
  translations,
  USER_TABLE,
  type Level,
  type Start,
  type Template,
} from "./brute-force-model.js";
import { Bench } from "./solve-support.js";

export const FORMS = ["initial", "known", "mixed", "mirror"];

/** Each level is sets x ways; `+tlb` turns the TLBs on. */
export const MACHINES = [
  "LRU 2x2",
  "LRU 2x1",
  "LRU 1x2",
  "LRU 3x2",
  "FIFO 2x2",
  "FIFO 1x2",
  "FIFO 3x2",
  "TREE_PLRU 2x4",
  "TREE_PLRU 1x2",
  "MRU 2x2",
  "MRU 3x2",
  "SECOND 2x3",
  "LRU 2x1, LRU 2x2",
  "LRU 2x2, LRU 2x2",
  "LRU 2x2, LRU 4x1",
  "LRU 3x1, LRU 3x2",
  "FIFO 2x2, LRU 2x2",
  "LRU 2x1, FIFO 2x2",
  "LRU 2x2 +tlb",
  "FIFO 2x2 +tlb",
  "LRU 2x1, LRU 2x2 +tlb",
];

const ORDINARY = ["LRU", "FIFO", "TREE_PLRU"];

function tinyWithTable(): string {
  const dir = join(tempDir(), "tiny");
  cpSync(TINY, dir, { recursive: true });
  appendFileSync(join(dir, "memory.mmu"), USER_TABLE);
  return dir;
}

export class Trial {
  /** How many answers there were of each form and verdict. */
  readonly counts: Record<string, number> = {};
  readonly encodings: string[];
  private readonly levels: Level[];
  private readonly mapped: boolean;
  /** Whether the policy, and so few lines of RAM, let loads settle an unknown set. If not, programs start cold. */
  private readonly settles: boolean;
  private readonly bench: Bench;
  private readonly random: Random;
  private readonly anyContents;
  private readonly fromEmpty;
  private readonly anyTranslation = [];
  private known;

  constructor(
    private readonly machine: string,
    seed: number,
  ) {
    this.levels = [...machine.matchAll(/(\w+) (\d)x(\d)/g)].map(([, policy, sets, ways]) => ({
      policy,
      sets: Number(sets),
      ways: Number(ways),
    }));
    this.mapped = machine.endsWith("+tlb");
    const ordinary = this.levels.every(({ policy }) => ORDINARY.includes(policy));
    this.settles =
      ordinary &&
      this.levels.every(({ ways, sets, policy }) => ways < 4 && (policy !== "FIFO" || sets < 3));
    this.encodings = ["auto", "table", ...(ordinary ? ["ranges", "usefulness"] : [])];
    const settings = this.levels.flatMap((level, l) =>
      Object.entries(level).map(([key, value]) => [`L${l + 1}_${key.toUpperCase()}`, value]),
    );
    this.bench = new Bench(machine.includes("SECOND") ? tinyWithTable() : TINY, {
      ...Object.fromEntries(settings),
      MAPPED: Number(this.mapped),
      HAS_L2: this.levels.length - 1,
    });
    this.random = seeded(seed);
    this.anyContents = fromAnyContents(this.levels);
    this.fromEmpty = afterLoads(this.levels, emptyCaches(this.levels));
    this.changeState();
  }

  /** Takes another state for the known and mixed forms. */
  changeState(): void {
    const { levels, random } = this;
    const table = range(4).map(() =>
      random(4) > 0 ? { frame: random(4), valid: random(4) > 0 } : undefined,
    );
    const present = shuffled(
      range(4).filter((page) => table[page]),
      random,
    );
    const recent = range(2).map((k) => (random(4) > 0 ? (present[k] ?? FREE) : FREE));
    const start: Start = { caches: this.randomCaches(), table, recent };
    const entryOf = (page) =>
      table[page]
        ? { USED: 1, PAGE: page, FRAME: table[page].frame, VALID: Number(table[page].valid) }
        : null;
    const buffers = Object.fromEntries(
      start.caches.map((sets, l) => [
        `L${l + 1}`,
        { ...sets.map((set) => set.map((line) => (line < 0 ? null : 2 * line))) },
      ]),
    );
    if (this.mapped)
      Object.assign(buffers, { TLB: [range(4).map(entryOf)], UTLB: [recent.map(entryOf)] });
    const text = JSON.stringify({ format: 1, buffers }, (key, value) =>
      key.endsWith("TLB") ? { ...value } : value,
    );
    const state = parseState("state.json", text, this.bench.target);
    const outcomes = {
      known: afterLoads(levels, start.caches, 0),
      mixed: afterLoads(levels, start.caches),
    };
    this.known = { start, text, state, outcomes };
  }

  private randomCaches() {
    const { random } = this;
    const free = pick([0, 1, 1, 3], random);
    return this.levels.map(({ ways, sets }) =>
      range(sets).map((index) => {
        const lines = shuffled(
          range(LINES).filter((line) => line % sets === index),
          random,
        );
        return range(ways).map((way) => (random(4) < free ? FREE : lines[way]));
      }),
    );
  }

  private get cachings() {
    return [undefined, "l1Hit", ...(this.levels.length > 1 ? ["l2Hit", "l2Miss"] : ["l1Miss"])];
  }

  /** Every template of two loads that asks nothing of the TLBs. */
  pairs(): Template[] {
    const relations = product([
      ["set", "line"],
      [true, false],
    ]).map(([part, equal]) => ({ a: 0, b: 1, part, equal }));
    const links = [
      [0, []],
      [1, []],
      ...relations.map((one) => [1, [one]]),
      [1, [relations[0], relations[3]]],
    ];
    return product([this.cachings, this.cachings, links]).map(
      ([first, second, [base, assertions]]) => ({
        instructions: [
          { op: "ld", base: 0, caching: first },
          { op: "ld", base, caching: second },
        ],
        assertions,
      }),
    );
  }

  /** Drawn again, up to twice, if no state allows it. */
  randomTemplate(length: number, tries = 3): Template {
    const template = this.drawn(length);
    return tries === 1 || this.feasible(template, "initial")
      ? template
      : this.randomTemplate(length, tries - 1);
  }

  /** Most have their accesses in one set, where the policy matters. */
  private drawn(length: number): Template {
    const { random, cachings } = this;
    const translations = [
      undefined,
      "utlbHit",
      "utlbHit",
      "utlbMiss",
      "tlbHit",
      "Refill",
      "Invalid",
    ];
    const instructions = range(length).map((i) => {
      const translation = this.mapped ? pick(translations, random) : undefined;
      const faults = /^[A-Z]/.test(translation ?? "") && random(8) > 0;
      return {
        op: pick(["ld", "ld", "st"] as const, random),
        base: i > 0 && random(i + 1 === length ? 2 : 5) === 0 ? random(Math.max(1, i - 1)) : i,
        translation,
        caching: faults ? undefined : pick([...cachings, ...cachings.slice(1)], random),
      };
    });
    const assertions = range(length)
      .slice(1)
      .flatMap((b) => {
        const together = { a: random(b), b, part: "set" as const, equal: true };
        const other = {
          a: random(b),
          b,
          part: pick(["line", "line", "set"] as const, random),
          equal: random(4) === 0,
        };
        return [together, other].filter(
          () => random(this.mapped ? 4 : 3) < (this.mapped ? 1 : 2) && instructions[b].base === b,
        );
      });
    return { instructions, assertions };
  }

  /** The instructions start on line 2, and the assertions follow. */
  private textOf({ instructions, assertions }: Template): string {
    const part = {
      line: (i) => `i${i}.pa<4..1>`,
      set: (i) => `i${i}.pa<4..1> % ${this.levels[0].sets}`,
    };
    return [
      `REGISTER ${instructions.map((_, i) => `a${i}, d${i}`).join(", ")};`,
      ...instructions.map(({ op, base, translation, caching }, i) => {
        const wanted = [translation, caching].filter(Boolean).join(", ");
        return `i${i}: ${op} d${i}, a${base}${wanted && ` @ ${wanted}`}`;
      }),
      ...assertions.map(
        (x) => `ASSERT ${part[x.part](x.a)} ${x.equal ? "==" : "!="} ${part[x.part](x.b)};`,
      ),
    ].join("\n");
  }

  private fewest(template: Template, form: string): number {
    const { length } = template.instructions;
    const { start, outcomes } = this.known;
    const ways = outcomes[form]
      ? translations(length, this.mapped, start)
      : (this.anyTranslation[length] ??= translations(length, this.mapped));
    return fewestLoads(
      template,
      this.levels,
      ways,
      outcomes[form] ?? (form === "initial" ? this.anyContents : this.fromEmpty),
    );
  }

  /** `mixed` falls back on `mirror`. */
  private feasible(template: Template, form: string): boolean {
    return (
      this.fewest(template, form) < Infinity ||
      (form === "mixed" && this.settles && this.feasible(template, "mirror"))
    );
  }

  /** Throws if the answer is wrong. Only an answer that needs preparation may be undecided. */
  judge(template: Template, form: string, encoding: string, more = {}): string {
    const text = this.textOf(template);
    const given = this.known.outcomes[form] && this.known;
    const start = form === "mirror" && !this.settles ? "cold" : "any";
    try {
      const answer = this.bench.solve(text, {
        form,
        encoding,
        state: given?.state,
        start,
        ...more,
      });
      const feasible = this.feasible(template, form);
      let outcome = answer.verdict;
      if (outcome === "undecided")
        outcome += ` (${feasible ? "feasible" : "infeasible"}): ${answer.reason}`;
      else expect(outcome).to.equal(feasible ? "solved" : "infeasible");
      if (outcome === "solved") this.judgeSolution(template, form, answer);
      if (outcome === "infeasible") this.judgeConflict(template, form, answer);
      this.counts[`${form} ${outcome}`] = (this.counts[`${form} ${outcome}`] ?? 0) + 1;
      return outcome;
    } catch (error) {
      error.message += `\n${this.machine}, ${form}, ${encoding}\n${text}\n${given?.text ?? ""}`;
      throw error;
    }
  }

  private judgeConflict(
    { instructions, assertions }: Template,
    form,
    { lines, minimal, onlyInThisForm },
  ) {
    const only = (kept: number[]): Template => ({
      instructions: instructions.map(({ op, base }, i) =>
        kept.includes(i + 2) ? instructions[i] : { op, base },
      ),
      assertions: assertions.filter((_, k) => kept.includes(instructions.length + k + 2)),
    });
    expect(onlyInThisForm, "only in this form").to.equal(
      this.feasible({ instructions, assertions }, "initial"),
    );
    const where = onlyInThisForm ? form : "initial";
    expect(this.feasible(only(lines), where), `lines ${lines} can hold`).to.equal(false);
    if (!minimal)
      this.counts["conflicts not shown minimal"] =
        (this.counts["conflicts not shown minimal"] ?? 0) + 1;
    for (const k of minimal ? lines.keys() : [])
      expect(
        this.feasible(only(lines.toSpliced(k, 1)), where),
        `${lines[k]} of ${lines} is needed`,
      ).to.equal(true);
  }

  private judgeSolution(template: Template, form: string, answer) {
    const { levels } = this;
    const { instructions, assertions } = template;
    const records = this.bench.run(answer);
    const tested = records.filter(({ position }) => position >= 0);
    const lineOf = ({ exception, events }) =>
      exception ? undefined : Number(events.at(-1).address) >> 1;
    expect(tested).to.have.length(instructions.length);
    for (const assertion of assertions)
      expect(assertionHolds(levels, assertion, tested.map(lineOf))).to.equal(true);
    for (const [i, { translation }] of instructions.entries()) {
      const first = ["UTLB", "TLB"].map((name) => tested[i].events.find((e) => e.buffer === name));
      const names = [tested[i].exception, ...first.map((e) => e && e.buffer + e.kind)];
      if (translation)
        expect(names.map((name) => name?.toLowerCase())).to.include(translation.toLowerCase());
    }
    const stated = () =>
      emptyCaches(levels).map((sets, l) =>
        sets.map(
          (empty, index) =>
            answer.state.caches
              .get(`L${l + 1}`)
              ?.get(index)
              ?.slots.map((pa) => (pa === undefined ? FREE : Number(pa) >> 1)) ?? empty,
        ),
      );
    const warm = range(this.settles || form !== "mirror" ? 10 : 0).map(() => this.randomCaches());
    for (let caches of answer.state ? [stated()] : [emptyCaches(levels), ...warm]) {
      for (const record of records) {
        const { caching } = instructions[record.position] ?? {};
        let misses = NaN;
        if (!record.exception) [caches, misses] = access(levels, caches, lineOf(record));
        expect(cachingHolds(caching, misses), `${caching} of access ${record.position}`).to.equal(
          true,
        );
      }
    }
    const before = records.indexOf(tested[0]);
    if (answer.state) expect(answer.preparation, "preparation").to.equal(before);
    if (form === "known" || form === "mixed") {
      const fewest = this.fewest(template, form);
      expect(answer.state ? before : Infinity, "loads added").to.equal(fewest);
      if (answer.state) expect(stated()).to.deep.equal(this.known.start.caches);
    }
    if (form !== "mirror" || this.mapped || levels.some(({ policy }) => policy !== "LRU")) return;
    const [n, [first, second]] = [instructions.length, levels];
    const misses = tested.filter(({ events }) => events[0].kind === "miss").length;
    const bound = n * first.ways + (second ? n * (first.ways + second.ways + 2) : misses);
    expect(before, "preparation").to.be.at.most(bound);
  }
}
