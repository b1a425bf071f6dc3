// One query on the fast path. Equalities join bits, disjunctions take a random arm, and what random
// values usually satisfy is looked at last. A conflict is traced to its causes, and the search
// jumps back to the latest decision that had a part in it.
import type { Random } from "../ir/random.js";
import type { Classes } from "./classes.js";
import { type Application, type Bits, type Fact, type Formula, type Formulas } from "./formula.js";
import { constantBits, ONE } from "./formula.js";
import { type Conflict, isLeftToChance, type Knowledge, NO_CAUSES } from "./knowledge.js";
import type { Verdict } from "./solution.js";

const MAX_STEPS = 400_000;
/** How many times a query may try to make arithmetic come out right, and with how many draws. */
const MAX_REPAIRS = 200;
const DRAWS = 64;
/** How many of the formulas in recent conflicts are looked at before all else. */
const SUSPECTS = 24;
const LESSONS = 128;
/**
 * Most queries have few conflicts, and keep all the decisions that they can. After so many, and each
 * doubling, all decisions are made anew, the suspects' first, and jumps go as far back as they may.
 */
const FIRST_RESTART = 48;
/** A preference is dropped after so many conflicts rest on it; refuting it can take far longer. */
const MAX_BLAME = 40;

const numberOf = (bits: Bits): bigint => BigInt(`0b${bits.toReversed().join("")}`);

let walks = 0;

/** Whether the facts about a formula's parts already make it true. Parts that are shared are walked once. */
function isSettled(formula: Formula, walk = ++walks): boolean {
  const { kind, parts } = formula;
  if (kind !== "all" && kind !== "any") return false;
  if (formula.walkedAt === walk) return formula.settled;
  formula.walkedAt = walk;
  const decisive = kind === "any";
  for (const part of parts) {
    const holds = part.fact !== undefined || (!part.denial && isSettled(part, walk));
    if (holds === decisive) return (formula.settled = decisive);
  }
  return (formula.settled = !decisive);
}

export class Search {
  /** The latest comes last. */
  private readonly suspects: Formula[] = [];
  /** The arm last chosen, to be chosen again after a jump that had nothing to do with it. */
  private readonly chosen = new Map<Formula, Formula>();
  /** By level, the disjunction or disequality that the decision was made for. */
  private readonly decidedAmong: (Formula | undefined)[] = [undefined];
  /** Formulas that cannot all hold. */
  private readonly lessons: (readonly Formula[])[] = [];
  /** By level, the preference that was the decision. */
  private readonly preferredAt: (Formula | undefined)[] = [];
  private readonly blame = new Map<Formula, number>();
  private nextPreference = 0;
  /** The disjunctions not yet known to be settled; the next to decide comes last. */
  private readonly agenda: Formula[] = [];
  private nextChoice = 0;
  private nextCheck = 0;
  private repairs = 0;
  private conflicts = 0;

  constructor(
    private readonly formulas: Formulas,
    private readonly classes: Classes,
    private readonly knowledge: Knowledge,
    private readonly random: Random,
  ) {}

  /** After "sat", the classes' guesses are a solution. */
  run(constraints: readonly Formula[], preferences: readonly Formula[]): Verdict {
    const { knowledge } = this;
    for (const constraint of constraints) {
      if (knowledge.assume(constraint, NO_CAUSES)) return "unsat";
    }
    for (const check of knowledge.checks) {
      if (check.kind === "differ" && this.propagate(check)) return "unsat";
    }
    for (const choice of knowledge.choices) if (this.propagate(choice)) return "unsat";
    let nextRestart = FIRST_RESTART;
    while (knowledge.steps < MAX_STEPS && this.repairs < MAX_REPAIRS) {
      let outcome = this.advance(preferences);
      if (outcome === "sat") return "sat";
      while (outcome) {
        if (outcome.every((fact) => fact.level === 0)) return "unsat";
        outcome = this.learn(outcome);
        this.conflicts++;
      }
      if (this.conflicts >= nextRestart) {
        this.backtrack(0);
        nextRestart = 2 * this.conflicts;
      }
    }
    return "unknown";
  }

