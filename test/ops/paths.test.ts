// Compares the explorer's paths with those that the simulator takes on every input.
import { expect } from "chai";
import { instructionOps } from "../../src/coverage/actions/forms.js";
import { actionSituationsOf, describeAction } from "../../src/coverage/actions/situations.js";
import {
  feasibleArms,
  outlineAction,
  TooManyPaths,
} from "../../src/coverage/actions/situations.js";
import { evaluate } from "../../src/ir/evaluate.js";
import { SpecificationError } from "../../src/ir/span.js";
import { compileModel } from "../../src/machine/compile.js";
import { Solver } from "../../src/solver/solver.js";
import { specificationOf } from "../support/spec.js";

/** `note("x")` is a mark for the explorer and a trace for the simulator. */
const isaOf = (text) =>
  specificationOf({ nml: text.replace(/note\(("\w+")\)/g, "mark($1); trace($1)") }).isa;

const HEAD = `
  type N = card(4)
  reg R[3, N]
  reg PC[N]
  var t[N]
  mode REG(i: card(2)) = R[i]`;

const ROOT = " op instruction(o: any) action = { t = 0; o.action; R[0] = 0; }";

const OPS = {
  add: `(d: REG, a: REG, b: REG) action = {
    d = a + b;
    if d < a then note("carry"); elif d == b then note("same"); endif;
    if d == 0 && a + b != 0 then note("lost"); endif; }`,
  swap: `(a: REG, b: REG) action = {
    a = a ^ b; b = a ^ b; a = a ^ b;
    if a.i == b.i then note("one"); if a != 0 then note("never"); endif; endif;
    if a.i == 0 && a != 0 then note("dirty"); endif; }`,
  zero: `(a: REG) action = { if a.i == 0 then note("r0"); endif; if a == 0 then note("nil"); endif; }`,
  div: `(a: REG, b: SOURCE) action = {
    t = a / b;
    if t == 15 then exception("Big"); endif;
    if t > a then note("never"); endif; }`,
  guarded: `(a: REG, b: REG) action = { t = if b == 0 then 0 else a % b endif; if t == 14 then note("most"); endif; }`,
  twice: `(a: REG) init = { t = 3; } action = {
    bump(a<2..0>).action; bump(t<2..0>).action; top_bit(a).flip;
    if a == t then note("met"); elif a == 15 then unpredicted; endif; }`,
  pair: `(a: REG, b: REG, k: card(2)) action = {
    a :: b = 0x1e;
    t<k..k> = 1;
    if b == 1 then note("alias"); endif;
    if (b & t) == 0 then note("clear"); endif; }`,
};

const TINY = `${HEAD}
  mode IMM(v: card(2)) = zero_extend(N, v) * 5
  mode SOURCE = REG | IMM
  internal op bump(x: card(3)) action = { x = x + 1; if x == 0 then note("wrap"); endif; }
  internal op top_bit(r: REG) flip = { r<3> = ~r<3>; }
  ${Object.entries(OPS)
    .map(([name, rest]) => `op ${name}${rest}`)
    .join("\n")}
  op any = ${Object.keys(OPS).join(" | ")}`;

function* instancesOf(isa, name) {
  const group = isa.groups.get(name);
  if (group) {
    for (const member of group.members) yield* instancesOf(isa, member);
    return;
  }
  const rule = isa.rules.get(name);
  const choices = rule.parameters.map((p) =>
    p.kind === "operand"
      ? [...instancesOf(isa, p.rule)]
      : Array.from({ length: 2 ** p.width }, (_, i) => BigInt(i)),
  );
  const all = choices.reduce(
    (lists, next) => lists.flatMap((l) => next.map((c) => [...l, c])),
    [[]],
  );
  for (const args of all) yield { rule, args };
}

/** The values of a shape's unknowns, or nothing if the instance has another mode somewhere. */
function bindings(shape, instance) {
  if (shape.kind === "var") return [[shape.name, instance]];
  if (shape.rule !== instance.rule) return undefined;
  const parts = shape.args.map((arg, i) => bindings(arg, instance.args[i]));
  return parts.includes(undefined) ? undefined : parts.flat();
}

