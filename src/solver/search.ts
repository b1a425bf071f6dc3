// The search of the fast path. Equalities join bits, disjunctions take a random arm, and what random
// values usually satisfy is looked at last. A conflict is traced to its causes, and the search
// jumps back to the latest decision that had a part in it. As in `Knowledge`, false is a conflict.
import { Random } from "../ir/random.js";
import { Classes } from "./classes.js";
import { Facts } from "./facts.js";
import { negation, type Formula, type Formulas, type Literal } from "./formula.js";
import { Guesses } from "./guesses.js";
import { Knowledge } from "./knowledge.js";
import { COLUMNS, KINDS } from "./layout.js";
import { repairOf } from "./repair.js";
import type { Verdict } from "./solution.js";
import { Stack } from "./stack.js";

const { FROM, TO, FACT, CHOSEN, NEGATED } = COLUMNS;
const { DIFFER, ANY, APPLY, KIND, LIKELY } = KINDS;

/** In place of a formula. It is `ALWAYS`, which is no one's part and never in doubt. */
const NONE = 0;

/** How many times a query may try to make arithmetic come out right. */
const MAX_REPAIRS = 200;
/** How many of the formulas in recent conflicts are looked at before all else. */
const SUSPECTS = 24;
const LESSONS = 128;
/**
 * Most queries have few conflicts: they keep all the decisions that they can, and look ahead little.
 * After so many, and each doubling, all decisions are made anew, the suspects' first. From then on
 * jumps go as far back as they may, and each decision is preceded by all that can be deduced.
 */
const FIRST_RESTART = 48;
/** A preference is dropped after so many conflicts rest on it; refuting it can take far longer. */
const MAX_BLAME = 40;

export class Search {
  readonly classes: Classes;
  readonly guesses: Guesses;
  private readonly facts = new Facts();
  private readonly knowledge: Knowledge;
  private random = new Random("");
  private preferences = new Stack();
  /** For each preference, the conflicts that have rested on it. */
  private readonly blame = new Stack();
  /** The latest comes last. */
  private readonly suspects = new Stack();
  /** The disjunctions that have a `CHOSEN` arm, to choose again after a jump that was not its fault. */
  private readonly branched = new Stack();
  /** By level, the disjunction or disequality that the decision was made for. */
  private readonly decidedAmong = new Stack();
  /** By level, the position of the preference that was the decision, or -1. */
  private readonly preferredAt = new Stack();
  /** Formulas that cannot all hold. */
  private lessons: Formula[][] = [];
  /** The disjunctions not yet known to be settled; the next to decide comes last. */
  private readonly agenda = new Stack();
  private readonly scratch = new Stack();
  private nextPreference = 0;
  private nextChoice = 0;
  private nextCheck = 0;
  private repairs = 0;
  private conflicts = 0;
  private conflictsHeeded = 0;
  private solved = false;

  constructor(private readonly formulas: Formulas) {
    this.classes = new Classes(formulas, this.facts);
    this.knowledge = new Knowledge(formulas, this.classes, this.facts);
    this.guesses = new Guesses(formulas, this.classes, this.knowledge);
  }

  /** Forgets the last query. */
  begin(random: Random): void {
    this.random = random;
    this.knowledge.clear();
    while (this.branched.length > 0) this.formulas.table[this.branched.pop() + CHOSEN] = NONE;
  }

  /**
   * After "sat", the classes' guesses are a solution. A further run adds its constraints, and keeps
   * the decisions of those before it.
   */
  run(constraints: Stack, preferences: Stack, steps: number): Verdict {
    const { knowledge, facts } = this;
    this.prepare(preferences);
    const { checks } = knowledge;
    const firstCheck = (this.nextCheck = checks.length);
    for (let i = 0; i < constraints.length; i++) {
      facts.begin();
      if (!knowledge.assume(constraints.at(i))) return "unsat";
    }
    for (let i = firstCheck; i < checks.length; i++) {
      const check = checks.at(i);
      if (this.formulas.kindOf(check) === DIFFER && !this.propagate(check)) return "unsat";
    }
    let nextRestart = FIRST_RESTART;
    while (knowledge.steps < steps && this.repairs < MAX_REPAIRS) {
      for (let consistent = this.advance(); !consistent; this.conflicts++) {
        if (facts.citedLevel === 0) return "unsat";
        consistent = this.learn();
      }
      if (this.solved) return "sat";
      if (this.conflicts >= nextRestart) {
        this.backtrack(0);
        nextRestart = 2 * this.conflicts;
      }
    }
    return "unknown";
  }

