import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import type { CaseClaim } from "../generate/program.js";
import { MOST_CORES } from "../machine/model.js";
import { FORMAT, type Claims } from "../output/claims.js";
import { ElfError, readElf, type Elf } from "../output/elf-reader.js";
import { causeOf, InputError, isSystemError } from "./errors.js";
import * as is from "./shape.js";
import { LEDGER_FILE, SUMMARY_FILE } from "./suite-folder.js";
import type { Summary } from "./suite.js";

const name = is.matching(/^\w[\w.-]*$/);
const hexadecimal = is.matching(/^0x[\da-f]+$/i);
const words = is.optional(is.array(is.text));

const reasons = is.record(is.text);
const fates = is.object({ generated: is.number, infeasible: is.number, undecided: is.number });

const SHARD = is.object({
  index: is.natural,
  count: is.natural,
  counts: is.object({
    generated: is.natural,
    infeasible: is.number,
    instructions: is.natural,
    undecided: is.record(is.number),
    covered: is.array(is.text),
    refusals: reasons,
    conflicts: is.record(is.record(is.natural)),
    features: is.record(
      is.object({
        templates: fates,
        covered: is.array(is.text),
        doubts: reasons,
        refuted: is.array(is.text),
      }),
    ),
  }),
  features: is.record(
    is.object({
      templates: is.natural,
      situations: is.array(is.object({ id: is.text, description: is.text })),
    }),
  ),
});

const SUMMARY = is.object({
  target: is.text,
  seed: is.number,
  origin: is.object({
    target: is.text,
    platform: is.optional(is.text),
    set: words,
    include: words,
    define: words,
    revisions: is.optional(is.text),
    rev: is.optional(is.text),
    template: is.optional(is.object({ directory: is.optional(is.text), command: words })),
    solved: words,
    options: is.object({
      seed: is.number,
      length: is.natural,
      exhaustive: is.boolean,
      depth: is.optional(is.natural),
      start: is.text,
      strategy: is.optional(is.text),
      registers: words,
      ops: words,
      with: words,
      plain: is.optional(is.boolean),
    }),
  }),
  qemu: is.nullable(is.text),
  images: is.object({ bin: is.optional(is.boolean), hex: is.optional(is.natural) }),
  cases: is.natural,
  templates: fates,
  undecided: is.array(is.object({ reason: is.text, templates: is.number })),
  instructions: is.natural,
  coverage: is.object({
    situations: is.object({
      total: is.natural,
      covered: is.natural,
      missing: is.array(is.object({ id: is.text, reason: is.text })),
    }),
    conflicts: is.record(is.record(is.natural)),
    features: is.optional(
      is.record(
        is.object({
          situations: is.object({
            missing: is.array(is.object({ id: is.text, description: is.text, reason: is.text })),
          }),
        }),
      ),
    ),
    skipped: is.optional(is.array(is.object({ feature: is.text, reason: is.text }))),
  }),
  specification: is.optional(is.text),
  shard: is.optional(SHARD),
  programs: is.array(name),
});

const ACCESS = is.object({
  label: is.text,
  op: is.text,
  size: is.natural,
  va: hexadecimal,
  pa: is.nullable(hexadecimal),
  situation: is.text,
  events: is.record(is.text),
  unclaimed: words,
  exception: is.nullable(is.text),
});

const INSTRUCTION = is.object({
  label: is.text,
  text: is.text,
  situation: is.text,
  marks: is.array(is.text),
  exception: is.nullable(is.text),
  operands: is.record(hexadecimal),
});

const DEPENDENCY = is.object({
  from: is.natural,
  to: is.natural,
  buffer: is.text,
  conflict: is.text,
});

const CHECK = is.object({
  at: hexadecimal,
  end: hexadecimal,
  access: is.nullable(is.natural),
  what: is.text,
  register: is.natural,
  expected: hexadecimal,
});

const coreCount: is.Shape = (value, path) =>
  is.natural(value, path) ?? (Number(value) >= 1 && Number(value) <= MOST_CORES ? undefined : path);

const CLAIMS = is.object({
  cores: is.optional(coreCount),
  cases: is.array(
    is.object({
      id: name,
      status: is.natural,
      core: is.optional(is.natural),
      feature: is.optional(is.text),
      covers: words,
      instruction: is.optional(INSTRUCTION),
      instructions: is.optional(is.array(INSTRUCTION)),
      accesses: is.array(ACCESS),
      dependencies: is.array(DEPENDENCY),
      checks: is.array(CHECK),
    }),
  ),
});

function read(path: string): Buffer {
  try {
    if (!statSync(path).isFile()) throw new InputError(`Cannot read ${path}: it is not a file.`);
    return readFileSync(path);
  } catch (error) {
    throw isSystemError(error) ? new InputError(`Cannot read ${path}: ${causeOf(error)}.`) : error;
  }
}

function readJson(path: string, shape: is.Shape): unknown {
  let value: { format?: unknown } | null;
  try {
    value = JSON.parse(read(path).toString()) as typeof value;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new InputError(`Cannot read ${path}: it is not JSON (${error.message}).`);
  }
  if (value?.format !== FORMAT) {
    throw new InputError(`Cannot read ${path}: it is not in format ${FORMAT} of Wayset's suites.`);
  }
  const misfit = shape(value, "");
  if (misfit === undefined) return value;
  throw new InputError(`Cannot read ${path}: ${misfit.slice(1)} is missing or wrong.`);
}

/** Refuses a folder that holds no finished suite. */
export function readSummary(dir: string): Summary {
  const path = join(dir, SUMMARY_FILE);
  if (existsSync(path)) return readJson(path, SUMMARY) as Summary;
  if (existsSync(join(dir, LEDGER_FILE))) {
    throw new InputError(
      `The suite in ${dir} is unfinished: it has no ${SUMMARY_FILE}. Generate it again; with --resume, \`generate\` keeps what is done.`,
    );
  }
  if (!existsSync(dir)) throw new InputError(`There is no folder ${dir}.`);
  if (!statSync(dir).isDirectory())
    throw new InputError(`${dir} is a file. Give a suite's folder.`);
  throw new InputError(`${dir} holds no suite: it has no ${SUMMARY_FILE}.`);
}

export function readClaims(dir: string, program: string): Claims {
  return readJson(join(dir, `${program}.json`), CLAIMS) as Claims;
}

export function readCases(dir: string, program: string): readonly CaseClaim[] {
  return readClaims(dir, program).cases;
}

export function readProgram(dir: string, program: string): Elf {
  const path = join(dir, `${program}.elf`);
  try {
    return readElf(read(path));
  } catch (error) {
    throw error instanceof ElfError
      ? new InputError(`Cannot run ${path}: ${error.message}.`)
      : error;
  }
}
