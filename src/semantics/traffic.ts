// Uses of a buffer, with all that `next`, `viewof` and the write policies imply spelt out.
import {
  binary,
  concat,
  constant,
  not,
  resize,
  slice,
  TRUE,
  withBits,
  within,
} from "../ir/build.js";
import type { Expr } from "../ir/expr.js";
import { ADDRESS } from "../ir/mmu.js";
import type { Span } from "../ir/span.js";
import { substitute } from "../ir/terms.js";
import type * as ast from "../syntax/ast.js";
import type { Body } from "./body.js";
import { withEntry, type Addressed, type BufferInfo } from "./buffers.js";
import { takes, wrongKind, type Context } from "./context.js";
import { totalWidth } from "./entries.js";
import { errors } from "./errors.js";
import { check, checkCondition, convert, load } from "./expression.js";
import { fieldOf } from "./fields.js";
import { structOf } from "./types.js";
import {
  bits,
  BOOL,
  card,
  POISON,
  type Access,
  type Bits,
  type Callable,
  type Poison,
  type Type,
  type Value,
} from "./values.js";

const payloadWidth = ({ ir }: BufferInfo): number => totalWidth(ir.payload);

const payloadIn = ({ ir }: BufferInfo, entry: Expr): Expr =>
  concat(ir.payload.map(({ lo, width }) => slice(entry, lo, width)));

const storesLines = ({ ir }: BufferInfo): boolean => ir.kind === "plain" || ir.kind === "register";

/** Whether the next level holds only what this one has evicted. */
const excludes = ({ ir, next }: BufferInfo): boolean =>
  ir.inclusion === "EXCLUSIVE" && next !== undefined && storesLines(next);

/** The first level behind a buffer that may have a copy of a line that the buffer holds. */
const behindVictims = (buffer: BufferInfo): BufferInfo | undefined =>
  excludes(buffer) ? behindVictims(buffer.next!) : buffer.next;

/** The statements of one use. `written` is its address as the specification spells it. */
class Traffic {
  constructor(
    private readonly body: Body,
    private readonly address: Expr,
    private readonly written: string,
    private readonly span: Span,
  ) {}

  hit({ ir }: BufferInfo): Expr {
    const { address, span } = this;
    if (ir.kind === "memory") return TRUE;
    if (ir.kind === "target") {
      const bytes = (BigInt(ir.ways) * ir.sets * BigInt(ir.entryWidth) + 7n) / 8n;
      return within(slice(address, ir.address.value.lo, ir.address.value.width), 0n, bytes - 1n);
    }
    const { expr: into } = this.body.temporary(`${ir.name}$hit`, BOOL);
    const source = `${ir.name}(${this.written}).hit`;
    this.body.emit({ kind: "lookup", buffer: ir.name, address, into: into.name, source, span });
    return into;
  }

  fetch(kind: "read" | "peek", buffer: BufferInfo, type: Type): Bits {
    const { address, span } = this;
    const { name } = buffer.ir;
    const into = this.body.temporary(`${name}$${kind}`, type);
    this.body.emit({ kind, buffer: name, address, into: into.expr.name, span });
    return into;
  }

  private put(buffer: BufferInfo, entry: Expr, dirty = false): void {
    const { address, span } = this;
    this.body.emit({ kind: "write", buffer: buffer.ir.name, address, entry, dirty, span });
  }

  poke(buffer: BufferInfo, payload: Expr): void {
    const { address, span } = this;
    this.body.emit({ kind: "poke", buffer: buffer.ir.name, address, payload, span });
  }

  /** An entry that matches the address and carries the payload. */
  private entryWith(buffer: BufferInfo, payload: Expr): Expr {
    let entry = constant(buffer.entry.initial ?? 0n, buffer.entry.width);
    for (const { lo, value } of buffer.identity)
      entry = withBits(entry, lo, substitute(value, { [ADDRESS]: this.address }));
    return withPayload(buffer, entry, payload);
  }

  /** The bit at which this buffer's payload starts in the wider one of the next. */
  private offset(buffer: BufferInfo, next: BufferInfo): Expr {
    const [own, whole] = [Math.log2(payloadWidth(buffer)), Math.log2(payloadWidth(next))];
    const { lo, width } = buffer.ir.address.value;
    const byte = resize(slice(this.address, lo, width), whole - 3);
    return resize(
      concat([slice(byte, own - 3, whole - own), constant(0, own)]),
      payloadWidth(next),
    );
  }

