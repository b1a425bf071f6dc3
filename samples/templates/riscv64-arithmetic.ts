// Arithmetic corners, built with combinators.
//   wayset compile riscv64 -o out/riscv64
//   npx tsx samples/templates/riscv64-arithmetic.ts -o out/arithmetic && wayset run out/arithmetic
import { add, addi, beq, div, divu, mulh, rem, sll, sub, xor } from "../../out/riscv64/index.js";
import { any, between, check, choose, fresh, label, reg, reused } from "../../out/riscv64/index.js";
import { diagonal, each, interleave, main, permute } from "../../out/riscv64/index.js";
import { product, repeat, sample, set, weight } from "../../out/riscv64/index.js";

const [MIN, MAX] = [-(2n ** 63n), 2n ** 63n - 1n];
const [a, b, result] = [reg(), reg(), reg()];
const corners = (register: typeof a) => each(...[0, 1, -1, MIN, MAX].map((v) => set(register, v)));
const operations = each(...[div, divu, rem, mulh].map((op) => op(result, a, b)));
const over = label("over");

await main({
  // 5 × 5 × 4 cases. Each checks its registers against the model.
  corners: product(corners(a), corners(b), operations),
  // 5 cases: each corner with itself.
  alike: diagonal(corners(a), corners(b), operations),
  // What the manual says of a zero divisor, whatever the model may think.
  by_zero: [div(result, any, reg(0)), check(result, -1)],
  // The solver finds operands for each way that the branch can go.
  branch: [
    each(beq(any, any, over).when("taken"), beq(any, any, over).when("normal")),
    addi(any, any, 1),
    over,
  ],
  orders: permute(add(a, a, b), sub(b, a, b), xor(a, a, b)),
  mixed: interleave([mulh(a, a, b), add(a, a, a)], [sll(b, b, any), addi(b, b, any)]),
  // 20 random chains of 12 instructions.
  chains: sample(
    20,
    repeat(12, choose(weight(3, add(fresh, reused, any)), addi(reused, reused, between(-8, 8)))),
  ),
});