describe("the paths of a 4-bit instruction set", () => {
  const isa = isaOf(TINY + ROOT);
  const machine = compileModel(isa).create();
  const register = (i) => ({ rule: isa.rules.get("REG"), args: [BigInt(i)] });

  function simulate(op, contents) {
    const marks = [];
    contents.forEach((value, i) => machine.assign(register(i), value));
    machine.observer = { trace: (text) => marks.push(text) };
    try {
      const end = machine.execute({ rule: isa.rules.get("instruction"), args: [op] });
      return { marks, end, after: contents.map((_, i) => machine.valueOf(register(i))) };
    } catch (error) {
      if (!(error instanceof SpecificationError)) throw error;
      return { marks, end: "unpredicted" };
    }
  }

  /** Each situation whose guards hold, with what it says the registers hold afterwards. */
  function predict(situations, op, contents) {
    return situations.flatMap((situation) => {
      const bound = bindings(situation.form.op, op);
      if (!bound) return [];
      const values = new Map<string, bigint>(bound);
      const of = (term) => evaluate(term, (name) => values.get(name) ?? 0n);
      for (const { storage, index, unknown } of situation.sources) {
        if (storage.name === "R") values.set(unknown.name, contents[Number(of(index))]);
      }
      if (!situation.guards.every(({ test }) => of(test))) return [];
      const after = [...contents];
      for (const { storage, index, value } of situation.writes) {
        if (storage.name === "R") after[Number(of(index))] = of(value);
      }
      return [{ situation, after }];
    });
  }

  for (const name of Object.keys(OPS)) {
    it(`are, for ${name}, exactly those that some input takes`, () => {
      const situations = actionSituationsOf(isa, name, new Solver());
      const met = new Set();
      for (const op of instancesOf(isa, name)) {
        for (let bits = 0n; bits < 256n; bits++) {
          const contents = [0n, bits >> 4n, bits & 15n];
          const { marks, end, after } = simulate(op, contents);
          const [one, ...others] = predict(situations, op, contents);
          const { unpredicted, exception } = one.situation;
          const said = unpredicted ? "unpredicted" : `${exception} ${one.after}`;
          const seen = after ? `${end} ${after}` : end;
          const found = `${others.length} ${one.situation.marks} ${said}`;
          if (found !== `0 ${marks} ${seen}`)
            expect(found, one.situation.id).to.equal(`0 ${marks} ${seen}`);
          met.add(one.situation.id);
        }
      }
      expect([...met]).to.have.members(situations.map(({ id }) => id));
    });
  }

  it("leave just the two arms that no input takes", () => {
    const dead = [...feasibleArms(isa, new Solver())].filter(([, a]) => !a.then || !a.otherwise);
    const sources = (body) =>
      body.flatMap((s) =>
        s.kind === "if" ? [s, ...sources(s.then), ...sources(s.otherwise)] : [],
      );
    const ifs = instructionOps(isa).flatMap((op) => sources(op.procedures.get("action")));
    expect(
      dead.map(([id, arms]) => [ifs.find((s) => s.id === id).source, arms.then]),
    ).to.deep.equal([
      ["a != 0", false],
      ["t > a", false],
    ]);
  });

  it("are all taken to be feasible where the solver cannot tell", () => {
    const arms = [...feasibleArms(isa, { check: () => "unknown" }).values()];
    expect(arms.length).to.be.greaterThan(10);
    expect(arms.filter(({ then, otherwise }) => !then || !otherwise)).to.deep.equal([]);
  });
});

describe("the explorer of actions", () => {
  const pathsOf = (text, op = "any") =>
    actionSituationsOf(isaOf(HEAD + text + ROOT), op, new Solver());

  it("takes what memory and floats give as unknown, and says so", () => {
    const paths = pathsOf(`
      mem M[16, N]
      reg F[float(23, 8)]
      op load(k: N) action = { if M[k] == 1 then mark("one"); endif; }
      op less() action = { if F < F + F then mark("less"); endif; }
      op any = load | less`);
    expect(paths.map((p) => `${p.id} ${outlineAction(p)} ${p.opaque}`)).to.deep.equal([
      "load.1 one memory",
      "load.2 normal memory",
      "less.1 less float",
      "less.2 normal float",
    ]);
  });

  it("assumes assertions, and words both arms of a comparison", () => {
    const paths = pathsOf(`
      op any(k: N) action = {
        assert(k < 8, "small");
        if k == 9 then mark("never"); elif k + 1 != 3 then mark("other"); endif;
      }`);
    expect(paths.map((p) => describeAction(p).guards.map(({ text }) => text))).to.deep.equal([
      ["k + 1 != 3"],
      ["k + 1 == 3"],
    ]);
  });

  it("explores one op of a bundle, and does not call an arm dead that its neighbour can reach", () => {
    const isa = isaOf(`
      reg PC[card(4)]
      var busy[card(1)]
      op take() action = { if busy == 1 then mark("clash"); endif; busy = 1; }
      op idle() action = {}
      op slot = take | idle
      op instruction(a: slot, b: slot) action = { busy = 0; a.action; b.action; }`);
    expect(actionSituationsOf(isa, "take", new Solver()).map(outlineAction)).to.deep.equal([
      "normal",
    ]);
    expect([...feasibleArms(isa, new Solver()).values()]).to.deep.equal([
      { then: true, otherwise: true },
    ]);
  });

  it("stops at its limit, and then calls no arm dead", () => {
    const tests = Array.from({ length: 13 }, (_, i) => `if k<${i}> == 1 then t = 1; endif;`);
    const isa = isaOf(`${HEAD} op any(k: card(13)) action = { ${tests.join(" ")} }${ROOT}`);
    const unsure = { check: () => "unknown" as const };
    expect(() => actionSituationsOf(isa, "any", unsure)).to.throw(TooManyPaths, "limit of 4096");
    const arms = [...feasibleArms(isa, unsure).values()];
    expect(arms.filter(({ then, otherwise }) => then && otherwise)).to.have.length(13);
  });
});