  private prepare(preferences: Stack): void {
    this.classes.reserve();
    this.knowledge.settle();
    this.preferences = preferences;
    this.blame.length = this.suspects.length = this.agenda.length = 0;
    for (let i = 0; i < preferences.length; i++) this.blame.push(0);
    if (this.lessons.length > 0) this.lessons = [];
    this.nextPreference = this.nextChoice = 0;
    this.repairs = this.conflicts = this.conflictsHeeded = 0;
    this.solved = false;
  }

  isKnown(formula: Formula): boolean {
    return this.formulas.table[formula + FACT] !== 0;
  }

  private advance(): boolean {
    const { knowledge, suspects, lessons, preferences } = this;
    const { version } = knowledge;
    knowledge.steps++;
    const isWary = this.conflicts > this.conflictsHeeded || this.conflicts >= FIRST_RESTART;
    this.conflictsHeeded = this.conflicts;
    for (let i = isWary ? suspects.length - 1 : -1; i >= 0; i--) {
      if (this.isKnown(suspects.at(i)) && !this.propagate(suspects.at(i))) return false;
    }
    for (let i = 0; i < lessons.length; i++) if (!this.recall(lessons[i])) return false;
    if (knowledge.version !== version) return true;

    // Preferences are the first decisions, so only an earlier one can rule one out.
    while (this.nextPreference < preferences.length) {
      const position = this.nextPreference++;
      const preference = preferences.at(position);
      if (this.blame.at(position) >= MAX_BLAME || this.isKnown(preference)) continue;
      if (!knowledge.refutes(preference)) return this.decide(preference, NONE, position);
    }
    let open = this.openSuspect();
    if (open === NONE) open = this.nextUnsettled();
    if (open === NONE) {
      open = this.nextViolated();
      if (open === NONE) return (this.solved = true);
      if (this.formulas.kindOf(open) === APPLY) return this.repair(open);
      // It may have failed only because its auxiliary bits had no meaning yet.
      if (!this.guesses.isDefined(open)) return knowledge.define(open);
    }
    return this.formulas.kindOf(open) === ANY ? this.branch(open) : this.split(open);
  }

  /** One that should be decided now, before the decisions that made it fail. */
  private openSuspect(): Formula {
    const { suspects, knowledge, classes } = this;
    for (let i = suspects.length - 1; i >= 0; i--) {
      const suspect = suspects.at(i);
      if (!this.isKnown(suspect)) continue;
      const flags = this.formulas.table[suspect];
      const isChoice = (flags & KIND) === ANY;
      if (
        isChoice
          ? !(flags & LIKELY) && !knowledge.isSettled(suspect)
          : !classes.hasOpposite(suspect)
      )
        return suspect;
    }
    return NONE;
  }

  /** The newest first, so that a mistake shows before unrelated decisions are piled on it. */
  private nextUnsettled(): Formula {
    const { agenda, knowledge } = this;
    const { choices } = knowledge;
    for (let i = this.nextChoice; i < choices.length; i++) agenda.push(choices.at(i));
    this.nextChoice = choices.length;
    for (; agenda.length > 0; agenda.length--) {
      const choice = agenda.at(agenda.length - 1);
      if (!knowledge.isSettled(choice)) return choice;
    }
    return NONE;
  }

  /** Goes round the checks from where it last stopped. */
  private nextViolated(): Formula {
    const { checks } = this.knowledge;
    for (let left = checks.length; left > 0; left--, this.nextCheck++) {
      if (this.nextCheck >= checks.length) this.nextCheck = 0;
      const check = checks.at(this.nextCheck);
      if (!this.guesses.satisfy(check, this.random)) return check;
    }
    return NONE;
  }

