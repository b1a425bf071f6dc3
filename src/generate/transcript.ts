// Claims that are kept as text until someone reads them, since most are only ever written out.
import type { TextBuffer } from "../machine/runtime/text-buffer.js";
import type { CaseClaim, Dependency } from "./program.js";

/** A case's claim as it stands in `NAME.json`, within a text that its program's cases share. */
export class Transcript {
  constructor(
    readonly id: string,
    readonly situations: readonly string[],
    readonly dependencies: readonly Dependency[],
    readonly text: TextBuffer,
    readonly start: number,
    readonly end: number,
  ) {}

  read(): CaseClaim {
    return JSON.parse(this.text.toString(this.start, this.end)) as CaseClaim;
  }
}

export type Claim<Case = CaseClaim> = Case | Transcript;

/** A list without transcripts is returned as it is. */
export function readAll<Case extends CaseClaim>(claims: readonly Claim<Case>[]): readonly Case[] {
  if (!claims.some((claim) => claim instanceof Transcript)) return claims as readonly Case[];
  return claims.map((claim) => (claim instanceof Transcript ? (claim.read() as Case) : claim));
}
