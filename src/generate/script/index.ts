// What the template API of a compiled generator is made of.
export { diagonal, each, interleave, permute, product, repeat } from "./blocks.js";
export { sample, together, type Block, type Combination } from "./blocks.js";
export { between, choose, weight, type Choice } from "./choice.js";
export { TemplateError } from "./errors.js";
export { any, data, fresh, label, reg, reused } from "./operands.js";
export type { Data, Immediate, Integer, Label, Mode, Operand } from "./operands.js";
export type { Placeholder, Value, Variable } from "./operands.js";
export { check, release, reserve, set, type Instruction } from "./steps.js";
export type { Trial } from "./script.js";
export type { Templates } from "./sequences.js";
