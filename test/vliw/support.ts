import { loadTarget } from "../../src/cli/load.js";
import { Listing } from "../../src/generate/adapt/listing.js";
import { Random } from "../../src/ir/random.js";
import { chainsFrom } from "../../src/ir/slots.js";
import { compileModel } from "../../src/machine/compile.js";
import { wrap } from "../../src/multicore/bundles/channels.js";
import { attributer, Bundler } from "../../src/multicore/bundles/index.js";

/** The target `hexa`, and short ways to build its instructions. */
function load() {
  const { target } = loadTarget("hexa", { set: ["WAIT_LIMIT=100"] });
  const { isa, code } = target;
  const model = compileModel(isa, target.mmu);
  const chains = chainsFrom(isa, "instruction");
  const op = (name, ...args) => {
    const rule = isa.rules.get(name);
    const bits = (n, i) => BigInt.asUintN(rule.parameters[i]["width"], BigInt(n));
    return { rule, args: args.map((a, i) => (typeof a === "object" ? a : bits(a, i))) };
  };
  const r = (number) => op("REG", number);
  const whole = (name, ...args) => wrap(isa, op(name, ...args), chains.get(name));
  const attributers = new Map(code.attributes.map((a) => [a.name, attributer(isa, a)]));
  const access = (attribute, name, data, base, offset) =>
    attributers.get(attribute)(whole(name, r(data), r(base), offset));
  const bundler = (seed, out) =>
    new Bundler(target, model, new Random(`${seed}`), (i) => out.push(i));
  const imageOf = (instructions) => {
    const listing = new Listing(model, 0n, false);
    for (const instruction of instructions) listing.instruction(instruction);
    return listing;
  };
  return { target, model, op, r, whole, access, bundler, imageOf };
}

let loaded: ReturnType<typeof load>;
export const hexa = () => (loaded ??= load());