  private advance(preferences: readonly Formula[]): Conflict | "sat" | undefined {
    const { knowledge, suspects } = this;
    const { version } = knowledge;
    knowledge.steps++;
    for (let i = suspects.length - 1; i >= 0; i--) {
      const conflict = suspects[i].fact && this.propagate(suspects[i]);
      if (conflict) return conflict;
    }
    for (const lesson of this.lessons) {
      const conflict = this.recall(lesson);
      if (conflict) return conflict;
    }
    if (knowledge.version !== version) return undefined;

    // Preferences are the first decisions, so only an earlier one can rule one out.
    while (this.nextPreference < preferences.length) {
      const preference = preferences[this.nextPreference++];
      if ((this.blame.get(preference) ?? 0) >= MAX_BLAME) continue;
      if (!preference.fact && !knowledge.refutation(preference)) {
        return this.decide(preference, undefined, true);
      }
    }
    const suspect = suspects.findLast((formula) => formula.fact && this.isOpen(formula));
    if (suspect) return suspect.kind === "any" ? this.branch(suspect) : this.split(suspect);
    const choice = this.nextUnsettled();
    if (choice) return this.branch(choice);
    const violated = this.nextViolated();
    if (!violated) return "sat";
    if (violated.application) return this.repair(violated.application);
    if (violated.kind === "differ") return this.split(violated);
    // It may have failed only because its auxiliary bits had no meaning yet.
    const conflict = knowledge.define(violated);
    return conflict || knowledge.version !== version ? conflict : this.branch(violated);
  }

  /** Depth first, so that a mistake shows before unrelated decisions are piled on it. */
  private nextUnsettled(): Formula | undefined {
    const { agenda } = this;
    const { choices } = this.knowledge;
    for (let i = choices.length - 1; i >= this.nextChoice; i--) agenda.push(choices[i]);
    this.nextChoice = choices.length;
    while (agenda.length > 0 && isSettled(agenda[agenda.length - 1])) agenda.pop();
    return agenda.at(-1);
  }

  /** Whether a suspect should be decided now, before the decisions that made it fail. */
  private isOpen(formula: Formula): boolean {
    if (formula.kind === "any") return !isLeftToChance(formula) && !isSettled(formula);
    const { pairs } = formula;
    for (let i = 0; i < pairs.length; i += 2) {
      if ((this.classes.find(pairs[i]) ^ this.classes.find(pairs[i + 1])) === 1) return false;
    }
    return true;
  }

  /** Denies the last of some formulas that once conflicted, when all the others hold again. */
  private recall(lesson: readonly Formula[]): Conflict | undefined {
    let open: Formula | undefined;
    for (const formula of lesson) {
      if (formula.fact) continue;
      if (open || formula.denial) return undefined;
      open = formula;
    }
    const facts: Fact[] = [];
    for (const { fact } of lesson) if (fact) facts.push(fact);
    return open ? this.knowledge.assume(open.negation, facts) : facts;
  }

  /** Assumes the only alternative that an assumed formula has left, if so it is. */
  private propagate(formula: Formula): Conflict | undefined {
    const { knowledge, classes } = this;
    const { pairs, parts } = formula;
    const fact = formula.fact as Fact;
    knowledge.steps++;
    if (formula.kind === "any") {
      if (isSettled(formula)) return undefined;
      let only = this.formulas.false;
      for (const part of parts) {
        if (knowledge.refutation(part)) continue;
        if (only !== this.formulas.false) return undefined;
        only = part;
      }
      this.chosen.set(formula, only);
      const causes = [fact];
      for (const part of parts) if (part !== only) causes.push(part.denial as Fact);
      return only === this.formulas.false ? causes : knowledge.assume(only, causes);
    }
    let open = -1;
    for (let i = 0; i < pairs.length; i += 2) {
      const difference = classes.find(pairs[i]) ^ classes.find(pairs[i + 1]);
      if (difference === 0) continue;
      if (difference === 1 || open >= 0) return undefined;
      open = i;
    }
    if (open < 0) return knowledge.explained(pairs, 0, pairs.length, [fact]);
    const causes = knowledge.explained(pairs, 0, open, [fact]);
    knowledge.explained(pairs, open + 2, pairs.length, causes);
    return knowledge.assume(this.opposite(pairs, open), causes);
  }

