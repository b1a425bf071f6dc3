// What a search has assumed and deduced so far, with the reason for each step.
import type { Classes } from "./classes.js";
import type { Fact, Formula, Formulas } from "./formula.js";

/** Facts that cannot all hold. */
export type Conflict = readonly Fact[];

export const NO_CAUSES: readonly Fact[] = [];

/** Above this chance, a disjunction is left to the random values unless they fail it. */
const LIKELY = 0.75;

export const isLeftToChance = (formula: Formula): boolean =>
  formula.kind !== "any" || formula.chance > LIKELY;

interface Mark {
  readonly facts: number;
  readonly joins: number;
  readonly choices: number;
  readonly checks: number;
}

export class Knowledge {
  /** Assumed disjunctions, of which an arm must be chosen. */
  readonly choices: Formula[] = [];
  /** The other assumptions that joining bits does not settle. */
  readonly checks: Formula[] = [];
  /** Changes whenever something is assumed or taken back. Never repeats. */
  version = 1;
  /** Counts work done. */
  steps = 0;
  private readonly facts: Fact[] = [];
  private readonly marks: Mark[] = [];
  private order = 0;

  constructor(
    private readonly formulas: Formulas,
    private readonly classes: Classes,
  ) {}

  /** How many decisions are in force. */
  get level(): number {
    return this.marks.length;
  }

  assume(formula: Formula, causes: readonly Fact[]): Conflict | undefined {
    if (formula.fact) return undefined;
    if (formula.denial) return [...causes, formula.denial];
    return this.expand(this.record(formula, causes));
  }

  /** Assumes, without cause, a formula that is not yet known to hold. */
  decide(formula: Formula): Conflict | undefined {
    this.marks.push({
      facts: this.facts.length,
      joins: this.classes.joins,
      choices: this.choices.length,
      checks: this.checks.length,
    });
    return this.expand(this.record(formula, NO_CAUSES, this.level));
  }

  backtrack(level: number): void {
    if (level >= this.level) return;
    this.restore(this.marks[level]);
    this.marks.length = level;
  }

  clear(): void {
    this.restore({ facts: 0, joins: 0, choices: 0, checks: 0 });
    this.classes.clear();
    this.marks.length = this.steps = this.order = 0;
  }

  /**
   * The fact that `formula` fails, if that follows without trying alternatives. What is assumed is
   * never refuted: a conflict traced to such a refutation would teach only what is known.
   */
  refutation(formula: Formula): Fact | undefined {
    if (formula.denial) return formula.denial;
    if (formula.fact || formula.possibleAt === this.version) return undefined;
    this.steps++;
    const causes = this.causesOfFailure(formula);
    if (causes) return this.record(formula.negation, causes);
    formula.possibleAt = this.version;
    return undefined;
  }

  private causesOfFailure({ kind, pairs, parts }: Formula): readonly Fact[] | undefined {
    const { classes } = this;
    switch (kind) {
      case "equal":
        for (let i = 0; i < pairs.length; i += 2) {
          if ((classes.find(pairs[i]) ^ classes.find(pairs[i + 1])) === 1) {
            return this.explained(pairs, i, i + 2, []);
          }
        }
        return undefined;
      case "differ":
        for (let i = 0; i < pairs.length; i += 2) {
          if (classes.find(pairs[i]) !== classes.find(pairs[i + 1])) return undefined;
        }
        return this.explained(pairs, 0, pairs.length, []);
      case "all":
        for (const part of parts) {
          const refutation = this.refutation(part);
          if (refutation) return [refutation];
        }
        return undefined;
      case "any":
        for (const part of parts) if (!this.refutation(part)) return undefined;
        return parts.map((part) => part.denial as Fact);
      case "apply":
        return undefined;
    }
  }

  /** `causes`, and what joined each of the pairs in a range. */
  explained(pairs: readonly number[], from: number, to: number, causes: Fact[]): Fact[] {
    if (this.level === 0) return causes;
    for (let i = from; i < to; i += 2) this.classes.explain(pairs[i], pairs[i + 1], causes);
    return causes;
  }

  private record(formula: Formula, causes: readonly Fact[], level = 0): Fact {
    for (const cause of causes) if (cause.level > level) level = cause.level;
    const fact = { formula, level, order: this.order++, causes, assumed: false };
    this.facts.push(fact);
    return (formula.fact = formula.negation.denial = fact);
  }

  private expand(fact: Fact): Conflict | undefined {
    const { formula } = fact;
    const { kind, pairs } = formula;
    fact.assumed = true;
    this.version++;
    this.steps++;
    if (formula.denial) return [fact, formula.denial];
    if (kind === "all") {
      const causes = [fact];
      for (const part of formula.parts) {
        const conflict = this.assume(part, causes);
        if (conflict) return conflict;
      }
      return undefined;
    }
    if (kind !== "any") {
      const conflict = this.define(formula);
      if (conflict) return conflict;
    }
    if (kind !== "equal") {
      (isLeftToChance(formula) ? this.checks : this.choices).push(formula);
      return undefined;
    }
    for (let i = 0; i < pairs.length; i += 2) {
      if (!this.classes.join(pairs[i], pairs[i + 1], fact)) {
        return this.explained(pairs, i, i + 2, [fact]);
      }
    }
    return undefined;
  }

  /** Assumes the definitions behind a formula, inputs first, so that values flow forwards. */
  define(formula: Formula): Conflict | undefined {
    for (const definition of this.formulas.definitionsOf(formula)) {
      if (definition.fact) continue;
      const fact = this.record(definition, NO_CAUSES);
      const conflict = this.define(definition) ?? this.expand(fact);
      if (conflict) return conflict;
    }
    return undefined;
  }

  private restore(mark: Mark): void {
    const { facts } = this;
    while (facts.length > mark.facts) {
      const { formula } = facts.pop() as Fact;
      formula.fact = formula.negation.denial = undefined;
    }
    this.classes.undoTo(mark.joins);
    this.choices.length = mark.choices;
    this.checks.length = mark.checks;
    this.version++;
  }
}
