import { expect } from "chai";
import { Random } from "../../src/ir/random.js";
import { Bundler } from "../../src/multicore/bundles/index.js";
import { faultsOf, parse, registersAfter, SEATS } from "./checker.js";
import { hexa } from "./support.js";

const [BASE, ADDRESS] = [20, 0x4000];

/** Few registers and bytes, so that hazards are common. `direct` has lines of its own. */
function randomCode(count) {
  const { target, op, r, whole, access } = hexa();
  const random = new Random("code");
  const any = () => 1 + random.below(16);
  const code = [[whole("addi", r(BASE), r(0), ADDRESS), { writes: [r(BASE)] }]];
  const rare = [
    () => [whole("fence"), {}],
    () => [whole("wait", 3), {}],
    () => [whole("configure", random.below(4)), {}],
    () => [whole("bne", r(0), r(0), op("BY", 0)), {}],
    () => [whole("flush", r(BASE), random.below(64)), { reads: [r(BASE)] }],
    (to, a) => [whole("addi", to, a, random.bits(16)), { reads: [a], writes: [to] }],
    (to, a) => [whole("mix", to, a, to), { reads: [a, to], writes: [to] }],
  ];
  while (code.length < count) {
    if (random.below(3) === 0) {
      code.push(random.pick([...rare, ...rare.slice(-2)])(r(any()), r(any())));
      continue;
    }
    const { op: direction, size, rule } = random.pick(target.code.accesses);
    const { name, coherent } = random.pick(target.code.attributes);
    const [data, offset] = [any(), random.below(56) - (coherent ? 0 : 64)];
    const bytes = { first: BigInt(ADDRESS + offset), last: BigInt(ADDRESS + offset + size - 1) };
    code.push([
      access(name, rule, data, BASE, offset),
      direction === "read"
        ? { reads: [r(BASE)], writes: [r(data)], loads: bytes }
        : { reads: [r(BASE), r(data)], stores: bytes },
    ]);
  }
  return code;
}

function packed(code, seed = 1) {
  const bundles = [];
  const bundler = hexa().bundler(seed, bundles);
  const numbers = code.map(([instruction, effects]) => bundler.add(instruction, effects));
  bundler.close();
  expect(bundler.count).to.equal(bundles.length);
  return { bundles, numbers, texts: bundles.map((bundle) => hexa().model.print(bundle)) };
}

describe("random code in bundles", () => {
  let code, bundles, numbers, texts;
  before(() => ({ bundles, numbers, texts } = packed((code = randomCode(1500)))));

  it("keeps the slot rules", () => {
    expect(texts.flatMap(faultsOf)).to.deep.equal([]);
    const wrong =
      "{ once sb r1, 0(r2) | direct ld r1, 0(r2) | nop | direct lb r1, 0(r2) | fence | nop }";
    expect(faultsOf(wrong)).to.have.length(4);
  });

  it("uses every channel for all that it takes, and fills all four for memory", () => {
    const ops = texts.map(parse);
    const seats = new Set(ops.flatMap((b) => b.map(({ kind }, channel) => `${channel} ${kind}`)));
    const unused = SEATS.filter((seat) => !seats.has(seat)).map((seat) => seat.slice(2));
    expect(unused).to.deep.equal(["catch", "get", "beq", "jmp", "jr", "halt"]);
    expect([...seats]).to.include.members([0, 1, 2, 3, 4, 5].map((channel) => `${channel} mix`));
    expect(ops.some((b) => b.slice(0, 4).every(({ attribute }) => attribute))).to.equal(true);
  });

  it("numbers each instruction's bundle", () => {
    const sizes = texts.map((text) => parse(text).filter(({ name }) => name !== "nop").length);
    expect(numbers).to.deep.equal(sizes.flatMap((size, number) => Array(size).fill(number)));
  });

  it("decodes to what was encoded", () => {
    const { model, imageOf } = hexa();
    const all = [...bundles, ...code.slice(0, 200).map(([instruction]) => instruction)];
    const image = imageOf(all);
    let offset = 0;
    for (const bundle of all) {
      const { instruction, size } = model.decode(image, offset);
      expect(model.print(instruction)).to.equal(model.print(bundle));
      offset += size;
    }
    expect(offset).to.equal(image.size);
  });

  it("means what the instructions do one by one, to the checker and to the simulator", () => {
    const { model, r, imageOf } = hexa();
    const single = code.map(([instruction]) => model.print(instruction));
    const [machine, image] = [model.create(), imageOf(bundles)];
    let done = 0;
    for (let end = 50; end < bundles.length; end += 100) {
      const expected = registersAfter(single.slice(0, numbers.indexOf(end)));
      expect(registersAfter(texts.slice(0, end))).to.deep.equal(expected);
      for (; done < end; done++) expect(machine.step(image)).to.equal(undefined);
      expect(expected.map((_, number) => machine.valueOf(r(number)))).to.deep.equal(expected);
    }
  });

  it("chooses channels by the seed", () => {
    const [a, b, c] = [1, 1, 2].map((seed) => packed(code.slice(0, 40), seed).texts);
    expect(a).to.deep.equal(b).and.not.deep.equal(c);
  });
});

describe("a bundler", () => {
  const numbersOf = (...code) => packed(code).numbers;

  it("moves loads aside for stores, and closes at the third store", () => {
    const { access } = hexa();
    const code = ["lb", "lh", "sb", "sh", "sw", "sd", "sb"].map((name, i) => [
      access("cached", name, i + 1, BASE, 8 * i),
    ]);
    for (let seed = 0; seed < 8; seed++)
      expect(packed(code, seed).numbers).to.deep.equal([0, 0, 0, 0, 1, 1, 2]);
  });

  it("closes at each hazard, but not where a register is read and then written", () => {
    const { r, whole } = hexa();
    const [x, low, high] = [[r(1)], { first: 0n, last: 3n }, { first: 3n, last: 4n }];
    const pairs = [
      [{ writes: x }, { reads: x }, 1],
      [{ writes: x }, { writes: x }, 1],
      [{ reads: x }, { writes: x }, 0],
      [{ stores: low }, { loads: high }, 1],
      [{ stores: high }, { stores: low }, 1],
      [{ loads: low }, { stores: high }, 1],
      [{ loads: low }, { loads: high }, 0],
      [{ stores: low }, { stores: { first: 4n, last: 7n } }, 0],
    ];
    for (const [first, second, number] of pairs)
      expect(numbersOf([whole("nop"), first], [whole("nop"), second])).to.deep.equal([0, number]);
  });

  it("emits each instruction at once where there are no slot rules", () => {
    const { target, model, whole } = hexa();
    const [out, code] = [[], { ...target.code, slots: undefined }];
    const bundler = new Bundler({ ...target, code }, model, new Random(""), (i) => out.push(i));
    const given = [whole("nop"), whole("fence")];
    expect(given.map((instruction) => bundler.add(instruction))).to.deep.equal([0, 1]);
    expect(out).to.have.ordered.members(given);
  });
});
