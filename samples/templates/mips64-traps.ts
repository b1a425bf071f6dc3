// Exceptions of arithmetic and of the TLB, in every order.
//   wayset compile mips64 -o out/mips64
//   npx tsx samples/templates/mips64-traps.ts -o out/traps && wayset run out/traps
import { add, addi, any, dsub, each, lw, main, permute, sw } from "../../out/mips64/index.js";

const overflow = each(
  add(any, any, any).when("IntegerOverflow"),
  addi(any, any, any).when("IntegerOverflow"),
  dsub(any, any, any).when("IntegerOverflow"),
);

await main({
  traps: permute(
    overflow,
    each(lw(any, any, any).when("TLBRefill"), sw(any, any, any).when("TLBModified")),
    lw(any, any, 4).when("dtlbMiss", "l1Hit"),
  ),
});
