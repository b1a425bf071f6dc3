// How an MMU's buffers stand on the storage of the nML file.
import type { Storage } from "../ir/expr.js";
import type { Mmu, MmuBuffer } from "../ir/mmu.js";
import type * as ast from "../syntax/ast.js";
import { looksLikeMemory } from "./buffers.js";
import { errors } from "./errors.js";
import type { CheckedIsa } from "./nml.js";
import type { Report } from "./report.js";

const namesOf = (kind: Storage["kind"], { isa }: CheckedIsa): string[] =>
  [...isa.storages.values()].filter((storage) => storage.kind === kind).map(({ name }) => name);

const isPoisoned = (name: string, nml: CheckedIsa): boolean =>
  nml.context.scope.find(name)?.kind === "poison";

/** The buffer that is physical memory: the one named after a `mem`, or the last that looks like it. */
export function targetOf(
  declarations: readonly ast.MmuDeclaration[],
  nml: CheckedIsa | undefined,
  report: Report,
): string | undefined {
  const buffers = declarations.filter((d) => d.kind === "buffer").filter((d) => !d.modifier);
  const evident = buffers.findLast(looksLikeMemory)?.name;
  if (!nml) return evident?.text;
  const [first, second] = buffers.filter((d) => nml.isa.storages.get(d.name.text)?.kind === "mem");
  if (second && second.name.text !== first.name.text) {
    report.add(
      errors.duplicate(second.name.span, `a buffer for physical memory, '${first.name.text}',`),
    );
  }
  if (!first && evident && !isPoisoned(evident.text, nml)) {
    const lookup = { name: evident.text, among: namesOf("mem", nml) };
    report.add(errors.binding(evident.span, { ...lookup, what: "physical memory", needs: "mem" }));
  }
  return (first?.name ?? evident)?.text;
}

function checkRegisters(buffer: MmuBuffer, nml: CheckedIsa, report: Report): void {
  const { name, span, entryWidth } = buffer;
  const storage = nml.isa.storages.get(name);
  const lines = buffer.sets * BigInt(buffer.ways);
  if (storage?.kind !== "reg") {
    if (isPoisoned(name, nml)) return;
    report.add(
      errors.binding(span, {
        name,
        among: namesOf("reg", nml),
        what: "a register buffer",
        needs: "reg",
      }),
    );
  } else if (storage.width !== entryWidth) {
    report.add(
      errors.widthMismatch(span, {
        found: entryWidth,
        expected: storage.width,
        what: `the nML reg '${name}'`,
      }),
    );
  } else if (storage.count < lines) {
    const range = `at most ${storage.count}, the elements of the nML reg`;
    report.add(errors.outOfRange(span, { what: "ways times sets", value: lines, range }));
  }
}

/** An access of `width` bits must be the mmu's data, or whole bytes of it if the mmu is told the size. */
const carries = ({ sized, dataWidth }: Mmu, width: number): boolean =>
  width === dataWidth || (sized && width < dataWidth && width % 8 === 0);

function checkTarget(buffer: MmuBuffer, mmu: Mmu, nml: CheckedIsa, report: Report): void {
  const { name, span, entryWidth } = buffer;
  const storage = nml.isa.storages.get(name);
  if (storage?.kind !== "mem") return;
  if (!carries(mmu, storage.width)) {
    report.add(
      errors.widthMismatch(mmu.span, {
        found: mmu.dataWidth,
        expected: storage.width,
        what: `an element of the nML mem '${name}'`,
      }),
    );
    return;
  }
  if (entryWidth % storage.width !== 0 || entryWidth % 8 !== 0) {
    const range = `whole bytes and whole ${storage.width}-bit elements of the nML mem`;
    report.add(
      errors.outOfRange(span, {
        what: "the width of this entry",
        value: BigInt(entryWidth),
        range,
      }),
    );
  }
  for (const access of nml.context.runs ?? []) {
    if (access.storage !== storage || carries(mmu, access.width)) continue;
    report.add(
      errors.widthMismatch(access.span, {
        found: access.width,
        expected: mmu.dataWidth,
        what: "the mmu's data",
      }),
    );
  }
}

export function checkBinding(mmu: Mmu, nml: CheckedIsa | undefined, report: Report): void {
  for (const buffer of mmu.buffers.values()) {
    const { kind, span, address, entryWidth } = buffer;
    if (kind === "register" && nml) checkRegisters(buffer, nml, report);
    if (kind === "target" && nml) checkTarget(buffer, mmu, nml, report);
    if (kind !== "memory") continue;
    if (address !== mmu.address) {
      const expected = `a memory buffer addressed by ${mmu.address.name}, as the mmu is`;
      report.add(errors.wrongKind(span, { expected, found: `addressed by ${address.name}` }));
    } else if (!carries(mmu, entryWidth)) {
      report.add(
        errors.widthMismatch(span, {
          found: entryWidth,
          expected: mmu.dataWidth,
          what: "the mmu's data",
        }),
      );
    }
  }
}
