import { resolve } from "node:path";
import { targetFolder } from "./locate.js";
import type { Origin } from "./origin.js";
import type { SpecificationOptions } from "./specification-options.js";

type Source = Omit<Origin, "options">;

/** A target's name or folder, as it reads from any working directory. */
export const absoluteTarget = (target: string): string =>
  targetFolder(target) === target ? resolve(target) : target;

/** The options of a specification, as they read from any working directory. */
export function absoluteOptions(
  platformFile: string | undefined,
  given: SpecificationOptions,
): Omit<Source, "target"> {
  const { platform, set, include, define, revisions, rev } = given;
  const isFile = platform && platformFile && resolve(platform) === resolve(platformFile);
  return {
    platform: isFile ? resolve(platform) : platform,
    set,
    include: include?.map((folder) => resolve(folder)),
    define,
    revisions: revisions && resolve(revisions),
    rev,
  };
}

/** How to load a target again from any working directory. */
export function sourceOf(
  target: string,
  platformFile: string,
  given: SpecificationOptions,
): Source {
  return { target: absoluteTarget(target), ...absoluteOptions(platformFile, given) };
}
