import { expect } from "chai";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { reportSuites } from "../../src/cli/report-suites.js";
import { output, ROOT, tempDir, WAYSET } from "../support/tools.js";

export const TINY = join(ROOT, "samples/tiny");

const suites = new Map();

/** A suite that tests share, and so must not change. */
export function suiteOf(target, ...options) {
  const key = [target, ...options].join();
  if (!suites.has(key)) {
    const dir = tempDir();
    output([...WAYSET, "generate", target, ...options, "-o", dir]);
    suites.set(key, dir);
  }
  return suites.get(key);
}

export const json = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

export const programsIn = (dir) => json(dir, "summary.json").programs;

export const casesIn = (dir) => programsIn(dir).flatMap((name) => json(dir, `${name}.json`).cases);

/** A copy of a folder, with `edit` applied to the text of one file. */
export function edited(dir, file, edit) {
  const copy = join(tempDir(), "tiny");
  cpSync(dir, copy, { recursive: true });
  const text = readFileSync(join(copy, file), "utf8");
  expect(edit(text)).to.not.equal(text);
  writeFileSync(join(copy, file), edit(text));
  return copy;
}

/** What the command prints, without the cost of a process. */
export async function printed(dirs, options = {}) {
  const { write } = process.stdout;
  let text = "";
  process.stdout.write = (chunk) => Boolean((text += chunk));
  try {
    await reportSuites([dirs].flat(), options);
  } finally {
    process.stdout.write = write;
  }
  return text;
}

export const reportOf = async (dirs, options = {}) =>
  JSON.parse(await printed(dirs, { ...options, json: true }));

export const refusalOf = (dirs, options = {}) =>
  printed(dirs, options).then(
    () => expect.fail("It was accepted."),
    (error) => error.message,
  );

/** The cases in which one of the situations takes part in the conflict, straight from the claims. */
export const casesWith = (cases, ids, buffer, conflict) =>
  cases.filter(({ accesses, dependencies }) =>
    dependencies.some(
      (d) =>
        d.buffer === buffer &&
        d.conflict === conflict &&
        [d.from, d.to].some((i) => ids.includes(accesses[i].situation)),
    ),
  ).length;

export const casesOf = (cases, ids) =>
  cases.filter(({ accesses }) => accesses.some((a) => ids.includes(a.situation))).length;

/** The log of a design that does as claimed, with PCs from the ELF file as `nm` reads it. */
export function faithfulLog(dir, program) {
  const listing = output(["mips64-linux-gnuabi64-nm", join(dir, `${program}.elf`)]).split("\n");
  const pcs = new Map(listing.map((line) => line.split(" ")).map(([at, , name]) => [name, at]));
  return json(dir, `${program}.json`).cases.flatMap(({ accesses }) =>
    accesses.map(({ label, events }) => ({ pc: pcs.get(label), ...events })),
  );
}

export const textOf = (entries) => entries.map((entry) => `${JSON.stringify(entry)}\n`).join("");

export function saved(name, contents, dir = tempDir()) {
  writeFileSync(join(dir, name), Array.isArray(contents) ? textOf(contents) : contents);
  return join(dir, name);
}
