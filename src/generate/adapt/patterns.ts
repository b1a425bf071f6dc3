// Expands a target's code patterns into a listing.
import { SpecificationError } from "../../ir/span.js";
import type { Target } from "../../ir/target.js";
import type { Instance } from "../../machine/model.js";
import { expansionOf, type Output, type Value } from "./expansion.js";
import type { Listing } from "./listing.js";

export type { Value };

export class Expander {
  private readonly output: Output;

  constructor(
    private readonly target: Target,
    listing: Listing,
    check: (register: Instance, what: string) => void,
  ) {
    this.output = { listing, check, needed: undefined, at: undefined };
  }

  /**
   * Parameters beyond `args` take the values of their names in `named`. An optional pattern that
   * the target does not have expands to nothing.
   */
  call(name: string, args: readonly Value[] = [], named?: ReadonlyMap<string, bigint>): void {
    const pattern = this.target.code.patterns.get(name);
    if (!pattern) return;
    const values = pattern.parameters.map((parameter, i) => {
      const value = args[i] ?? named?.get(parameter.name);
      if (value === undefined) {
        const message = `The generator has no value for \`${parameter.name}\` of \`${name}\`.`;
        throw new SpecificationError(message, pattern.span);
      }
      const wraps = typeof value === "bigint" && parameter.kind === "immediate";
      return wraps ? BigInt.asUintN(parameter.width, value) : value;
    });
    expansionOf(this.target, pattern)(values, this.output);
  }
}
