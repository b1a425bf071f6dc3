import { expect } from "chai";
import { judgeFeature } from "./support.js";

const suite = judgeFeature("riscv64", "alias", { limit: 16 });

describe("an alias case", () => {
  const cases = () => suite().cases;

  it("reaches one line from two pages, at the bytes that it names", () => {
    for (const { accesses, covers } of cases().filter((c) => c.accesses.every(({ pa }) => pa))) {
      const [va, pa] = ["va", "pa"].map((k) => BigInt(accesses[0][k]) ^ BigInt(accesses[1][k]));
      expect(va >> 12n, covers[0]).to.not.equal(0n);
      expect(pa >> 6n, covers[0]).to.equal(0n);
      expect(pa === 0n, covers[0]).to.equal(covers[0].includes("same-bytes"));
      const [, bit] = /bit-(\d+)/.exec(covers[0]) ?? [];
      if (bit) expect((va >> 12n) << 12n, covers[0]).to.equal(1n << BigInt(bit));
    }
  });

  it("exists for each colour, page size, lookup and missing right", () => {
    const { missing } = suite().coverage.features.alias.situations;
    const ids = [...cases().flatMap(({ covers }) => covers), ...missing.map(({ id }) => id)];
    expect(ids).to.include.members([
      ...[12, 13, 14, 15].map((bit) => `store-load/same-bytes/bit-${bit}`),
      "load-store/same-bytes/second-Gigapage",
      "store-store/other-bytes/DTLB-hit/DTLB-miss",
      "load-refused-store/StorePageFault-ReadOnly",
    ]);
  });
});
