// Names each sequence of a set of templates, and gives it its own random streams.
import { Random } from "../../ir/random.js";
import { NAME_BYTES } from "../../ir/target.js";
import { combinationOf, stepsOf, type Block, type Combination } from "./blocks.js";
import { shown, TemplateError } from "./errors.js";
import type { Step } from "./steps.js";

/** Blocks by name. The cases of `name` are `name_1`, `name_2` and so on. */
export type Templates = Readonly<Record<string, Block>>;

export interface Selection {
  readonly seed: number;
  /** The most sequences to take from each template. */
  readonly limit?: number;
  /** The id of the only case wanted. */
  readonly only?: string;
}

export interface Sequence {
  readonly id: string;
  readonly seed: number;
  readonly steps: readonly Step[];
}

/** Leaves room in an id for `_`, ten digits and the closing zero. */
const LONGEST_NAME = NAME_BYTES - 12;

export const randomOf = ({ seed, id }: Omit<Sequence, "steps">, purpose: string): Random =>
  new Random(`template ${purpose} ${seed} ${id}`);

function checked(templates: Templates): [string, Combination][] {
  const prototype: unknown = templates && Object.getPrototypeOf(templates);
  if (!templates || (prototype !== null && prototype !== Object.prototype))
    throw new TemplateError("Give the templates by name, as in `{ name: block }`.");
  return Object.entries(templates).map(([name, block]) => {
    if (/^[A-Za-z]\w*$/.test(name) && name.length <= LONGEST_NAME)
      return [name, combinationOf(block)];
    throw new TemplateError(
      `A template's name is a letter and up to ${LONGEST_NAME - 1} more letters, digits or _, unlike ${shown(name)}.`,
    );
  });
}

export function* sequencesOf(templates: Templates, selection: Selection): Generator<Sequence> {
  const { seed, limit = Infinity, only } = selection;
  const [, wantedName, wantedNumber] = /^(\w+)_([1-9]\d*)$/.exec(only ?? "") ?? [];
  for (const [name, combination] of checked(templates)) {
    if (only !== undefined && name !== wantedName) continue;
    let number = 0;
    for (const units of combination.sequences()) {
      if (++number > limit) break;
      if (only !== undefined && number !== Number(wantedNumber)) continue;
      const id = `${name}_${number}`;
      yield { id, seed, steps: stepsOf(units, randomOf({ seed, id }, "steps")) };
      if (only !== undefined) return;
    }
  }
  if (only !== undefined) throw new TemplateError(`These templates have no case ${shown(only)}.`);
}
