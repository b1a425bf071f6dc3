// An unaligned word that takes two instructions, one for each half. Each is an access of its own.
import type { Operation } from "../../../coverage/path.js";
import { outline } from "../../../coverage/situations.js";
import { hex } from "../../../ir/evaluate.js";
import type { Random } from "../../../ir/random.js";
import type { Builder } from "../../adapt/builder.js";
import type { Case } from "../../adapt/case.js";
import { claimOf } from "../../adapt/claims.js";
import type { CaseClaim } from "../../program.js";
import type { Subject } from "../../subject.js";
import type { Workshop } from "../feature.js";
import { Stage } from "../stage.js";
import { halvesOf } from "./edges.js";

const patternsOf = (op: Operation): string[] => [`${op}_first_part`, `${op}_second_part`];

export const hasParts = ({ target }: Subject, op: Operation): boolean =>
  patternsOf(op).every((name) => target.code.patterns.has(name));

/** `before` counts the bytes of the first half. */
export function writeParts(
  workshop: Workshop,
  builder: Builder,
  test: Case,
  title: string,
  before: number,
  random: Random,
): CaseClaim {
  const { wordBytes } = workshop.subject;
  const { patterns } = builder;
  const halves = halvesOf(test.data.accesses, before);
  const sizes = [before, wordBytes - before];
  const { op } = halves[0].situation;
  const stage = new Stage(workshop, builder, test, random);
  stage.begin(title);
  stage.prepare(new Map());
  const [base, data] = stage.registers;
  patterns.call("constant", [data, stage.values.distinctive(wordBytes)]);
  patterns.call("constant", [base, halves[0].va]);
  const deeds = stage.perform(
    halves.map(({ va, situation }, i) => ({
      comment: `${op} ${sizes[i]} at ${hex(va)}; situation ${situation.id}: ${outline(situation)}`,
      traps: situation.exception !== undefined,
      write: () => patterns.call(patternsOf(op)[i], [data, base]),
    })),
  );
  const claims = halves.map((half, i) => ({ ...claimOf(test.id, half, i), size: sizes[i] }));
  for (const [i, claim] of claims.entries()) {
    if (deeds[i].exception !== claim.exception) stage.departs(i, `raised ${deeds[i].exception}`);
    stage.confirm(i, deeds[i], claim);
  }
  if (op === "read") stage.checkRegister(1, data, "the register after");
  for (const [i, half] of halves.entries()) {
    if (op === "write" && half.pa !== undefined) stage.checkWord(i, half.pa, "the word");
    stage.checkEntries(i, [half]);
  }
  return stage.claim(claims);
}