  /** Denies the last of some formulas that once conflicted, when all the others hold again. */
  private recall(lesson: Formula[]): boolean {
    const { table } = this.formulas;
    let open = NONE;
    for (let i = 0; i < lesson.length; i++) {
      const formula = lesson[i];
      if (table[formula + FACT] !== 0) continue;
      // What does not hold now goes first, as it is likely not to hold the next time either.
      const front = open === NONE ? 0 : 1;
      lesson[i] = lesson[front];
      lesson[front] = formula;
      if (open !== NONE || table[(formula ^ NEGATED) + FACT] !== 0) return true;
      open = formula;
    }
    this.facts.begin();
    for (let i = 0; i < lesson.length; i++) {
      if (lesson[i] !== open) this.facts.cite(table[lesson[i] + FACT]);
    }
    return open !== NONE && this.knowledge.assume(open ^ NEGATED);
  }

  /** Assumes the only alternative that an assumed formula has left, if so it is. */
  private propagate(formula: Formula): boolean {
    const { knowledge, facts } = this;
    const { table, items } = this.formulas;
    knowledge.steps++;
    if ((table[formula] & KIND) !== ANY) return this.propagateDifference(formula);
    if (knowledge.isSettled(formula)) return true;
    const from = table[formula + FROM];
    const to = table[formula + TO];
    let only = NONE;
    for (let i = from; i < to; i++) {
      if (knowledge.refutes(items[i] ^ NEGATED)) continue;
      if (only !== NONE) return true;
      only = items[i] ^ NEGATED;
    }
    this.choose(formula, only);
    facts.begin();
    facts.cite(table[formula + FACT]);
    for (let i = from; i < to; i++)
      if ((items[i] ^ NEGATED) !== only) facts.cite(table[items[i] + FACT]);
    return only !== NONE && knowledge.assume(only);
  }

  private propagateDifference(formula: Formula): boolean {
    const { knowledge, classes, facts } = this;
    const open = classes.countOpen(formula, 2);
    const { left, right } = classes;
    if (open === 2 || (open === 1 && (classes.find(left) ^ classes.find(right)) === 1)) return true;
    facts.begin();
    facts.cite(this.formulas.table[formula + FACT]);
    if (knowledge.level > 0) classes.explainEqual(formula);
    return open === 1 && knowledge.assume(this.opposite(left, right));
  }

  private opposite(a: Literal, b: Literal): Formula {
    return negation(this.formulas.equal([a], [b]));
  }

  private choose(choice: Formula, arm: Formula): void {
    this.formulas.table[choice + CHOSEN] = arm;
    this.branched.push(choice);
  }

  private decide(formula: Formula, among: Formula, preference: number): boolean {
    const { decidedAmong, preferredAt, knowledge } = this;
    decidedAmong.length = preferredAt.length = knowledge.level;
    decidedAmong.push(among);
    preferredAt.push(preference);
    return knowledge.decide(formula);
  }

  /** Takes the arm chosen before, or else a random one of those that are not refuted. */
  private branch(choice: Formula): boolean {
    const { knowledge, scratch: arms } = this;
    const { table, items } = this.formulas;
    const isThorough = this.conflicts >= FIRST_RESTART;
    arms.length = 0;
    for (let i = table[choice + FROM], to = table[choice + TO]; i < to; i++) {
      if (!isThorough || !knowledge.refutes(items[i] ^ NEGATED)) arms.push(items[i] ^ NEGATED);
    }
    const options = table[choice + TO] - table[choice + FROM];
    let arm = table[choice + CHOSEN];
    if (arm !== NONE && knowledge.refutes(arm)) arm = NONE;
    while (arm === NONE && arms.length > 1) {
      const at = this.random.below(arms.length);
      if (knowledge.refutes(arms.at(at))) arms.put(at, arms.pop());
      else arm = arms.at(at);
    }
    if (arms.length < 2) return this.propagate(choice);
    // Refuting one arm can prove another.
    if (this.isKnown(arm) || (arms.length < options && knowledge.isSettled(choice))) return true;
    this.choose(choice, arm);
    return this.decide(arm, choice, -1);
  }

