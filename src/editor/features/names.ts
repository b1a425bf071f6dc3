// Where a project's names are written, and what each means.
import type { Span } from "../../ir/span.js";
import type { Specification } from "../../ir/target.js";
import type { Definition, Occurrence, Recorder } from "../../semantics/recorder.js";
import type { Diagnostic } from "../../syntax/diagnostic.js";
import { searchPath } from "../../syntax/preprocessor.js";
import type { Project } from "../workspace/project.js";
import { Directives } from "./directives.js";
import { keyOf, textOf, type Text } from "./text.js";

/** One run of the checker. */
export interface Check extends Pick<Project, "host" | "options"> {
  readonly recorder: Recorder;
  readonly diagnostics: readonly Diagnostic[];
  readonly specification: Specification;
  /** Those of the target, for a template or a map. */
  readonly base?: Names;
  /** The file lacks its context, so not all that uses its names is known. */
  readonly partial?: boolean;
}

function add<K>(groups: Map<K, Occurrence[]>, key: K, occurrence: Occurrence): void {
  const group = groups.get(key);
  if (group) group.push(occurrence);
  else groups.set(key, [occurrence]);
}

const lengthOf = ({ span }: Occurrence): number => span.end - span.start;

/** Templates ignore the case of instructions and situations, and write `fence.i` for `fence_i`. */
const loosely = (name: string): string => name.toLowerCase().replaceAll(".", "_");

export class Names {
  /** With those that only an inactive `#include` names. */
  readonly texts = new Map<string, Text>();
  readonly directives = new Directives((from, path) => this.include(from, path));
  private readonly byFile = new Map<string, Occurrence[]>();
  private readonly bySpan = new Map<string, Occurrence[]>();
  private readonly byDefinition = new Map<Definition, Occurrence[]>();

  constructor(readonly check: Check) {
    for (const [file, { text, language }] of check.recorder.files)
      this.texts.set(file, textOf(file, text, language, check.host));
    for (const source of this.texts.values()) this.directives.scan(source);
    for (const occurrence of this.directives.occurrences) this.enter(occurrence);
    for (const occurrence of check.recorder.occurrences)
      for (const span of this.spellingsOf(occurrence)) this.enter({ ...occurrence, span });
  }

  private include({ file: from, language }: Text, path: string): string | undefined {
    const { host, options } = this.check;
    const root = [...this.texts.values()].find((text) => text.language === language)!.file;
    for (const folder of searchPath(from, root, { includeDirectories: options.includeDirs })) {
      const file = host.resolve(folder, path);
      if (file === undefined) continue;
      if (!this.texts.has(file))
        this.texts.set(file, textOf(file, host.read(file) ?? "", language, host));
      return file;
    }
    return undefined;
  }

  /** A name that a macro brings is written in the macro; one that is only implied, nowhere. */
  private spellingsOf({ span, definition: { name, kind } }: Occurrence): Span[] {
    const written = this.quote(span);
    if (written === name) return [span];
    if (/^#\w+$/.test(written)) return this.directives.wordsIn(written.slice(1), name);
    const loose = kind === "situation" || this.textOf(span.file)?.language === "template";
    return loose && loosely(written) === loosely(name) ? [span] : [];
  }

  private enter(occurrence: Occurrence): void {
    const key = keyOf(occurrence.span);
    if (this.bySpan.get(key)?.some((other) => other.definition === occurrence.definition)) return;
    add(this.bySpan, key, occurrence);
    add(this.byFile, occurrence.span.file, occurrence);
    add(this.byDefinition, occurrence.definition, occurrence);
  }

  textOf(file: string): Text | undefined {
    return this.texts.get(file) ?? this.check.base?.textOf(file);
  }

  quote({ file, start, end }: Span): string {
    return this.textOf(file)?.text.slice(start, end) ?? "";
  }

  in(file: string): readonly Occurrence[] {
    return this.byFile.get(file) ?? [];
  }

  /** One name may mean several things, as `op add` in an MMU file declares one and uses another. */
  on(span: Span): readonly Occurrence[] {
    return this.bySpan.get(keyOf(span)) ?? this.check.base?.on(span) ?? [];
  }

  /** The meanings of the innermost name that touches the offset. */
  at(file: string, offset: number): readonly Occurrence[] {
    const [innermost] = this.in(file)
      .filter(({ span }) => span.start <= offset && offset <= span.end)
      .sort((a, b) => lengthOf(a) - lengthOf(b));
    return innermost ? this.on(innermost.span) : [];
  }

  of(definition: Definition): readonly Occurrence[] {
    const own = this.byDefinition.get(definition) ?? [];
    return this.check.base ? [...this.check.base.of(definition), ...own] : own;
  }

  declarationsOf(definition: Definition): Span[] {
    if (definition.kind === "file") return [definition.span!];
    return this.of(definition).flatMap(({ declares, span }) => (declares ? span : []));
  }

  /** What the project's own files declare. */
  *declarations(): Iterable<Occurrence> {
    for (const occurrences of this.byFile.values()) yield* occurrences.filter((o) => o.declares);
  }
}