  private opposite(pairs: Bits, at: number): Formula {
    return this.formulas.equal([pairs[at]], [pairs[at + 1]]).negation;
  }

  private decide(formula: Formula, among?: Formula, preferred = false): Conflict | undefined {
    this.decidedAmong[this.knowledge.level + 1] = among;
    this.preferredAt[this.knowledge.level + 1] = preferred ? formula : undefined;
    return this.knowledge.decide(formula);
  }

  private branch(choice: Formula): Conflict | undefined {
    const { knowledge } = this;
    const live = choice.parts.filter((part) => !knowledge.refutation(part));
    if (live.length < 2) return this.propagate(choice);
    // Refuting one arm can prove another.
    if (isSettled(choice)) return undefined;
    const before = this.chosen.get(choice);
    const arm = before && live.includes(before) ? before : this.random.pick(live);
    this.chosen.set(choice, arm);
    return this.decide(arm, choice);
  }

  /** Makes a random pair of a violated disequality differ. */
  private split(formula: Formula): Conflict | undefined {
    const { classes } = this;
    const { pairs } = formula;
    const open: number[] = [];
    for (let i = 0; i < pairs.length; i += 2) {
      if (classes.find(pairs[i]) !== classes.find(pairs[i + 1])) open.push(i);
    }
    if (open.length < 2) return this.propagate(formula);
    const difference = this.opposite(pairs, this.random.pick(open));
    for (const definition of this.formulas.definitionsOf(difference)) this.suspect(definition);
    return this.decide(difference, formula);
  }

  /** Goes round the checks from where it last stopped. */
  private nextViolated(): Formula | undefined {
    const { checks } = this.knowledge;
    for (let left = checks.length; left > 0; left--, this.nextCheck++) {
      if (this.nextCheck >= checks.length) this.nextCheck = 0;
      if (!this.evaluate(checks[this.nextCheck])) return checks[this.nextCheck];
    }
    return undefined;
  }

  /** True only if the guessed values satisfy it, given that they satisfy all smaller assumptions. */
  private holds(formula: Formula): boolean {
    if (formula.fact) return true;
    if (formula.denial) return false;
    const { version } = this.knowledge;
    if (formula.evaluatedAt !== version) {
      formula.evaluatedAt = version;
      formula.value = this.evaluate(formula);
    }
    return formula.value;
  }

  private evaluate(formula: Formula): boolean {
    const { classes, random } = this;
    const { kind, pairs, parts, application } = formula;
    this.knowledge.steps++;
    if (application) {
      const guessed = (bits: Bits) => numberOf(bits.map((bit) => classes.guess(bit, random)));
      return application.compute(guessed(application.inputs)) === guessed(application.outputs);
    }
    if (kind === "all" || kind === "any") {
      const decisive = kind === "any";
      for (const part of parts) if (this.holds(part) === decisive) return decisive;
      return !decisive;
    }
    for (const definition of this.formulas.definitionsOf(formula)) {
      if (!definition.fact) return false;
    }
    for (let i = 0; i < pairs.length; i += 2) {
      if (classes.guess(pairs[i], random) !== classes.guess(pairs[i + 1], random)) {
        return kind === "differ";
      }
    }
    return kind === "equal";
  }

  /** Takes one step towards an application's outputs being what its inputs give. */
  private repair(application: Application): Conflict | undefined {
    const { formulas, knowledge, classes } = this;
    const { operator, inputs, outputs } = application;
    const causesOf = ({ pairs }: Formula) => knowledge.explained(pairs, 0, pairs.length, []);
    const joined = (a: Bits, b: Bits) =>
      a.every((bit, i) => classes.find(bit) === classes.find(b[i]));
    this.repairs++;
    for (const { application: other } of knowledge.checks) {
      if (other?.operator !== operator) continue;
      if (!joined(inputs, other.inputs) || joined(outputs, other.outputs)) continue;
      const sameInputs = causesOf(formulas.equal(inputs, other.inputs));
      return knowledge.assume(formulas.equal(outputs, other.outputs), sameInputs);
    }
    const [drawn, result] = this.draw(application);
    const pinned = formulas.equal(inputs, drawn);
    if (!joined(inputs, drawn)) return this.decide(pinned);
    return knowledge.assume(formulas.equal(outputs, result), causesOf(pinned));
  }

