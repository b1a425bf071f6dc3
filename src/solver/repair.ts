// Makes arithmetic come out right, by trying values for its inputs.
import type { Random } from "../ir/random.js";
import type { Classes } from "./classes.js";
import type { Application, Bits, Formula, Formulas } from "./formula.js";
import { constantBits, ONE } from "./formula.js";
import type { Knowledge } from "./knowledge.js";

const DRAWS = 64;

/** Without a `premise`, an equality that is known to hold, the formula is a decision. */
export interface Repair {
  readonly formula: Formula;
  readonly premise?: Formula;
}

const numberOf = (bits: Bits): bigint => BigInt(`0b${bits.toReversed().join("")}`);

/** One step towards an application's outputs being what its inputs give. */
export function repairOf(
  application: Application,
  formulas: Formulas,
  classes: Classes,
  { checks }: Knowledge,
  random: Random,
): Repair {
  const { operator, inputs, outputs } = application;
  const joined = (a: Bits, b: Bits): boolean =>
    a.every((bit, i) => classes.find(bit) === classes.find(b[i]));
  for (let i = 0; i < checks.length; i++) {
    const other = formulas.applicationOf(checks.at(i));
    if (other?.operator !== operator) continue;
    if (!joined(inputs, other.inputs) || joined(outputs, other.outputs)) continue;
    const premise = formulas.equal(inputs, other.inputs);
    return { formula: formulas.equal(outputs, other.outputs), premise };
  }
  const [drawn, result] = draw(application, classes, random);
  const pinned = formulas.equal(inputs, drawn);
  if (!joined(inputs, drawn)) return { formula: pinned };
  return { formula: formulas.equal(outputs, result), premise: pinned };
}

/** Random inputs and their result; if luck allows, one that agrees with the known outputs. */
function draw(application: Application, classes: Classes, random: Random): [Bits, Bits] {
  const [inputs, outputs] = [application.inputs, application.outputs].map((bits) =>
    bits.map((bit) => classes.find(bit)),
  );
  for (let left = inputs.every((root) => root <= ONE) ? 1 : DRAWS; ; left--) {
    const values = new Map([[0, 0]]);
    const valueOf = (root: number, ifFree: number): number => {
      if (!values.has(root >> 1)) values.set(root >> 1, ifFree ^ (root & 1));
      return (values.get(root >> 1) as number) ^ (root & 1);
    };
    const drawn = inputs.map((root) => valueOf(root, random.below(2)));
    const result = constantBits(application.compute(numberOf(drawn)), outputs.length);
    const agrees = outputs.every((root, i) => valueOf(root, result[i]) === result[i]);
    if (agrees || left === 1) return [drawn, result];
  }
}
