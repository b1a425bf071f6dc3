import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { Random } from "../../src/ir/random.js";
import { compileModel } from "../../src/machine/compile.js";
import { Bundler } from "../../src/multicore/bundles/index.js";
import { expectDiagnostics, specificationOf } from "../support/spec.js";
import { ROOT } from "../support/tools.js";

const tiny = (file) => readFileSync(join(ROOT, "samples/tiny", file), "utf8");

const PAIR = `
  op nop() syntax = "nop" image = "${"0".repeat(32)}" action = {}
  op left = nop | ld | st
  op right = nop | set
  op pair(a: left, b: right)
    syntax = format("%s; %s", a.syntax, b.syntax)
    image = format("%s%s", a.image, b.image)
    action = { a.action; b.action; }
  op apart(a: left, b: right) action = { exception("Refill"); }
  op command = pair | `;

const texts = (declaration) => ({
  nml: tiny("isa.nml").replace("op command = ", PAIR),
  code: `${tiny("code.pat")}\n${declaration}`,
  platform: tiny("platforms/rom.plat"),
});

describe("the bundle declaration", () => {
  it("takes the channels from the op's types, and leaves its words free as names", () => {
    const { code } = specificationOf(
      texts("let bundle = 1 let limit = bundle bundle = pair empty = nop"),
    );
    const takers = (op) => code.slots.channels.map((channel) => channel.has(op));
    expect(["ld", "set", "jmp"].map(takers).join(" ")).to.equal(
      "true,false false,true false,false",
    );
  });

  const FAULTS = {
    "bundle = [|unknown-name:pairs|] empty = nop": /Did you mean 'pair'/,
    "bundle = [|wrong-kind:left|] empty = nop": /an op/,
    "bundle = [|signature:ld|] empty = nop": /two or more channels/,
    "bundle = [|not-instruction:apart|] empty = nop": /apart/,
    "bundle = pair empty = [|signature:set|]": /no parameters/,
    "bundle = pair empty = nop limit = [|signature:ld|]": /left, right/,
    "bundle = pair empty = nop bundle = [|duplicate:pair|] empty = nop": /already/,
  };
  for (const [marked, message] of Object.entries(FAULTS)) {
    it(`refuses ${marked}`, () => expect(expectDiagnostics(texts(marked))[0]).to.match(message));
  }

  it("refuses a channel that cannot be empty", () => {
    const given = texts("bundle = pair empty = [|missing:nop|]");
    const nml = given.nml.replace("nop | set", "jmp | set");
    expect(expectDiagnostics({ ...given, nml })).to.deep.equal([
      "The channel 'b' of 'pair' needs the alternative 'nop'.",
    ]);
  });

  it("lets an op that no channel takes stand alone, and names a limit that admits nothing", () => {
    const { isa, code } = specificationOf(texts("bundle = pair empty = nop limit = apart"));
    const of = (name, ...args) => ({ rule: isa.rules.get(name), args });
    const out = [];
    const bundler = new Bundler({ isa, code }, compileModel(isa), new Random(""), (i) =>
      out.push(i),
    );
    const halt = of("instruction", of("halt", of("REG", 1n)));
    bundler.add(halt);
    expect(out).to.have.ordered.members([halt]);
    expect(() => bundler.add(of("instruction", of("set", of("REG", 1n), 2n)))).to.throw(
      "The limit apart refuses this set in every channel, even alone.",
    );
  });
});
