import { expect } from "chai";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Listing } from "../../src/generate/adapt/listing.js";
import { Expander } from "../../src/generate/adapt/patterns.js";
import { writeElf } from "../../src/output/elf-writer.js";
import { tempDir } from "../support/tools.js";

/** A program laid out as the generator does it, whose one case, `the-case`, `write` writes. */
export function program(target, model, write) {
  const listing = new Listing(model, target.platform.reset, target.code.elf.bigEndian);
  const expander = new Expander(target, listing, () => expect.fail("no check is expected"));
  const call = (name, ...args) => expander.call(name, args);
  const place = (name) => listing.place(listing.global(name));
  const reg = (number) => ({ rule: target.isa.rules.get("REG"), args: [BigInt(number)] });
  const emit = (name, ...args) => {
    const op = { rule: target.isa.rules.get(name), args };
    listing.instruction({ rule: target.isa.rules.get("instruction"), args: [op] });
  };
  place("_start");
  call("boot", listing.global("begin"));
  place("wayset_trap");
  call("unexpected");
  place("wayset_fail");
  call("fail");
  place("begin");
  call("start");
  call("begin_case", 2n);
  write({ call, place, reg, emit, listing });
  call("pass");
  place("wayset_names");
  for (const id of ["none", "start-up", "the-case"]) listing.text(id, 32);
  return listing;
}

export const contentsOf = ({ base, bytes, size, items }: Listing) => ({
  base,
  bytes: bytes.slice(0, size),
  items,
  cases: [],
});

export function elfOf(target, listing: Listing): string {
  const elf = join(tempDir(), "program.elf");
  writeFileSync(elf, writeElf(contentsOf(listing), target.code.elf, target.platform.resetPhysical));
  return elf;
}
