// What a search has assumed and deduced so far. A method that returns false has met a conflict, and
// leaves the facts that cannot all hold as the list of `Facts`.
import type { Classes } from "./classes.js";
import type { Fact, Facts } from "./facts.js";
import type { Formula, Formulas } from "./formula.js";
import { COLUMNS, KINDS } from "./layout.js";
import { Stack } from "./stack.js";

const { FROM, TO, FACT, POSSIBLE_AT, EVALUATED_AT, WALKED_AT, CHOSEN, NEGATED } = COLUMNS;
const { EQUAL, DIFFER, ALL, ANY, KIND, AUXILIARY, LIKELY, BIT } = KINDS;

/** Stamps are wiped before they outgrow the engine's small integers. */
const LAST_STAMP = 2 ** 28;

export class Knowledge {
  /** Assumed disjunctions, of which an arm must be chosen. */
  readonly choices = new Stack();
  /** The other assumptions that joining bits does not settle. */
  readonly checks = new Stack();
  /** Changes whenever something is assumed or taken back. */
  version = 1;
  /** Counts work done. */
  steps = 0;
  /** How many decisions are in force. */
  level = 0;
  /** The formulas that have a fact. */
  private readonly trail = new Stack();
  /** For each decision, how far the trail, the joins, the choices and the checks had come. */
  private readonly marks = new Stack();
  private walks = 0;

  constructor(
    private readonly formulas: Formulas,
    private readonly classes: Classes,
    private readonly facts: Facts,
  ) {}

  /** Assumes a formula because of the facts that have just been cited. */
  assume(formula: Formula): boolean {
    const { table } = this.formulas;
    if (table[formula + FACT] !== 0) return true;
    const denial = table[(formula ^ NEGATED) + FACT];
    if (denial === 0) return this.expand(formula, this.record(formula, 0));
    this.facts.cite(denial);
    return false;
  }

  /** Assumes, without cause, a formula that is not yet known to hold. */
  decide(formula: Formula): boolean {
    const { marks, classes, facts } = this;
    if (this.level === 0) facts.firstDecidedJoin = classes.joins;
    marks.push(this.trail.length);
    marks.push(classes.joins);
    marks.push(this.choices.length);
    marks.push(this.checks.length);
    facts.begin();
    return this.expand(formula, this.record(formula, ++this.level));
  }

  backtrack(level: number): void {
    if (level >= this.level) return;
    const { marks } = this;
    marks.length = 4 * (level + 1);
    this.checks.length = marks.pop();
    this.choices.length = marks.pop();
    this.classes.undoTo(marks.pop());
    this.forgetFrom(marks.pop());
    this.level = level;
  }

  /** Makes the decisions so far final. */
  settle(): void {
    this.facts.settle();
    this.level = this.marks.length = this.choices.length = this.steps = 0;
  }

  clear(): void {
    this.forgetFrom(0);
    this.classes.clear();
    this.facts.clear();
    this.level = this.marks.length = this.choices.length = this.checks.length = this.steps = 0;
    if (this.version < LAST_STAMP && this.walks < LAST_STAMP) return;
    const { table, end } = this.formulas;
    for (let row = 0; row < end; row += NEGATED) {
      table[row + POSSIBLE_AT] = table[row + EVALUATED_AT] = table[row + WALKED_AT] = 0;
    }
    this.version = this.walks = 1;
  }

