import type { Random } from "../../ir/random.js";
import { SpecificationError } from "../../ir/span.js";
import type { WrittenTemplate } from "../../ir/template.js";
import { RegisterFile } from "../ops/register-file.js";
import type { Subject } from "../subject.js";

export interface Allocation {
  readonly numbers: ReadonlyMap<string, bigint>;
  /** A free register that the template does not use. */
  readonly spare: bigint;
  /** The registers that always hold one value. */
  readonly wired: readonly bigint[];
}

export function allocate(
  { target, solver }: Subject,
  template: WrittenTemplate,
  random: Random,
): Allocation {
  const { wired } = new RegisterFile(target, solver);
  const fixed = template.registers.map(({ number }) => number);
  const free = random.shuffled(target.code.registers.numbers.filter((n) => !fixed.includes(n)));
  const spare = free.pop();
  const numbers = template.registers.map(({ name, number = free.pop(), span }) => {
    if (number === undefined || spare === undefined) {
      const most = target.code.registers.numbers.length - 1;
      throw new SpecificationError(
        `A template can have at most ${most} registers on this target.`,
        span,
      );
    }
    if (!target.code.registers.numbers.includes(number) && !wired.includes(number)) {
      throw new SpecificationError(
        `The target's patterns keep register ${number} for themselves.`,
        span,
      );
    }
    return [name, number] as const;
  });
  return { numbers: new Map(numbers), spare: spare!, wired };
}
