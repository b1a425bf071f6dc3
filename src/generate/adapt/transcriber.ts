// Writes plain cases' claims as `writeClaims` would, without making objects and strings of them.
import { Phrase, TextBuffer } from "../../machine/runtime/text-buffer.js";
import { low } from "../../machine/runtime/words.js";
import type { Access } from "../test-data.js";
import { Transcript } from "../transcript.js";
import type { Case } from "./case.js";
import type { Check } from "./claims.js";
import { linkOf, wordingOf } from "./wording.js";

const ID = new Phrase('{"id":"');
const STATUS = new Phrase('","status":');
const ACCESSES = new Phrase(',\n  "accesses":[');
const DEPENDENCIES = new Phrase('],\n  "dependencies":[');
const CHECKS = new Phrase('],\n  "checks":[');
const FIRST_ITEM = new Phrase("\n    ");
const NEXT_ITEM = new Phrase(",\n    ");
const LABEL = new Phrase('{"label":"case_');
const READ_SIZE = new Phrase('","op":"read","size":');
const WRITE_SIZE = new Phrase('","op":"write","size":');
const VA = new Phrase(',"va":"');
const PA = new Phrase('","pa":"');
const NO_PA = new Phrase('","pa":null');
const AT = new Phrase('{"at":"');
const END = new Phrase('","end":"');
const ACCESS = new Phrase('","access":');
const NO_ACCESS = new Phrase('","access":null');
const REGISTER = new Phrase('","register":');
const EXPECTED = new Phrase(',"expected":"');

const before = (item: number): Phrase => (item === 0 ? FIRST_ITEM : NEXT_ITEM);

/** One for each program. A case's id is part of its labels, so it needs no escapes. */
export class Transcriber {
  private readonly out = new TextBuffer();
  /** How the program's addresses start, and the least digits of their lower word. */
  private readonly prefix: Phrase;
  private readonly digits: number;
  private readonly lower: number;

  constructor(private readonly base: bigint) {
    const upper = base >> 32n;
    this.prefix = new Phrase(upper ? `0x${upper.toString(16)}` : "0x");
    this.digits = upper ? 8 : 1;
    this.lower = low(base) >>> 0;
  }

  write({ id, template, data }: Case, status: number, checks: readonly Check[]): Transcript {
    const { out } = this;
    const { accesses } = data;
    const { dependencies } = template;
    const start = out.length;
    const situations = new Array<string>(accesses.length);
    out.phrase(ID).put(id).phrase(STATUS).decimal(status).phrase(ACCESSES);
    for (let i = 0; i < accesses.length; i++) {
      situations[i] = accesses[i].situation.id;
      this.access(id, i, accesses[i]);
    }
    out.phrase(DEPENDENCIES);
    for (let i = 0; i < dependencies.length; i++)
      out.phrase(before(i)).phrase(linkOf(dependencies[i]).json);
    out.phrase(CHECKS);
    for (let i = 0; i < checks.length; i++) this.check(i, checks[i]);
    out.put("]}");
    return new Transcript(id, situations, dependencies, out, start, out.length);
  }

  private access(id: string, position: number, { situation, instruction, va, pa }: Access): void {
    const { out } = this;
    out.phrase(before(position)).phrase(LABEL).put(id).put("_").decimal(position);
    out.phrase(situation.op === "read" ? READ_SIZE : WRITE_SIZE).decimal(instruction.size);
    out.phrase(VA).address(va);
    if (situation.exception || pa === undefined) out.phrase(NO_PA);
    else out.phrase(PA).address(pa).put('"');
    out.phrase(wordingOf(situation).json);
  }

  private check(item: number, { at, end, access, topic, pa, register, expected }: Check): void {
    const { out } = this;
    out.phrase(before(item)).phrase(AT);
    this.place(at).phrase(END);
    this.place(end);
    if (access === null) out.phrase(NO_ACCESS);
    else out.phrase(ACCESS).decimal(access);
    out.phrase(topic.json);
    if (pa !== undefined) out.address(pa);
    out.phrase(REGISTER).decimal(register).phrase(EXPECTED).address(expected).put('"}');
  }

  private place(offset: number): TextBuffer {
    const lower = this.lower + offset;
    if (lower > 0xffffffff) return this.out.address(this.base + BigInt(offset));
    return this.out.phrase(this.prefix).hex(lower | 0, this.digits);
  }
}
