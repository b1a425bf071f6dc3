// The addresses that a run of cases reuses, and the random accesses to them.
import type { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { Workshop } from "../features/feature.js";
import type { Externs, Forecast, Forecaster, Tables } from "./forecast.js";
import { privilegesOf, type Page, type Space } from "./mappings.js";

/** Each thing happens once in so many times. */
const ODDS = {
  recentAddress: 2,
  fault: 8,
  misaligned: 12,
  strayAddress: 12,
  mixedPrivileges: 4,
  straySpace: 16,
};

/** How many of the last addresses count as recent. */
const RECENT = 4;

/** A page's further addresses lie within so many lines, or ways of the largest cache. */
const REACH = 8;

const DRAWS_A_FAULT = 6;
const DRAWS_AN_ACCESS = 24;
const DRAWS_A_CASE = 64;

export interface Burst {
  readonly externs: Externs;
  readonly accesses: readonly Forecast[];
}

export class WorkingSet {
  /** The physical addresses of its data. */
  readonly data: bigint[] = [];
  private readonly spots: Page[] = [];
  private readonly recent: Page[] = [];
  private words: ReadonlyMap<bigint, bigint>;

  constructor(
    private readonly workshop: Workshop,
    private readonly forecaster: Forecaster,
    private readonly space: Space,
    private readonly placed: Tables["placed"],
    private readonly random: Random,
  ) {
    this.words = new Map(space.words.map(({ pa, value }) => [pa, value]));
    const { accesses } = workshop.subject.target.code;
    const [narrowest] = accesses.toSorted((a, b) => a.size - b.size);
    for (const { va: first, externs } of space.pages) {
      for (const va of new Set([first, this.near(first), this.near(first)])) {
        const forecast = forecaster.of(narrowest, va, externs, { words: this.words, placed });
        if (va !== first && (!forecast || forecast.situation.exception)) continue;
        this.spots.push({ va, externs });
        if (forecast?.pa !== undefined) this.data.push(forecast.pa);
      }
    }
  }

  /** Adjacent accesses in one context. The tables are then taken to be as they leave them. */
  next(length: number): Burst {
    for (let draws = 0; draws < DRAWS_A_CASE && this.spots.length > 0; draws++) {
      const externs = this.context();
      const words = new Map(this.words);
      const accesses: Forecast[] = [];
      for (let access; accesses.length < length && (access = this.access(externs, words));) {
        accesses.push(access);
        for (const { pa, value } of access.updates) words.set(pa, value);
      }
      if (accesses.length < length) continue;
      this.words = words;
      return { externs, accesses };
    }
    const { span } = this.workshop.subject.target.mmu;
    throw new SpecificationError("No random access was found that reaches the RAM.", span);
  }

  private happens(event: keyof typeof ODDS): boolean {
    return this.random.below(ODDS[event]) === 0;
  }

  /** In the same line, a line close by, or the same set of every cache. */
  private near(va: bigint): bigint {
    const { hierarchy, wordBytes, target } = this.workshop.subject;
    const { levels } = hierarchy;
    const way = Math.max(0, ...levels.map((level) => Number(level.buffer.sets * level.lineBytes)));
    const stride = this.random.pick([wordBytes, Number(levels.at(0)?.lineBytes ?? 0), way, way]);
    const step = BigInt(stride * (1 + this.random.below(REACH - 1)));
    return BigInt.asUintN(target.mmu.address.value.width, va ^ step);
  }

  private flipped(value: bigint, width: number): bigint {
    return value ^ (1n << BigInt(this.random.below(width)));
  }

  /** That of some page; at times with the privileges of others, or in a neighbouring space. */
  private context(): Externs {
    const { random, space } = this;
    const { fixed } = this.workshop.constraints;
    const privileges = privilegesOf(this.workshop);
    const externs = new Map(random.pick(space.pages).externs);
    for (const name of this.happens("mixedPrivileges") ? privileges : []) {
      externs.set(name, random.pick(space.pages).externs.get(name)!);
    }
    const ofSpace = [...this.workshop.subject.target.mmu.externs].filter(
      ([name]) => !privileges.includes(name) && !fixed.has(name),
    );
    if (ofSpace.length > 0 && this.happens("straySpace")) {
      const [name, { width }] = random.pick(ofSpace);
      externs.set(name, this.flipped(externs.get(name)!, width));
    }
    return externs;
  }

  private access(externs: Externs, words: Tables["words"]): Forecast | undefined {
    const { random, recent, placed } = this;
    const { target, wordBytes } = this.workshop.subject;
    const wantsFault = this.happens("fault");
    for (let draws = 0; draws < DRAWS_AN_ACCESS; draws++) {
      const reused = !wantsFault && recent.length > 0 && this.happens("recentAddress");
      const spot = random.pick(reused ? recent : this.spots);
      const op = random.pick(["read", "write"]);
      const fitting = target.code.accesses.filter((access) => access.op === op);
      if (fitting.length === 0) continue;
      const instruction = random.pick(fitting);
      let va = spot.va - (spot.va % BigInt(wordBytes)) + BigInt(random.below(wordBytes));
      if (!this.happens("misaligned")) va -= va % BigInt(instruction.size);
      if (this.happens("strayAddress")) va = this.flipped(va, target.mmu.address.value.width);
      const forecast = this.forecaster.of(instruction, va, externs, { words, placed });
      if (!forecast) continue;
      // A context may have few addresses that fault, or few that do not.
      const patience = wantsFault ? DRAWS_A_FAULT : DRAWS_AN_ACCESS / 2;
      if (draws < patience && wantsFault !== (forecast.situation.exception !== undefined)) continue;
      if (recent.push(spot) > RECENT) recent.shift();
      return forecast;
    }
    return undefined;
  }
}
