// On some targets an access's attribute is part of the instruction, and decides its channels.
import type { Isa } from "../../ir/isa.js";
import { chainsFrom } from "../../ir/slots.js";
import type { AccessAttribute } from "../../ir/target.js";
import type { Instance } from "../../machine/model.js";
import { wrap } from "./channels.js";

const ROOT = "instruction";

/**
 * Gives a function that puts a whole `access` instruction inside the op that is named after the
 * attribute, or inside a member of that or-rule. Without such an op it changes nothing.
 */
export function attributer(isa: Isa, { name }: AccessAttribute): (access: Instance) => Instance {
  const [inside, outside] = [name, ROOT].map((top) => chainsFrom(isa, top));
  return (access) => {
    let op = access;
    while (op.args.length === 1 && typeof op.args[0] === "object") op = op.args[0];
    const inner = inside.get(op.rule.name);
    const outer = inner?.length ? outside.get(inner.at(-1)!) : undefined;
    return outer ? wrap(isa, op, [...inner!, ...outer]) : access;
  };
}
