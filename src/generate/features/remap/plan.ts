// What a remap case sets out to do, and the constraints that make its results certain.
import { binary, constant, differ, equal, not, slice } from "../../../ir/build.js";
import { mask } from "../../../ir/evaluate.js";
import type { Expr } from "../../../ir/expr.js";
import type { Kind } from "../../actor.js";
import type { FeatureSituation, Workshop } from "../feature.js";
import type { Fence, Operand } from "./fences.js";
import { partyOf, settable, type Party } from "./party.js";

/** One address before and after the step, and another translation that is used in between. */
export interface Cast<Member> {
  readonly before: Member;
  readonly after: Member;
  readonly between?: Member;
}

export interface Plan extends FeatureSituation {
  readonly kinds: Cast<Kind>;
  /** The depth of the table entry that the step rewrites; without one it changes the context. */
  readonly rewritten?: number;
  /** It covers the translation if an entry is rewritten, and otherwise it spares it. */
  readonly fence?: Fence;
  /** How many low bits of the fence's address are the opposite of the accesses'. */
  readonly displaced?: number;
  /** Whether the fence would drop the translation, and so runs with each bit of its operands wrong. */
  readonly nearby?: boolean;
  /** Whether the case starts with `after`. */
  readonly backwards?: boolean;
  readonly pins: (cast: Cast<Party>) => Expr[];
}

export function castOf(workshop: Workshop, { kinds }: Plan): Cast<Party> {
  const party = (name: string, kind: Kind): Party => partyOf(workshop, name, kind);
  return {
    before: party("before", kinds.before),
    after: party("after", kinds.after),
    between: kinds.between && party("between", kinds.between),
  };
}

export const membersOf = <Member>({ before, after, between }: Cast<Member>): Member[] =>
  between ? [before, after, between] : [before, after];

export function operandsFor({ displaced = 0 }: Plan, { va, space }: Party): Record<Operand, Expr> {
  return { address: binary("xor", va, constant(mask(displaced), va.width)), space };
}

/** That two accesses reach different words, so that each can hold data of its own. */
export function apart({ subject }: Workshop, a: Party, b: Party): Expr {
  const lo = Math.ceil(Math.log2(subject.wordBytes));
  const wordOf = ({ actor: { pa } }: Party): Expr => slice(pa, lo, pa.width - lo);
  return differ(wordOf(a), wordOf(b));
}

export function constraintsOf(workshop: Workshop, plan: Plan, cast: Cast<Party>): Expr[] {
  const { before, after, between } = cast;
  const { rewritten, fence } = plan;
  const constraints = [equal(before.va, after.va), ...plan.pins(cast)];
  if (rewritten !== undefined || fence)
    constraints.push(before.sharesExterns(after, settable(workshop)));
  for (const party of [before, after]) {
    if (fence && party.line) {
      const drops = fence.drops(party.line, operandsFor(plan, before));
      constraints.push(rewritten === undefined && !plan.nearby ? not(drops) : drops);
    }
    if (!between) continue;
    constraints.push(not(between.finds(party)), not(party.finds(between)));
    constraints.push(...between.sharesTables(party));
    if (party.actor.kind.members[0].pa) constraints.push(apart(workshop, party, between));
  }
  constraints.push(...before.sharesTables(after, rewritten));
  return [...constraints, ...membersOf(cast).map(({ acts }) => acts)];
}
