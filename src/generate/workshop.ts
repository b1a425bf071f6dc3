import type { Target } from "../ir/target.js";
import { Builder } from "./adapt/builder.js";
import { Constraints } from "./constraints.js";
import { ExactTestData } from "./exact/strategy.js";
import type { Workshop } from "./features/feature.js";
import { chosenRegisters } from "./options.js";
import { Subject, type PreparedTarget } from "./subject.js";
import type { GenerateOptions } from "./summary.js";
import { TestDataGenerator } from "./test-data.js";

const CONTEXT_PATTERNS = ["select_space", "enter"];

/** The externs that no pattern sets, with the values that start-up leaves them. */
export function fixedExterns({ code, mmu }: Target, { machine }: Builder): Map<string, bigint> {
  const parameters = CONTEXT_PATTERNS.flatMap((name) => code.patterns.get(name)?.parameters ?? []);
  const fixed = [...mmu.externs.keys()].filter((name) => !parameters.some((p) => p.name === name));
  return new Map(fixed.map((name) => [name, machine.extern(name)]));
}

export function workshopFor(target: PreparedTarget, options: GenerateOptions): Workshop {
  const startsCold = options.start === "cold";
  const subject = new Subject(target);
  subject.refuseExclusiveCaches();
  const blank = new Builder(subject, startsCold);
  const registers = chosenRegisters(subject, blank, options);
  const constraints = new Constraints(subject, fixedExterns(target, blank));
  const Generator = options.strategy === "exact" ? ExactTestData : TestDataGenerator;
  const testData = new Generator(subject, constraints, startsCold);
  return { subject, constraints, testData, options, registers };
}
