import { basename } from "node:path";
import { claimsOf, tableOf } from "../generate/item-table.js";
import type { Program } from "../generate/program.js";
import type { Outcome } from "../generate/summary.js";
import type { Target } from "../ir/target.js";
import type { CoreClaims } from "../multicore/programs/claims.js";
import { assemblyOf, writeHeader } from "../output/assembly.js";
import { FORMAT, writeClaims } from "../output/claims.js";
import { writeElf } from "../output/elf-writer.js";
import { padProgram, writeHexImage } from "../output/images.js";
import { writeLinkScript } from "../output/link-script.js";
import { symbolsOf } from "../output/symbols.js";
import { plural } from "../output/words.js";
import type { ShardFacts } from "./farm/shards.js";
import type { Origin } from "./origin.js";
import { dropNotes, SUMMARY_FILE, SuiteFolder } from "./suite-folder.js";

export { renderSummary } from "../output/summary-text.js";
export type { Origin } from "./origin.js";

const LINK_SCRIPT = "link.ld";

/** The memory images to write beside each ELF file. */
export interface Images {
  readonly bin?: boolean;
  /** Bits in a word of the `$readmemh` image. */
  readonly hex?: number;
}

/** The contents of `summary.json`. */
export interface Summary extends Outcome {
  readonly format: typeof FORMAT;
  readonly target: string;
  readonly seed: number;
  readonly origin: Origin;
  readonly qemu: string | null;
  readonly images: Images;
  readonly cases: number;
  readonly programs: readonly string[];
  /** Only in a suite of programs for several cores. */
  readonly cores?: number;
  /** In a suite of `generate`, a digest of the target and of Wayset's version. */
  readonly specification?: string;
  readonly shard?: ShardFacts;
}

/** A program's files, which have yet to be given their name. */
export interface RenderedProgram {
  readonly cases: number;
  readonly cores?: number;
  /** Without its header. */
  readonly assembly: Uint8Array;
  /** By extension. */
  readonly files: Readonly<Record<string, string | Uint8Array>>;
}

/** A caller's note, with how much had been written by then. */
interface Mark<Note> {
  readonly programs: number;
  readonly cases: number;
  readonly note: Note;
}

type Head = Pick<Summary, "format" | "target" | "seed">;

const headOf = ({ target, options }: Origin): Head => ({
  format: FORMAT,
  target: basename(target),
  seed: options.seed,
});

const nameOf = (position: number): string => `test_${String(position + 1).padStart(4, "0")}`;

/** `coreClaims` go with a program for several cores. */
export function renderProgram(
  unpadded: Program,
  { code, platform }: Pick<Target, "code" | "platform">,
  origin: Origin,
  images: Images,
  coreClaims?: CoreClaims,
): RenderedProgram {
  const program = padProgram(unpadded, platform.budget);
  const { bytes } = program;
  const cases = claimsOf(program);
  const symbols = symbolsOf(tableOf(program));
  const files = {
    elf: writeElf(program, code.elf, platform.resetPhysical, symbols),
    json: writeClaims({ ...headOf(origin), ...coreClaims, cases }),
    ...(images.bin && { bin: bytes }),
    ...(images.hex && { hex: writeHexImage(bytes, images.hex, code.elf.bigEndian) }),
  };
  const assembly = assemblyOf(program, code, symbols).view();
  return { cases: cases.length, cores: coreClaims?.cores, assembly, files };
}

/** The buffers that hold its files, and nothing else. */
export const buffersOf = ({ assembly, files }: RenderedProgram): ArrayBufferLike[] =>
  [assembly, ...Object.values(files)].flatMap((file) =>
    typeof file === "string" ? [] : file.buffer,
  );

/** Streams programs to a folder. An old suite there stays whole until the first one is added. */
export class SuiteWriter {
  private readonly folder: SuiteFolder;
  private readonly programs: string[] = [];
  private readonly head: Head;
  private cases = 0;

  constructor(
    private readonly dir: string,
    private readonly target: Pick<Target, "code" | "platform">,
    private readonly origin: Origin,
    private readonly images: Images = {},
    /** The names of the files that `addFile` may write. */
    others: readonly string[] = [],
  ) {
    this.head = headOf(origin);
    const extensions = ["s", "elf", "json", images.bin && "bin", images.hex && "hex"];
    const programFile = new RegExp(`^test_\\d{4,}\\.(${extensions.filter(Boolean).join("|")})$`);
    this.folder = new SuiteFolder(
      dir,
      (name) => [SUMMARY_FILE, LINK_SCRIPT, ...others].includes(name) || programFile.test(name),
    );
  }

  /** `coreClaims` go with a program for several cores. */
  add(program: Program, coreClaims?: CoreClaims): void {
    this.addRendered(renderProgram(program, this.target, this.origin, this.images, coreClaims));
  }

  addRendered({ cases, cores, assembly, files }: RenderedProgram): void {
    const { code, platform } = this.target;
    const { folder, head } = this;
    const name = nameOf(this.programs.length);
    const header = [
      `Generated by Wayset for ${head.target} on the platform ${basename(platform.name)}, seed ${head.seed}.`,
      `Holds ${plural(cases, "case")}, whose claims are in ${name}.json. Link with ${LINK_SCRIPT}.`,
      ...(cores === undefined ? [] : [`Runs on ${plural(cores, "core")}.`]),
    ];
    folder.write(`${name}.s`, [writeHeader(header, code), assembly]);
    for (const [extension, contents] of Object.entries(files)) {
      folder.write(`${name}.${extension}`, contents);
    }
    this.programs.push(name);
    this.cases += cases;
  }

  /**
   * Makes the suite one that can be resumed. With `accept`, which may refuse an earlier run's
   * `heading`, it goes on from that run's last note, and returns the notes so far.
   */
  keepNotes<Heading, Note>(heading: Heading, accept?: (earlier: Heading) => void): Note[] {
    const [earlier, ...marks] = (accept ? this.folder.resume() : []) as [Heading?, ...Mark<Note>[]];
    if (earlier) accept!(earlier);
    else this.folder.begin(heading);
    const { programs, cases } = marks.at(-1) ?? { programs: 0, cases: 0 };
    while (this.programs.length < programs) this.programs.push(nameOf(this.programs.length));
    this.cases = cases;
    return marks.map(({ note }) => note);
  }

  /** Marks a point from which a later run can go on. */
  note(note: unknown): void {
    this.folder.note({ programs: this.programs.length, cases: this.cases, note });
  }

  addFile(name: string, contents: string): void {
    this.folder.write(name, contents);
  }

  finish(outcome: Outcome & Pick<Summary, "specification" | "shard">): Summary {
    const { platform } = this.target;
    const summary: Summary = {
      ...this.head,
      origin: this.origin,
      qemu: platform.qemu ?? null,
      images: { bin: this.images.bin || undefined, hex: this.images.hex },
      cases: this.cases,
      ...outcome,
      programs: this.programs,
    };
    this.folder.write(LINK_SCRIPT, writeLinkScript(platform));
    // JSON has no infinity, and would turn a count that overflowed into null.
    const finite = (_: string, value: unknown): unknown =>
      value === Infinity ? Number.MAX_VALUE : value;
    this.folder.write(SUMMARY_FILE, `${JSON.stringify(summary, finite, 2)}\n`);
    dropNotes(this.dir);
    return summary;
  }
}
