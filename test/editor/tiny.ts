import { readFileSync } from "node:fs";

/** The files of samples/tiny, named as if in `folder`. */
export const tiny = (folder: string): Record<string, string> =>
  Object.fromEntries(
    ["isa.nml", "memory.mmu", "code.pat", "platforms/rom.plat"].map((name) => [
      `${folder}/${name}`,
      readFileSync(new URL(`../../samples/tiny/${name}`, import.meta.url), "utf8"),
    ]),
  );
