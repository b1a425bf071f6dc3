import { resolve } from "node:path";
import { targetFolder } from "./load.js";
import type { Origin } from "./origin.js";
import type { SpecificationOptions } from "./specification-options.js";

/** How to load a target again from any working directory. */
export function sourceOf(
  target: string,
  platformFile: string,
  given: SpecificationOptions,
): Omit<Origin, "options"> {
  const { platform, set, include, define, revisions, rev } = given;
  const isFile = platform !== undefined && resolve(platform) === resolve(platformFile);
  return {
    target: targetFolder(target) === target ? resolve(target) : target,
    platform: isFile ? resolve(platform) : platform,
    ...{ set, include: include?.map((folder) => resolve(folder)), define },
    ...{ revisions: revisions && resolve(revisions), rev },
  };
}