  read(buffer: BufferInfo): Bits {
    const { next } = buffer;
    if (next) {
      this.body.branch(not(this.hit(buffer)), "", this.span, () => {
        const entry = buffer.view
          ? this.supply(buffer, next)
          : this.entryWith(buffer, this.payloadFor(buffer, next));
        this.put(buffer, entry);
      });
    }
    return this.fetch("read", buffer, buffer.entry);
  }

  /** The entry of `next` for a miss in `buffer`. A level that only takes victims is not filled. */
  private supply(buffer: BufferInfo, next: BufferInfo): Expr {
    const behind = next.next;
    if (!behind || !excludes(buffer)) return this.read(next).expr;
    const { expr: entry } = this.body.temporary(`${next.ir.name}$line`, next.entry);
    const set = (value: Expr): void => this.body.assign(entry, value, this.span);
    this.body.branch(
      not(this.hit(next)),
      "",
      this.span,
      () =>
        set(
          next.view
            ? this.supply(next, behind)
            : this.entryWith(next, this.payloadFor(next, behind)),
        ),
      () => set(this.fetch("read", next, next.entry).expr),
    );
    return entry;
  }

  /** One use for each narrower line of `next` in this buffer's. The one addressed comes last. */
  private beats(buffer: BufferInfo, next: BufferInfo): Traffic[] {
    const count = payloadWidth(buffer) / payloadWidth(next);
    const { lo, width } = buffer.ir.address.value;
    return Array.from({ length: count }, (_, i) => {
      const distance = constant(((count - 1 - i) * payloadWidth(next)) / 8, width);
      const numeric = binary("xor", slice(this.address, lo, width), distance);
      return new Traffic(this.body, withBits(this.address, lo, numeric), this.written, this.span);
    });
  }

  private payloadFor(buffer: BufferInfo, next: BufferInfo): Expr {
    const width = payloadWidth(buffer);
    if (payloadWidth(next) < width) {
      const parts = this.beats(buffer, next).map((beat) =>
        binary(
          "shl",
          resize(payloadIn(next, beat.supply(buffer, next)), width),
          beat.offset(next, buffer),
        ),
      );
      return parts.reduce((a, b) => binary("or", a, b));
    }
    const whole = payloadIn(next, this.supply(buffer, next));
    if (whole.width === width) return whole;
    return fieldOf(bits(whole), this.offset(buffer, next), card(width)).expr;
  }

  /** A write that comes `fromAbove` looks the buffer up, so that it is a hit or a miss there. */
  write(buffer: BufferInfo, entry: Expr, fromAbove = false): void {
    const { next } = buffer;
    const policy = next ? buffer.ir.write : "WN";
    const put = (): void => this.put(buffer, entry, policy === "WB");
    const pass = (to: BufferInfo | undefined): void => to && this.writeThrough(buffer, entry, to);
    if (policy === "WT" && excludes(buffer)) {
      const held = (): void => (put(), pass(behindVictims(buffer)));
      this.body.branch(this.hit(buffer), "", this.span, held, () => pass(next));
      return;
    }
    if (policy === "WT") this.body.branch(this.hit(buffer), "", this.span, put);
    else if (fromAbove && storesLines(buffer))
      this.body.branch(this.hit(buffer), "", this.span, put, put);
    else put();
    if (policy === "WT" || policy === "WTA") pass(behindVictims(buffer));
  }

  private writeThrough(buffer: BufferInfo, entry: Expr, next: BufferInfo): void {
    if (buffer.view && next.entry === buffer.entry) return this.write(next, entry, true);
    const payload = payloadIn(buffer, entry);
    const width = payloadWidth(next);
    if (payload.width === width) return this.write(next, this.entryWith(next, payload), true);
    if (payload.width > width) {
      for (const beat of this.beats(buffer, next)) {
        const part = fieldOf(bits(payload), beat.offset(next, buffer), card(width)).expr;
        beat.write(next, beat.entryWith(next, part), true);
      }
      return;
    }

    // Reading a buffer that does not allocate on a write would make it allocate.
    const old =
      next.next && next.ir.write === "WT"
        ? this.fetch("peek", next, card(width)).expr
        : payloadIn(next, this.read(next).expr);
    const moved = (e: Expr): Expr => binary("shl", resize(e, width), this.offset(buffer, next));
    const kept = binary("and", old, not(moved(constant(-1, payload.width))));
    this.write(next, this.entryWith(next, binary("or", kept, moved(payload))));
  }
}