  /** Makes a random pair of a violated disequality differ. */
  private split(formula: Formula): boolean {
    const { classes } = this;
    const open = classes.countOpen(formula, -1);
    if (open < 2) return this.propagate(formula);
    classes.countOpen(formula, 1 + this.random.below(open));
    const difference = this.opposite(classes.left, classes.right);
    for (const definition of this.formulas.definitionsOf(difference)) this.suspect(definition);
    return this.decide(difference, formula, -1);
  }

  private repair(check: Formula): boolean {
    const { formulas, classes, knowledge } = this;
    const application = formulas.applicationOf(check)!;
    const { formula, premise } = repairOf(application, formulas, classes, knowledge, this.random);
    this.repairs++;
    if (premise === undefined) return this.decide(formula, NONE, -1);
    this.facts.begin();
    if (knowledge.level > 0) classes.explainEqual(premise);
    return knowledge.assume(formula);
  }

  /**
   * Replaces the conflict's facts by their causes until just one is of the latest level, takes that
   * level back, and denies that one.
   */
  private learn(): boolean {
    const { facts, knowledge, decidedAmong } = this;
    const level = facts.citedLevel;
    const culprit = facts.formulaOf(this.traceBack(level));
    const earlier = this.scratch;
    const lesson = [culprit];
    let target = 0;
    let preferred = 0;
    earlier.length = 0;
    for (let i = 0; i < facts.citedCount; i++) {
      const fact = facts.cited(i);
      const own = facts.levelOf(fact);
      if (own === 0 || own === level) continue;
      earlier.push(fact);
      lesson.push(facts.formulaOf(fact));
      if (own > target) target = own;
      if (own > preferred && this.preferredAt.at(own - 1) >= 0) preferred = own;
    }
    knowledge.steps += facts.citedCount;
    if (target > 0) this.suspect(decidedAmong.at(target - 1));
    const mistaken = decidedAmong.at(level - 1);
    this.suspect(mistaken);
    this.formulas.table[mistaken + CHOSEN] = NONE;
    const back = this.conflicts < FIRST_RESTART ? level - 1 : target;
    if (back > 0 && this.lessons.push(lesson) > LESSONS) this.lessons.shift();
    if (preferred > 0 && this.dropsPreference(this.preferredAt.at(preferred - 1))) {
      this.backtrack(0);
      return true;
    }
    this.backtrack(back);
    facts.begin();
    for (let i = 0; i < earlier.length; i++) facts.cite(earlier.at(i));
    return knowledge.assume(culprit ^ NEGATED);
  }

  /** Cites causes, the latest fact's first, and returns the one fact of `level` that is left. */
  private traceBack(level: number): number {
    const { facts, scratch: latest } = this;
    latest.length = 0;
    for (let seen = 0; ;) {
      for (; seen < facts.citedCount; seen++) {
        const fact = facts.cited(seen);
        if (facts.isAssumed(fact)) this.suspect(facts.formulaOf(fact));
        if (facts.levelOf(fact) !== level) continue;
        let at = latest.length;
        for (latest.push(fact); at > 0 && latest.at(at - 1) > fact; at--)
          latest.put(at, latest.at(at - 1));
        latest.put(at, fact);
      }
      if (latest.length === 1) return latest.at(0);
      facts.citeCausesOf(latest.pop());
    }
  }

  /** Charges a conflict to a preference. */
  private dropsPreference(position: number): boolean {
    this.blame.put(position, this.blame.at(position) + 1);
    return this.blame.at(position) === MAX_BLAME;
  }

  private backtrack(level: number): void {
    this.knowledge.backtrack(level);
    this.nextPreference = this.nextChoice = this.agenda.length = 0;
  }

  private suspect(formula: Formula): void {
    const kind = this.formulas.kindOf(formula);
    if (kind !== ANY && kind !== DIFFER) return;
    const { suspects } = this;
    let at = 0;
    while (at < suspects.length && suspects.at(at) !== formula) at++;
    if (at === SUSPECTS) at = 0;
    else if (at === suspects.length) suspects.push(formula);
    for (; at + 1 < suspects.length; at++) suspects.put(at, suspects.at(at + 1));
    suspects.put(at, formula);
  }
}