  /**
   * Whether it follows, without trying alternatives, that a formula fails; its negation then has a
   * fact. What is assumed is never refuted: a conflict traced to that would teach only what is known.
   */
  refutes(formula: Formula): boolean {
    const { table, items } = this.formulas;
    if (table[(formula ^ NEGATED) + FACT] !== 0) return true;
    if (table[formula + FACT] !== 0 || table[formula + POSSIBLE_AT] === this.version) return false;
    const { classes, facts } = this;
    const kind = table[formula] & KIND;
    const from = table[formula + FROM];
    const to = table[formula + TO];
    let refuted = false;
    this.steps++;
    if (kind === EQUAL) {
      if ((refuted = classes.hasOpposite(formula))) {
        facts.begin();
        if (this.level > 0) classes.explain(classes.left, classes.right);
      }
    } else if (kind === DIFFER) {
      if ((refuted = classes.countOpen(formula, 1) === 0)) {
        facts.begin();
        if (this.level > 0) classes.explainEqual(formula);
      }
    } else if (kind === ALL) {
      let i = from;
      for (; i < to; i++) {
        const part = items[i];
        if (table[part] & BIT && classes.find(table[part + CHOSEN]) !== 0) continue;
        if (table[part + FACT] === 0 && this.refutes(part)) break;
      }
      if ((refuted = i < to)) {
        facts.begin();
        facts.cite(table[(items[i] ^ NEGATED) + FACT]);
      }
    } else if (kind === ANY) {
      let i = from;
      while (i < to && this.refutes(items[i] ^ NEGATED)) i++;
      if ((refuted = i === to)) {
        facts.begin();
        for (i = from; i < to; i++) facts.cite(table[items[i] + FACT]);
      }
    }
    if (refuted) this.record(formula ^ NEGATED, 0);
    else table[formula + POSSIBLE_AT] = this.version;
    return refuted;
  }

  /** Whether the facts about a disjunction's parts already make it true. */
  isSettled(formula: Formula): boolean {
    const { table } = this.formulas;
    const arm = table[formula + CHOSEN];
    return (arm !== 0 && table[arm + FACT] !== 0) || this.partsSettle(formula, ++this.walks);
  }

  /** Assumes the definitions behind a formula, inputs first, so that values flow forwards. */
  define(formula: Formula): boolean {
    const { formulas } = this;
    for (const definition of formulas.definitionsOf(formula)) {
      if (formulas.table[definition + FACT] !== 0) continue;
      this.facts.begin();
      const fact = this.record(definition, 0);
      if (!this.define(definition) || !this.expand(definition, fact)) return false;
    }
    return true;
  }

  /** Parts that are shared are looked at once in a `walk`. */
  private partsSettle(formula: Formula, walk: number): boolean {
    const { table, items } = this.formulas;
    const kind = table[formula] & KIND;
    if (kind !== ALL && kind !== ANY) return false;
    if (table[formula + WALKED_AT] >> 1 === walk) return (table[formula + WALKED_AT] & 1) === 1;
    const flip = formula & NEGATED;
    let settled = kind === ALL;
    for (let i = table[formula + FROM], to = table[formula + TO]; i < to; i++) {
      const part = items[i] ^ flip;
      const holds =
        table[part + FACT] !== 0 ||
        ((table[part] & KIND) >= ALL &&
          table[(part ^ NEGATED) + FACT] === 0 &&
          this.partsSettle(part, walk));
      if (holds === settled) continue;
      settled = holds;
      break;
    }
    table[formula + WALKED_AT] = 2 * walk + (settled ? 1 : 0);
    return settled;
  }

  private record(formula: Formula, level: number): Fact {
    this.trail.push(formula);
    return (this.formulas.table[formula + FACT] = this.facts.add(formula, level));
  }

  private expand(formula: Formula, fact: Fact): boolean {
    const { classes, facts } = this;
    const { table, items } = this.formulas;
    const flags = table[formula];
    const kind = flags & KIND;
    facts.markAssumed(fact);
    this.version++;
    this.steps++;
    const denial = table[(formula ^ NEGATED) + FACT];
    if (denial !== 0) {
      facts.begin();
      facts.cite(fact);
      facts.cite(denial);
      return false;
    }
    if (kind === ALL) {
      for (let i = table[formula + FROM], to = table[formula + TO]; i < to; i++) {
        if (table[items[i] + FACT] !== 0) continue;
        facts.begin();
        facts.cite(fact);
        if (!this.assume(items[i])) return false;
      }
      return true;
    }
    if (kind !== ANY && flags & AUXILIARY && !this.define(formula)) return false;
    if (kind !== EQUAL) {
      (kind !== ANY || flags & LIKELY ? this.checks : this.choices).push(formula);
      return true;
    }
    if (classes.joinAll(formula, fact, this.level > 0)) return true;
    facts.begin();
    facts.cite(fact);
    if (this.level > 0) classes.explain(classes.left, classes.right);
    return false;
  }

  private forgetFrom(length: number): void {
    const { trail } = this;
    const { table } = this.formulas;
    while (trail.length > length) table[trail.pop() + FACT] = 0;
    this.version++;
  }
}
