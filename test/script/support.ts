import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { loadSpecification } from "../../src/cli/load.js";
import { writePackage } from "../../src/cli/package-write.js";
import { templateApi } from "../../src/cli/script-api.js";
import { situationsOf } from "../../src/coverage/situations.js";
import { compileModel } from "../../src/machine/compile.js";
import { ROOT, tempDir } from "../support/tools.js";

const BUILT = process.env.WAYSET_BUILT === "1";

/** What makes Node, or `tsc`, find `wayset/runtime` before there is a build. */
export const CONDITIONS = BUILT ? [] : ["wayset-source"];

export const NODE = [
  ...[process.execPath, "--import", import.meta.resolve("tsx")],
  ...CONDITIONS.flatMap((condition) => ["--conditions", condition]),
];

/** The API as a package would bind it, without the package. */
export function apiFor(specification, name = "cpu") {
  const { isa, mmu } = specification;
  const prepared = { model: compileModel(isa, mmu), situations: mmu ? situationsOf(mmu) : [] };
  return templateApi({ ...specification, ...prepared, name, source: { target: name } });
}

export const libraryApi = (name: string) => apiFor(loadSpecification([name]).specification, name);

/** A folder with the samples, and the generators where they look for them. */
export async function sampleProject() {
  const dir = join(tempDir(), "my project");
  cpSync(join(ROOT, "samples/templates"), join(dir, "samples/templates"), { recursive: true });
  writeFileSync(join(dir, "package.json"), '{ "type": "module" }');
  for (const target of ["mips64", "riscv64"])
    await writePackage([target], {}, join(dir, "out", target));
  return dir;
}
