// The cases of one skeleton: its templates, each with its id and its data.
import { hash } from "node:crypto";
import type { Random } from "../ir/random.js";
import type { Kind } from "./actor.js";
import type { Case } from "./adapt/case.js";
import type { Ledger } from "./ledger.js";
import type { Tally, Template, TemplateIterator, TemplateWalk } from "./templates.js";
import type { TestDataSource } from "./test-data.js";

export const HASH_DIGITS = 8;

/** A sample leaves a skeleton after this many templates in a row have had no case. */
const REFUSAL_LIMIT = 200;

/** What all the skeletons of a suite draw on. */
export interface CaseSources {
  readonly iterator: TemplateIterator;
  readonly testData: TestDataSource;
  /** Has a branch for each case's data. */
  readonly streams: Random;
  readonly isSample: boolean;
}

export class SkeletonCases implements Tally {
  readonly templates: TemplateWalk;
  /** For each class, the member whose turn it is. */
  private readonly turn: number[] = [];
  private shown: Case | undefined = undefined;

  constructor(
    private readonly sources: CaseSources,
    private readonly index: bigint,
    private readonly kinds: readonly Kind[],
    random: Random,
    private ledger?: Ledger,
  ) {
    for (let i = 0; i < kinds.length; i++) this.turn.push(random.below(kinds[i].members.length));
    this.templates = sources.iterator.templates(kinds, random, this);
  }

  infeasible(templates: number): void {
    this.ledger?.infeasible(templates);
  }

  undecided(templates: number, reason: string): void {
    this.ledger?.undecided(templates, reason);
  }

  next(): Case | undefined {
    const isLimited = this.sources.isSample && this.kinds.length > 2;
    const shows = (template: Template): boolean => this.shows(template);
    for (let refusals = 0; !isLimited || refusals < REFUSAL_LIMIT; refusals++) {
      const template = this.templates.find(this.sources.testData.glance && shows);
      if (!template) break;
      const found = this.shown ?? this.solved(template);
      this.shown = undefined;
      this.rotate();
      if (found) return found;
    }
    return undefined;
  }

  named(id: string): Case | undefined {
    for (const template of this.templates) {
      if (this.idOf(template) === id) return this.solved(template);
      this.rotate();
    }
    return undefined;
  }

  /** Passes over the templates up to that of a case made earlier, and counts those after it. */
  resumeAfter(id: string, ledger: Ledger): void {
    const isWanted = (template: Template): boolean => this.idOf(template) === id;
    for (let template; (template = this.templates.find(isWanted));) {
      this.rotate();
      if (isWanted(template)) break;
    }
    this.ledger = ledger;
  }

  /** Data proves that a template is feasible, which saves asking the solver twice. */
  private shows(template: Template): boolean {
    const { testData, streams } = this.sources;
    const id = this.idOf(template);
    const data = testData.glance!(template, this.turn, streams.branch(id));
    this.shown = data && { id, template, data };
    return data !== undefined;
  }

  private solved(template: Template): Case | undefined {
    const { testData, streams } = this.sources;
    const id = this.idOf(template);
    const data = testData.solve(template, this.turn, streams.branch(id));
    if ("accesses" in data) return { id, template, data };
    const situations = this.kinds.flatMap(({ members }) => members);
    this.ledger?.refused(data, situations);
    return undefined;
  }

  private rotate(): void {
    for (let i = 0; i < this.turn.length; i++) this.turn[i]++;
  }

  /** A hash of the dependencies, then the skeleton's number, which lets `--case` go straight there. */
  private idOf({ dependencies }: Template): string {
    const identity = `${this.index} ${JSON.stringify(dependencies)}`;
    return hash("sha256", identity).slice(0, HASH_DIGITS) + this.index.toString(16);
  }
}
