// Cache and TLB conflicts, by name. Wayset chooses the addresses and prepares the caches.
//   wayset compile riscv64 -o out/riscv64
//   npx tsx samples/templates/riscv64-caches.ts -o out/caches && wayset run out/caches
import { add, any, each, interleave, lb, ld, main, reg, sd, sw } from "../../out/riscv64/index.js";

const value = reg();
const evicting = ld(value, any, any).when("l1Miss", "l2Hit");
const store = sd(any, any, 0).when("l1Hit");
const walk = lb(any, any, any).when("dtlbMiss");

await main({
  // The second access wants the very line that the first has just evicted.
  victim: [
    evicting,
    each(
      ld(any, any, any).when("l1Miss").conflict(evicting, "L1", "TagReplaced"),
      sw(value, any, any).when("l1Miss").conflict(evicting, "L1", "TagReplaced"),
    ),
  ],
  // A load from a store's address, with other work before, between or after them.
  forward: interleave(
    [store, ld(value, any, 8).conflict(store, "L1", "AddrEqual")],
    add(any, value, value),
  ),
  // A store faults on the page that a load has just brought into the TLB.
  fault: [walk, sd(any, any, any).when("StorePageFault").conflict(walk, "DTLB", "TagEqual")],
});
