// Which rules always come back from their images as they went in.
import type { Table, Candidate } from "./decoder.js";
import type { Plan } from "./form.js";

const namesIn = (plan: Plan): string[] =>
  plan.kind === "rule" ? [plan.rule.name, ...plan.args.flatMap(namesIn)] : [];

/** The fewest or the most bits that a match can fix, with those of its operands. */
function fixedCount(candidate: Candidate, pick: (a: number, b: number) => number): number {
  const ofOperand = ({ candidates }: Table): number =>
    candidates.map((each) => fixedCount(each, pick)).reduce((a, b) => pick(a, b));
  return candidate.operands.reduce((sum, table) => sum + ofOperand(table), candidate.fixedCount);
}

function keepsArguments({ form }: Candidate): boolean {
  const isWhole = ({ copies, width }: (typeof form.immediates)[number]): boolean =>
    copies.reduce((sum, copy) => sum + copy.width, 0) === width;
  return form.plain && form.immediates.every(isWhole);
}

/** Whether decoding might choose `rival` for one of the candidate's images. */
const mayYield = (candidate: Candidate, rival: Candidate): boolean =>
  rival !== candidate &&
  ((candidate.fixedBits ^ rival.fixedBits) & candidate.fixedMask & rival.fixedMask) === 0n &&
  fixedCount(rival, Math.max) >= fixedCount(candidate, Math.min);

export class Fidelity {
  /** By rule, the forms that it is part of. */
  private readonly uses = new Map<string, { candidate: Candidate; table: Table }[]>();
  private readonly verdicts = new Map<string, boolean>();

  /** With several sizes of instruction, one might be read as part of another: none is then sure. */
  constructor(roots: readonly Table[]) {
    const tables = new Set(roots.length === 1 ? roots : []);
    for (const table of tables) {
      for (const candidate of table.candidates) {
        for (const operand of candidate.operands) tables.add(operand);
        for (const name of namesIn(candidate.form.plan)) {
          if (!this.uses.has(name)) this.uses.set(name, []);
          this.uses.get(name)!.push({ candidate, table });
        }
      }
    }
  }

  /** Whether an instance of the rule decodes to itself, provided that its operands do. */
  holdsFor(rule: string): boolean {
    let verdict = this.verdicts.get(rule);
    if (verdict === undefined) {
      verdict = this.uses.get(rule)?.every(({ candidate, table }) => {
        return keepsArguments(candidate) && !table.candidates.some((c) => mayYield(candidate, c));
      });
      this.verdicts.set(rule, (verdict ??= false));
    }
    return verdict;
  }
}
