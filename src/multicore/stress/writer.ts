// Stress programs: sections of random accesses, each under a fresh map, with barriers between.
import { hex } from "../../ir/evaluate.js";
import { attributesOf, isCoherent } from "../../ir/memory-map.js";
import type { MapDescription, SectionMap } from "../../ir/memory-map.js";
import { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import { linesTurningNonCoherent, sectionMap } from "../maps/index.js";
import { linesIn } from "../maps/ranges.js";
import { OverBudget } from "../programs/assembler.js";
import type { Chip } from "../programs/chip.js";
import type { CoreProgram, SectionClaim } from "../programs/claims.js";
import { MulticoreProgram } from "../programs/program.js";
import { sectionClaim, sectionSymbol } from "./claims.js";
import { Memory } from "./memory.js";
import type { StressOptions } from "./options.js";
import { pagingOf, spacesOf, type Paging } from "./paging.js";
import { bytesIn, Footprint, planSection, shareOf, type Section } from "./plan.js";
import { rolesOf, type Roles } from "./registers.js";
import { Repertoire } from "./repertoire.js";
import { Worker } from "./worker.js";

/** The first guess at an access's code. A program that turns out too large is made again. */
const BYTES_AN_ACCESS = 28;
const MARGIN = 0.95;

/** This bounds the generator's memory, and how long a core waits at a barrier. */
const MOST_ACCESSES_A_PROGRAM = 20_000;

export class StressWriter {
  private readonly roles: Roles;
  private readonly repertoire: Repertoire;
  private readonly paging: Paging | undefined;

  /** `chip` must have been asked for `stressPatterns(options)`. */
  constructor(
    private readonly chip: Chip,
    private readonly description: MapDescription,
    private readonly options: StressOptions,
  ) {
    this.roles = rolesOf(chip);
    this.repertoire = new Repertoire(chip);
    if (!options.translate) return;
    this.paging = pagingOf(chip, description);
    const { areas, fragments } = description;
    const attributes = [...areas, ...fragments].flatMap((usage) => usage.attributes);
    const chosen = attributes.find((attribute) => this.repertoire.viewOf(attribute) !== 0);
    if (!chosen) return;
    throw new SpecificationError(
      `On this target the address chooses the attribute ${chosen.name}, so it cannot be used under translation.`,
    );
  }

  /** Each initialises what it uses, so they run in any order. */
  *programs(): Generator<CoreProgram> {
    const budget = Number(this.chip.target.platform.budget);
    let take = Math.min(Math.ceil(budget / BYTES_AN_ACCESS), MOST_ACCESSES_A_PROGRAM);
    for (let left = this.options.accesses, number = 1; left > 0;) {
      const count = Math.ceil(left / Math.ceil(left / take));
      let program;
      try {
        program = this.program(`stress ${this.options.seed} ${number}`, count);
      } catch (error) {
        if (!(error instanceof OverBudget)) throw error;
        take = Math.floor((count * MARGIN * budget) / error.bytes);
        if (take >= this.options.sections * this.chip.cores) continue;
        throw new SpecificationError(`${error.message} Raise it, or use fewer sections or cores.`);
      }
      [left, number] = [left - count, number + 1];
      yield program;
    }
  }

  private program(key: string, count: number): CoreProgram {
    const { chip, description, options, roles, repertoire, paging } = this;
    const { target, cores } = chip;
    const random = new Random(key);
    const sections = Array.from({ length: options.sections }, (_, i) => {
      const map = sectionMap(description, target, cores, random);
      return planSection(map, cores, shareOf(count, options.sections, i), options, random);
    });
    const footprint = new Footprint(sections, BigInt(chip.widestAccesses()[0].size));
    const spaces = paging && spacesOf(paging, footprint, random);
    const memory = new Memory(bytesIn(sections[0].map), target.code.elf.bigEndian);
    const shop = { chip, repertoire, roles, memory, random, checkEvery: options.checkEvery };

    const program = new MulticoreProgram(chip);
    const workers = program.cores.map((core) => new Worker(shop, core, spaces?.[core.number]));
    const settings = program.cores.flatMap((core) => {
      if (!options.randomSettings) return [];
      const choice = random.bits(32);
      core.comment("Random device settings");
      core.pattern("stress_configure", [BigInt(core.number), choice]);
      return hex(choice);
    });
    const pages = spaces?.flatMap((space, i) => space.build(program.cores[i], roles.signature));
    let claimed: SectionClaim[] = [];
    program.repeat(options.loops, roles.counter, () => {
      claimed = this.round(program, workers, sections, footprint, random);
    });

    const made = program.finish(key);
    const claims = {
      ...made.claims,
      loops: options.loops,
      lineBytes: description.lineBytes,
      settings: options.randomSettings ? settings : undefined,
      pageBytes: paging && Number(paging.pageBytes),
      pages,
      sections: claimed,
    };
    return { ...made, claims };
  }

  /** It begins by setting all that it will read, so every round has the same values. */
  private round(
    program: MulticoreProgram,
    workers: readonly Worker[],
    sections: readonly Section[],
    footprint: Footprint,
    random: Random,
  ): SectionClaim[] {
    const { lineBytes, cores } = this.description;
    const [first, last] = [sections[0].map, sections.at(-1)!.map];
    const stale = this.linesPastCaches(first);
    this.flush(program, stale, "the first flushes", random);
    footprint.sweep(first, cores, "store", random).forEach((stores, core) => {
      workers[core].core.comment("Initialise the registers, and this core's fragments");
      workers[core].seed();
      workers[core].perform(stores, `initialise_core_${core}`, "the initialisation");
    });

    const claims = sections.map((section, i) => {
      const name = `section ${i + 1}`;
      program.barrier(name);
      const turning =
        i === 0 ? [] : linesTurningNonCoherent(sections[i - 1].map, section.map, lineBytes);
      this.flush(program, turning, `the flushes of ${name}`, random);
      workers.forEach((worker, core) => {
        worker.perform(section.accesses[core], sectionSymbol(i + 1, core), name);
        if (i === sections.length - 1) worker.checkRegisters();
      });
      return sectionClaim(section, i + 1, i === 0 ? stale : turning);
    });

    program.barrier("the final check");
    footprint.sweep(last, cores, "load", random).forEach((loads, core) => {
      workers[core].core.comment("Check this core's fragments");
      workers[core].perform(loads, `verify_core_${core}`, "the final check");
    });
    return claims;
  }

  /** The non-coherent lines that an earlier round or program may have left in a cache. */
  private linesPastCaches(map: SectionMap): bigint[] {
    const { target } = this.chip;
    const { areas, fragments, lineBytes } = this.description;
    const isCacheable = (line: bigint): boolean =>
      !target.platform.uncached.some(({ first, last }) => first <= line && line <= last);
    const mayTurn = [...areas, ...fragments].some(
      ({ attributes }) => attributes.some((a) => a.coherent) && attributes.some((a) => !a.coherent),
    );
    if (!mayTurn && !target.code.patterns.has("stress_flush")) return [];
    const lines = map.flatMap((f) => (isCoherent(f) ? [] : [...linesIn(f, lineBytes)]));
    return [...new Set(lines)].filter(isCacheable);
  }

  /** Must follow a barrier, and ends with one. */
  private flush(
    program: MulticoreProgram,
    lines: readonly bigint[],
    name: string,
    random: Random,
  ): void {
    if (lines.length === 0) return;
    const { target } = this.chip;
    if (!target.code.patterns.has("stress_flush")) {
      throw new SpecificationError(
        `The line at ${hex(lines[0])} turns non-coherent, which needs a pattern that this target lacks: stress_flush.`,
      );
    }
    const [base] = this.roles.bases;
    const cached = attributesOf(target).find(({ coherent }) => coherent)?.value ?? 1n;
    for (const line of lines) {
      const core = random.pick(program.cores);
      core.comment(`Flush the line at ${hex(line)}`);
      core.pattern("cores_address", [base, line, cached]);
      core.pattern("stress_flush", [base]);
    }
    program.barrier(name);
  }
}
