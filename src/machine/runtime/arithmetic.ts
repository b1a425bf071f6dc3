// The operations that generated code cannot spell with JavaScript's operators.
import { SpecificationError } from "../../ir/span.js";
import type { Span } from "../../ir/span.js";

export { applyBinary } from "../../ir/evaluate.js";
export * from "./words.js";

export const shiftLeft = (value: number, amount: number): number =>
  amount > 31 ? 0 : value << amount;

export const shiftRight = (value: number, amount: number): number =>
  amount > 31 ? 0 : value >>> amount;

export const atMost = (value: bigint, limit: bigint): bigint => (value < limit ? value : limit);

export function abort(message: string, span?: Span): never {
  throw new SpecificationError(message, span);
}

export const divisor = <T extends number | bigint>(value: T, span?: Span): T =>
  value ? value : abort("Division by zero.", span);

export const inBounds = <T extends number | bigint>(
  index: T,
  count: T,
  name: string,
  span: Span,
): T =>
  index < count
    ? index
    : abort(`Index ${index} is outside ${name}[0..${BigInt(count) - 1n}].`, span);