function withPayload({ ir }: BufferInfo, entry: Expr, payload: Expr): Expr {
  let below = payload.width;
  return ir.payload.reduce(
    (e, { lo, width }) => withBits(e, lo, slice(payload, (below -= width), width)),
    entry,
  );
}

/** Something that can be read and written whole. A part is written by doing both. */
function accessOf(
  type: Type,
  fetch: () => Bits,
  store: (value: Expr) => void,
  members: Access["members"] = {},
): Access {
  function load(): Bits {
    const copy = fetch();
    return { ...copy, commit: () => store(copy.expr) };
  }
  return { kind: "access", type, members, load, store };
}

/** The whole address that an operand stands for. A bare number gets the other fields' defaults. */
export function checkAddress(e: ast.Expr, type: Addressed, cx: Context): Expr | undefined {
  const value = load(check(e, cx), e.span, cx);
  if (!value) return undefined;
  const { address } = type;
  if (value.kind === "bits" && value.type.address) {
    if (value.type.address === address) return value.expr;
    return void wrongKind(value, `an address of type ${address.name}`, e.span, cx);
  }
  const numeric = convert(value, card(address.value.width), "an address", e.span, cx);
  return numeric && withBits(constant(address.initial, address.width), address.value.lo, numeric);
}

export function needsBody(call: ast.ExprOf<"call">, cx: Context): Poison {
  return cx.report.add(
    errors.misplaced(call.span, {
      what: `'${call.callee.text}'`,
      where: "here, where no statement can run",
    }),
  );
}

export function bufferValue(buffer: BufferInfo): Callable {
  const { name, payload } = buffer.ir;
  function apply(call: ast.ExprOf<"call">, cx: Context): Value {
    if (!cx.body) return needsBody(call, cx);
    const address = takes(call, cx, 1) && checkAddress(call.args[0], buffer.address, cx);
    if (!address) return POISON;
    const traffic = new Traffic(cx.body, address, cx.report.quote(call.args[0].span), call.span);
    function peek(): Value {
      if (buffer.faulty) return POISON;
      if (payload.length === 0) {
        return cx.report.add(
          errors.missing(call.span, {
            owner: "'peek'",
            what: "a field that 'match' does not read",
          }),
        );
      }
      const type = structOf(
        payload
          .map((f) => ({
            name: f.name,
            type: card(f.width),
            initial: 0n,
            definition: buffer.entry.members?.get(f.name)?.definition,
          }))
          .reverse(),
      );
      return accessOf(
        type,
        () => traffic.fetch("peek", buffer, type),
        (value) => traffic.poke(buffer, value),
      );
    }
    const members = { hit: () => bits(traffic.hit(buffer), BOOL), peek };
    return accessOf(
      buffer.entry,
      () => traffic.read(buffer),
      (entry) => traffic.write(buffer, entry),
      members,
    );
  }
  return { kind: "buffer", name, entry: buffer.entry, apply };
}

/** `invalidate(B)` and `invalidate(B, condition)` */
export function invalidation(buffers: ReadonlyMap<string, BufferInfo>): Callable {
  function apply(call: ast.ExprOf<"call">, cx: Context): Value {
    if (!cx.body) return needsBody(call, cx);
    if (!takes(call, cx, 1, 2)) return POISON;
    const [first, condition] = call.args;
    const named = check(first, cx);
    const buffer = named.kind === "buffer" ? buffers.get(named.name) : undefined;
    if (!buffer || buffer.ir.kind === "memory" || buffer.ir.kind === "target") {
      return wrongKind(named, "a buffer that stores lines", first.span, cx);
    }
    const where = condition && checkCondition(condition, withEntry(buffer.entry, cx));
    cx.body.emit({
      kind: "invalidate",
      buffer: buffer.ir.name,
      ...(where && { where }),
      span: call.span,
    });
    return { kind: "nothing" };
  }
  return { kind: "function", name: "invalidate", apply };
}
