// Finds a template, and its test data, for the loads and stores whose addresses Wayset chooses.
import { NORMAL } from "../../coverage/actions/situations.js";
import type { Dependency } from "../../coverage/conflicts.js";
import { classesOf } from "../../coverage/situations.js";
import { all } from "../../ir/build.js";
import type { Expr } from "../../ir/expr.js";
import type { Random } from "../../ir/random.js";
import type { Instance } from "../../machine/model.js";
import { kindOf, type Actor, type Kind } from "../actor.js";
import type { Case } from "../adapt/case.js";
import { Constraints } from "../constraints.js";
import { is } from "../conditions.js";
import type { Subject } from "../subject.js";
import { TemplateIterator, type Tally, type Template } from "../templates.js";
import { TestDataGenerator } from "../test-data.js";
import { Refused } from "./errors.js";
import type { InstructionLine, Plan } from "./plan.js";
import { matching, namesOf } from "./situation-names.js";

/** How many sequences of classes, whole or partial, and how many templates are tried for a case. */
const SKELETON_LIMIT = 2000;
const TEMPLATE_LIMIT = 200;

/** The index of the access instruction that a kind is tied to. */
type TiedKind = Kind & { readonly instruction: number };

class TiedConstraints extends Constraints {
  override acts(actor: Actor, own?: ReadonlySet<string>): Expr {
    const formula = super.acts(actor, own);
    if (!("instruction" in actor.kind)) return formula;
    const { name, instruction } = actor.kind as TiedKind;
    return this.named(`${actor.name} is tied to ${name}`, () =>
      all([is(actor.instruction, instruction), formula]),
    );
  }
}

export const baseOf = ({ args }: InstructionLine): bigint =>
  (args[1] as Instance).args[0] as bigint;

/** Those that ask for something of the MMU, or whose base register has no value. */
export function solvedAccesses({ instructions }: Plan): InstructionLine[] {
  const linked = new Set(instructions.flatMap(({ step }) => step.links.map(({ other }) => other)));
  return instructions.filter((line) => {
    const { op, situations, links, identity, site } = line.step;
    if (!op.access || situations.some((name) => !op.memoryNames.includes(name))) return false;
    if (line.introduced.get(baseOf(line)) === "free") return true;
    if (links.length === 0 && !linked.has(identity) && situations.every((name) => name === NORMAL))
      return false;
    throw site.error(
      `Wayset chooses the address of this ${op.name}, so its base must be a register that has no value and no earlier use, such as \`any\`.`,
    );
  });
}

function dependenciesOf(lines: readonly InstructionLine[]): Dependency[] {
  return lines.flatMap(({ step }, at) =>
    step.links.map(({ other, buffer, conflict }) => {
      const places = [...lines.keys()].filter((i) => i !== at && lines[i].step.identity === other);
      const partner = places.findLast((i) => i < at) ?? places.at(0);
      if (partner === undefined)
        throw step.site.error(`This ${step.op.name} conflicts with an access that is not there.`);
      if (partner > at && conflict === "TagReplaced")
        throw new Refused("infeasible", "TagReplaced needs the evicting access to come first");
      return { from: Math.min(at, partner), to: Math.max(at, partner), buffer, conflict };
    }),
  );
}

export class AccessSolver {
  readonly testData: TestDataGenerator;
  private readonly iterator: TemplateIterator;

  constructor(
    private readonly subject: Subject,
    fixed: ReadonlyMap<string, bigint>,
  ) {
    const constraints = new TiedConstraints(subject, fixed);
    this.iterator = new TemplateIterator(subject, constraints, Infinity);
    this.testData = new TestDataGenerator(subject, constraints, false);
  }

  /** Throws `Refused` if there is no such case. */
  solve(id: string, lines: readonly InstructionLine[], random: Random): Case {
    const wanted = dependenciesOf(lines);
    const choices = lines.map((line, i) => {
      const buffers = wanted.filter((d) => d.from === i || d.to === i).map((d) => d.buffer);
      return random.shuffled(this.kindsOf(line, buffers));
    });
    let [doubt, skeletons, templates] = [undefined as string | undefined, 0, 0];
    const tally: Tally = { infeasible() {}, undecided: (_, reason) => void (doubt = reason) };
    const giveUp = (): never => {
      throw new Refused("undecided", doubt ?? "no addresses were found within the limit", true);
    };
    const { iterator } = this;
    // A beginning that has no template cannot be continued into one.
    function* continuing(kinds: readonly Kind[]): Generator<Template> {
      if (++skeletons > SKELETON_LIMIT) giveUp();
      const found = iterator.templates(kinds, random, tally, wanted);
      if (kinds.length === choices.length) return yield* found;
      if (kinds.length > 0 && found.next().done) return;
      for (const kind of choices[kinds.length]) yield* continuing([...kinds, kind]);
    }
    for (const template of continuing([])) {
      const data = this.testData.solve(template, [], random);
      if ("accesses" in data) return { id, template, data };
      if ("undecided" in data) doubt = data.undecided;
      if (++templates === TEMPLATE_LIMIT) giveUp();
    }
    if (doubt) giveUp();
    throw new Refused(
      "infeasible",
      "its accesses cannot have these situations and conflicts, unless by a fault that no `when` names",
    );
  }

  private kindsOf({ step }: InstructionLine, buffers: readonly string[]): TiedKind[] {
    const { subject } = this;
    const { op, situations } = step;
    const instruction = subject.target.code.accesses.indexOf(op.access!);
    const own = subject.situations.filter((situation) => situation.op === op.access!.op);
    const kinds = classesOf(matching(step, own, namesOf))
      .map((members) => {
        const name = `${op.name} ${members.map(({ id }) => id).join()}`;
        return { ...kindOf(subject, members), name, instruction };
      })
      .filter(({ uses }) => buffers.every((name) => [...uses.keys()].some((b) => b.name === name)));
    if (kinds.length > 0) return kinds;
    const what = [op.name, ...situations].join(" ");
    throw new Refused("infeasible", `${what} cannot conflict in ${buffers.join(" and ")}`);
  }
}
