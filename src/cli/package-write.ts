// From a command line to a generator package on disk.
import { normalize, resolve } from "node:path";
import { situationsOf } from "../coverage/situations.js";
import { packageFiles } from "../output/package/files.js";
import { MANIFEST } from "./installation.js";
import { loadSpecification, type SpecificationOptions } from "./load.js";
import { sourceFlags } from "./origin.js";
import { shellLine } from "./shell.js";
import { absoluteOptions, absoluteTarget } from "./source.js";
import { PackageFolder } from "./package-folder.js";

export interface PackageSummary {
  readonly name: string;
  readonly rules: number;
  readonly situations: number;
  /** Whether the specification has all that `cli.js` needs. */
  readonly generates: boolean;
  readonly files: readonly string[];
}

export async function writePackage(
  inputs: readonly string[],
  options: SpecificationOptions,
  dir: string,
): Promise<PackageSummary> {
  const { name, specification, roots, sources } = loadSpecification(inputs, options);
  const { isa, mmu, code, platform } = specification;
  const situations = mmu ? situationsOf(mmu) : [];
  const loose = inputs.filter((input) => Object.values(roots).includes(normalize(input)));
  const words = inputs.map((input) =>
    loose.includes(input) ? resolve(input) : absoluteTarget(input),
  );
  // A suite must not pass for that of a folder whose files were replaced.
  const target = loose.length > 0 ? resolve(loose[0]) : words[0];
  const source = { target, ...absoluteOptions(roots.platform, options) };
  const command = shellLine(["wayset", "compile", ...words, ...sourceFlags(source)]);
  const files = await packageFiles({ name, specification, situations, source }, sources, {
    version: MANIFEST.version,
    command,
  });
  new PackageFolder(dir, files).replace();
  return {
    name,
    rules: isa?.rules.size ?? 0,
    situations: situations.length,
    generates: Boolean(isa && mmu && code && platform),
    files: [...files.keys()].sort(),
  };
}
