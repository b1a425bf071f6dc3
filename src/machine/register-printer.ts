import type { Target } from "../ir/target.js";
import { compileModel } from "./compile.js";
import type { Model } from "./model.js";

/** Few templates name a register, so the model is compiled only for those. */
export function registerPrinter({ isa, code }: Target): (number: bigint) => string {
  let model: Model | undefined;
  const rule = isa.rules.get(code.registers.mode)!;
  return (number) => (model ??= compileModel(isa)).print({ rule, args: [number] });
}