  /** Random inputs and their result; if luck allows, one that agrees with the known outputs. */
  private draw(application: Application): [Bits, Bits] {
    const [inputs, outputs] = [application.inputs, application.outputs].map((bits) =>
      bits.map((bit) => this.classes.find(bit)),
    );
    for (let left = inputs.every((root) => root <= ONE) ? 1 : DRAWS; ; left--) {
      const values = new Map([[0, 0]]);
      const valueOf = (root: number, ifFree: number): number => {
        if (!values.has(root >> 1)) values.set(root >> 1, ifFree ^ (root & 1));
        return (values.get(root >> 1) as number) ^ (root & 1);
      };
      const drawn = inputs.map((root) => valueOf(root, this.random.below(2)));
      const result = constantBits(application.compute(numberOf(drawn)), outputs.length);
      const agrees = outputs.every((root, i) => valueOf(root, result[i]) === result[i]);
      if (agrees || left === 1) return [drawn, result];
    }
  }

  /**
   * Replaces facts by their causes until just one is of the latest level, takes that level back,
   * and denies that one.
   */
  private learn(conflict: Conflict): Conflict | undefined {
    const { knowledge } = this;
    const level = conflict.reduce((most, fact) => Math.max(most, fact.level), 0);
    const seen = new Set<Fact>();
    const latest: Fact[] = [];
    const earlier: Fact[] = [];
    let target = 0;
    for (let facts = conflict; ;) {
      for (const fact of facts) {
        if (seen.has(fact)) continue;
        seen.add(fact);
        if (fact.assumed) this.suspect(fact.formula);
        if (fact.level === level) latest.push(fact);
        else if (fact.level > 0) {
          earlier.push(fact);
          target = Math.max(target, fact.level);
        }
      }
      if (latest.length === 1) break;
      latest.sort((a, b) => a.order - b.order);
      facts = (latest.pop() as Fact).causes;
    }
    knowledge.steps += seen.size;
    for (const among of [this.decidedAmong[target], this.decidedAmong[level]]) {
      if (among) this.suspect(among);
    }
    const mistaken = this.decidedAmong[level];
    if (mistaken) this.chosen.delete(mistaken);
    const back = this.conflicts < FIRST_RESTART ? level - 1 : target;
    if (back > 0) this.lessons.push([...latest, ...earlier].map((fact) => fact.formula));
    if (this.lessons.length > LESSONS) this.lessons.shift();
    if (this.blamed(earlier)) {
      this.backtrack(0);
      return undefined;
    }
    this.backtrack(back);
    return knowledge.assume(latest[0].formula.negation, earlier);
  }

  /** Charges a conflict to the last preference that it rests on; true if that is now dropped. */
  private blamed(facts: readonly Fact[]): boolean {
    const level = facts.reduce(
      (last, f) => (this.preferredAt[f.level] ? Math.max(last, f.level) : last),
      0,
    );
    const preference = this.preferredAt[level];
    if (!preference) return false;
    const blame = (this.blame.get(preference) ?? 0) + 1;
    this.blame.set(preference, blame);
    return blame === MAX_BLAME;
  }

  private backtrack(level: number): void {
    this.knowledge.backtrack(level);
    this.nextPreference = this.nextChoice = this.agenda.length = 0;
  }

  private suspect(formula: Formula): void {
    if (formula.kind !== "any" && formula.kind !== "differ") return;
    const { suspects } = this;
    const at = suspects.indexOf(formula);
    if (at >= 0) suspects.splice(at, 1);
    else if (suspects.length === SUSPECTS) suspects.shift();
    suspects.push(formula);
  }
}
