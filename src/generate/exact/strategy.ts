// `generate --strategy exact`: the engine of `solve` derives each template's case.
import type { Expr } from "../../ir/expr.js";
import type { Random } from "../../ir/random.js";
import { FastPath } from "../../solver/fast-path.js";
import type { Valuation } from "../actor.js";
import type { Constraints } from "../constraints.js";
import { Preferences } from "../preferences.js";
import type { Planner, Refusal } from "../prepare/planner.js";
import type { Subject } from "../subject.js";
import type { Template } from "../templates.js";
import { everyStoreShows, TestDataGenerator, type Given, type TestData } from "../test-data.js";
import { EnumeratedProblem, type Enumerated } from "./enumerated.js";
import { quickOracle, thoroughOracle } from "./oracles.js";
import { externsAre, firstUnreachable, pinsOf, REFUSAL_LIMIT, tablePinsOf } from "./realise.js";
import { refusalOf, settle, type Decision } from "./refine.js";

/** Solutions tried in search of one that shows every store and can be prepared. */
const ATTEMPTS = 8;

/** Past this many formulas and bits, compiled terms are forgotten. No answer changes by that. */
const CACHE_SIZE = 400_000;

const OUT_OF_CONTEXT = { undecided: "the TLB cannot be prepared in the context of the accesses" };

/** What a template is asked with, besides its own problem. */
interface Query extends Enumerated {
  readonly further: (problem: EnumeratedProblem) => Expr[];
  readonly preferences: readonly Expr[];
}

export class ExactTestData {
  readonly cachePlanner: Planner;
  /** Given a solution, it plans the shortest preparation and adds the fillers of the TLB. */
  private readonly preparer: TestDataGenerator;
  private readonly preferences: Preferences;
  private readonly fixed: readonly Expr[];
  private fastPath = new FastPath();

  constructor(
    private readonly subject: Subject,
    private readonly constraints: Constraints,
    private readonly startsCold: boolean,
  ) {
    this.preparer = new TestDataGenerator(subject, constraints, startsCold, true);
    this.cachePlanner = this.preparer.cachePlanner;
    this.preferences = new Preferences(subject, constraints);
    this.fixed = externsAre(subject, constraints.fixed);
  }

  /** As `TestDataGenerator.solve`. */
  solve(
    template: Template,
    turn: readonly number[],
    random: Random,
    given: Pick<Given, "pins"> = {},
  ): TestData | Refusal {
    const { subject, constraints, cachePlanner, startsCold } = this;
    const { kinds, layouts } = template;
    const cast = constraints.castOf(kinds, layouts);
    const pins = given.pins?.(cast) ?? [];
    const refused: { valueOf: Valuation; last: number }[] = [];
    const further: Query["further"] = ({ caches, actors }) => [
      ...pins,
      ...refused.map(({ valueOf, last }) => caches.otherwise(valueOf, actors[last])),
    ];
    for (let attempt = 1; refused.length < REFUSAL_LIMIT;) {
      const preferences = this.preferences.of(cast, layouts, attempt === 1 ? turn : [], random);
      const query = { cast, layouts, further, preferences, inContext: true };
      const found = this.decide(query, random);
      if (found.verdict === "unsat" && cast.primers.size > 0) {
        const anyhow = this.decide({ ...query, preferences: [], inContext: false }, random);
        return anyhow.verdict === "sat" ? OUT_OF_CONTEXT : refusalOf(anyhow);
      }
      if (found.verdict !== "sat") return refusalOf(found);
      const { valueOf, problem } = found;
      const result = this.preparer.solve(template, turn, random, {
        pins: (own) => [
          ...pinsOf({ subject, constraints }, valueOf, own),
          ...tablePinsOf(valueOf, own),
          ...pins,
        ],
      });
      if ("infeasible" in result) {
        const addresses = problem.actors.map(({ pa }) => valueOf(pa));
        const last = firstUnreachable(subject, template, addresses, cachePlanner, startsCold);
        if (last === undefined) return result;
        // Sets and lines of which the template says nothing may yet be shared in another way.
        refused.push({ valueOf, last });
      } else if ("accesses" in result && (given.pins || everyStoreShows(result.accesses))) {
        return result;
      } else if (attempt++ === ATTEMPTS) return result;
    }
    return { undecided: `none of ${REFUSAL_LIMIT} solutions could be prepared` };
  }

  private decide(query: Query, random: Random): Decision<EnumeratedProblem> {
    if (this.fastPath.size > CACHE_SIZE) this.fastPath = new FastPath();
    return settle(
      { quick: quickOracle(random, this.fastPath), thorough: thoroughOracle(isAddress, random) },
      (eager) => new EnumeratedProblem(this.subject, this.constraints, query, eager),
      (problem) => [...this.fixed, ...problem.constraints, ...query.further(problem)],
      () => query.preferences,
    );
  }
}

const isAddress = (name: string): boolean => name.endsWith("$va");
