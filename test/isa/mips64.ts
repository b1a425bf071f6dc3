// Trials of MIPS64 instructions. $26 records the path and vector taken; $27 points to the next trial.
import type { Random } from "../../src/ir/random.js";
import type { Bench, Recipe, Trial } from "./bench.js";
import { edgyBits } from "./instructions.js";
import { hex } from "./program.js";

const BASE = 0xffffffff80100000n;
const PROLOGUE_BYTES = 0x1000;
const TRIAL_BYTES = 0x180;
const REGISTERS_CHECKPOINT = 0x200;
const STATE_CHECKPOINT = 0x400;

/** From a trial's start to its instruction, and from that to where a branch may land. */
const INSTRUCTION = 0x140n;
const LANDINGS = [-16n, 12n];

const SCRATCH_PHYSICAL = 0x4000000n;
const SCRATCH = 0xffffffff80000000n + SCRATCH_PHYSICAL;
const STATUS_64_BIT = 0xe0n;

const FREE = [...Array(32).keys()].filter((r) => r !== 26 && r !== 27).map(BigInt);

const unsigned = (value: bigint) => BigInt.asUintN(64, value);
const set = (register, value: bigint) => `dli $${register}, ${hex(unsigned(value))}`;
const setCp0 = (number, value: bigint) => `${set(26, value)}; dmtc0 $26, $${number}; ehb`;
const dword = (random: Random) => edgyBits(random, 64);
const word = (random: Random) => BigInt.asIntN(32, edgyBits(random, 32));

const PROLOGUE = `
  .set noreorder; .set noat
  dla $2, _start; mtc0 $2, $15, 1; dla $2, 1f; jr.hb $2; nop; 1:
  mfc0 $2, $16; ori $2, 7; xori $2, 4; mtc0 $2, $16                 # K0: write-back
  j clear_tlb; nop
  .org 0x80;  j observe; ori $26, 0x80
  .org 0x180; j observe; ori $26, 0x180

  .org ${REGISTERS_CHECKPOINT}
observe:
  mfhi $1; mflo $2
  ${set(4, SCRATCH)}; ld $3, 0($4); ld $4, 8($4)
  mfc0 $5, $12; dmfc0 $6, $14; dmfc0 $7, $8; dmfc0 $8, $30
  mfc0 $9, $13; ${set(10, 0xffffffff8000007cn)}; and $9, $10        # not the timer's bits
  mfc0 $10, $0; dmfc0 $11, $2; dmfc0 $12, $3; mfc0 $13, $6
  dmfc0 $14, $10; dmfc0 $15, $4; dmfc0 $16, $20
  # An address error leaves the page numbers undefined; only a TLB exception defines them again.
  ext $17, $9, 2, 5; addiu $18, $17, -4; sltiu $18, $18, 2; andi $19, $26, 0x80; movz $18, $0, $19
  andi $20, $14, 0xff; movn $14, $20, $18
  sltiu $17, $17, 4; movz $15, $0, $17; movz $16, $0, $17
  j 1f; nop
  .org ${STATE_CHECKPOINT}
1:jr $27; nop

reset:
  li $1, ${STATUS_64_BIT}; mtc0 $1, $12; dmtc0 $0, $10; mtc0 $0, $6; mthi $0; mtlo $0
  ${FREE.slice(1, -1)
    .map((r) => `move $${r}, $0`)
    .join("; ")}
  jr.hb $31; move $31, $0

clear_tlb:
  li $1, ${STATUS_64_BIT}; mtc0 $1, $12; mtc0 $0, $2; mtc0 $0, $3; mtc0 $0, $5; li $2, 64
1:addiu $2, -1; mtc0 $2, $0; sll $3, $2, 13; lui $4, 0x8000; or $3, $4; dmtc0 $3, $10; ehb; tlbwi
  bnez $2, 1b; nop
  j _start + ${PROLOGUE_BYTES}; nop`;

interface Surroundings {
  before?: string[];
  after?: string[];
  /** For an instruction that moves control, what follows it. Others may be put in a delay slot. */
  slot?: string;
}

function frame({ address, random }: Trial, { before = [], after = [], slot }: Surroundings) {
  const branches = ["bnez $27, . + 16", "beqz $27, . + 16"];
  const lead = slot === undefined && random.below(4) === 0 ? random.pick(branches) : "nop";
  return (instruction: string) => [
    `${set(27, address + BigInt(TRIAL_BYTES))}; jal reset; nop`,
    ...before,
    `b 1f; move $26, $0`,
    `.org ${address - BASE + INSTRUCTION + LANDINGS[0]}`,
    `ori $26, 1; j observe; nop`,
    `1: ${lead}`,
    instruction,
    `${slot ?? "ori $26, 2"}; ori $26, 4; ori $26, 8`,
    ...after,
    `j observe; nop`,
  ];
}

/** Gives each register operand a value; now and then, the same one. */
function fill({ registers, operands, random }: Trial, draw): string[] {
  const common = draw(random);
  const same = random.below(5) === 0;
  return registers.map((name) => set(operands[name], same ? common : draw(random)));
}

function nonZeroRegister({ operands, random }: Trial, name: string): bigint {
  if (operands[name] === 0n) operands[name] = random.pick(FREE.slice(1));
  return operands[name];
}

function computing(draw): Recipe {
  return (trial) => {
    const { random } = trial;
    const hiLo = `${set(26, draw(random))}; mthi $26; ${set(26, draw(random))}; mtlo $26`;
    return frame(trial, { before: [hiLo, ...fill(trial, draw)] });
  };
}

/** The sums of these overflow about half the time. */
function nearLimit(width: number) {
  return (random: Random) => {
    const limit = (1n << BigInt(width - 1)) + BigInt.asIntN(15, edgyBits(random, 15));
    return BigInt.asIntN(width, random.below(4) === 0 ? edgyBits(random, width) : limit);
  };
}

function dividing(draw): Recipe {
  return (trial) => {
    const divisor = set(nonZeroRegister(trial, "rt"), draw(trial.random) || -1n);
    return frame(trial, { before: [...fill(trial, draw), divisor] });
  };
}

const comparing: Recipe = (trial) => {
  const { operands, random } = trial;
  const value = dword(random);
  const other = random.pick([value, value, value - 1n, value + 1n, ~value, dword(random)]);
  return frame(trial, { before: [set(operands.rs, value), set(operands.rt, other)] });
};

const comparingImmediate: Recipe = (trial) => {
  const { operands, random } = trial;
  const near = BigInt.asIntN(16, operands.imm) + random.pick([-1n, 0n, 1n]);
  return frame(trial, { before: [set(operands.rs, random.pick([near, near, dword(random)]))] });
};

const branching: Recipe = (trial) => {
  const { operands, random, name } = trial;
  const distance = random.pick(LANDINGS);
  const target = trial.address + INSTRUCTION + distance;
  const before = fill(trial, () => random.pick([0n, dword(random), dword(random)]));
  if ("offset" in operands) operands.offset = BigInt.asUintN(16, distance / 4n - 1n);
  else if ("target" in operands) operands.target = BigInt.asUintN(26, target / 4n);
  else before.push(set(nonZeroRegister(trial, "rs"), target));
  if (name.startsWith("jalr") && operands.rd === operands.rs) operands.rd = 0n;
  // QEMU drops a branch that can never be taken, and so misreports a trap in its delay slot.
  const mayBeDropped = operands.rs === (operands.rt ?? 0n);
  const traps = !mayBeDropped && random.below(5) === 0;
  return frame(trial, { before, slot: traps ? "syscall" : "ori $26, 2" });
};

const returning: Recipe = (trial) => {
  const { random, address } = trial;
  const [epc, errorEpc] = random.shuffled(LANDINGS).map((to) => address + INSTRUCTION + to);
  const status = STATUS_64_BIT | random.pick([0n, 2n, 4n, 6n]);
  const before = [setCp0(14, epc), setCp0(30, errorEpc), setCp0(12, status)];
  return frame(trial, { before, slot: "ori $26, 2" });
};

/** QEMU serves it as a request for the number of arguments. The answer, in $2, is not compared. */
const callingHost: Recipe = (trial) => {
  trial.operands.code = 1n;
  return frame(trial, { before: [set(25, 9n)], after: [set(2, 0n)] });
};

/** By register number and select: a value to write, and the bits to compare when it is read. */
const CP0 = [
  { number: 0, draw: (random) => random.bits(6) },
  { number: 1, draw: dword, setUp: setCp0(6, 63n) },
  ...[2, 3].map((number) => ({ number, draw: (random) => random.bits(30) })),
  ...[4, 8, 10, 14, 20, 30].map((number) => ({ number, draw: dword })),
  { number: 5, draw: () => 0n },
  { number: 6, draw: (random) => random.bits(6) },
  { number: 12, draw: (random) => STATUS_64_BIT | (random.bits(16) & 0xff06n) },
  { number: 13, draw: () => 0n, mask: 0x7c },
  { number: 15, select: 1, draw: (random) => BASE | random.bits(10) },
  { number: 16, draw: (random) => (random.bits(28) << 3n) | 3n, mask: 7 },
];
const WIDE_CP0 = [2, 3, 4, 8, 10, 14, 20, 30];

/** Writes a register and reads it back; the instruction on trial is one of the two. */
const movingCp0: Recipe = (trial) => {
  const { name, operands, random } = trial;
  const wide = CP0.filter(({ number }) => WIDE_CP0.includes(number));
  const choices = name.startsWith("d") ? wide : CP0;
  const turn = Number((trial.address - BASE) / BigInt(TRIAL_BYTES)) % choices.length;
  const { number, draw, select = 0, mask, setUp = "" } = { mask: 0, ...choices[turn] };
  const rt = nonZeroRegister(trial, "rt");
  const move = (op) =>
    `${WIDE_CP0.includes(number) ? "d" : ""}${op} $${rt}, $${number}, ${select}; ehb`;
  const before = [setUp, set(rt, draw(random))];
  const after = mask ? [`andi $${rt}, ${mask}`] : [];
  if ("from" in operands) before.push(move("mtc0"), set(rt, dword(random)));
  else after.unshift("ehb", move("mfc0"));
  operands["from" in operands ? "from" : "to"] = BigInt(8 * number + select);
  return frame(trial, { before, after });
};

const randomEntry = (random: Random, entryHi: bigint) => [
  setCp0(10, entryHi),
  setCp0(2, random.bits(30)),
  setCp0(3, random.bits(30)),
];

/** Every trial writes an entry and then probes for it or reads it, one step being on trial. */
const usingTlb: Recipe = (trial) => {
  const { name, random } = trial;
  const entryHi = random.bits(64);
  // With all other entries wired, Random can only be the last.
  const index = name === "tlbwr" ? 63n : random.pick([0n, 63n, random.bits(6), random.bits(6)]);
  const write = [...randomEntry(random, entryHi), setCp0(0, index)];
  const forget = "dmtc0 $0, $10; dmtc0 $0, $2; dmtc0 $0, $3; ehb";
  if (name === "tlbr") return frame(trial, { before: [...write, "tlbwi", forget] });
  if (name === "tlbp") {
    const difference = random.pick([0n, 1n, 1n, 1n << 12n, 1n << 13n, 1n << 41n, 1n << 62n]);
    const before = [...write, "tlbwi", setCp0(0, 5n), setCp0(10, entryHi ^ difference)];
    return frame(trial, { before });
  }
  const before = name === "tlbwr" ? [...write, setCp0(0, 5n), setCp0(6, 63n)] : write;
  return frame(trial, { before, after: [forget, `li $1, ${index}; mtc0 $1, $0; ehb; tlbr`] });
};

/** All views of the scratch memory are write-back, as QEMU has no caches to disagree. */
const accessing: Recipe = (trial) => {
  const { name, operands, random } = trial;
  const linked = { ll: 4, sc: 4, lld: 8, scd: 8 }[name];
  const partial = /^.d[lr]$/.test(name) ? 1 : undefined;
  const size = linked ?? partial ?? { b: 1, h: 2, w: 4, d: 8 }[name[1]]!;
  const page = random.bits(30) << 12n;
  const asid = random.bits(8);
  const flags = random.pick([7n, 7n, 6n, 6n, 3n, 5n]);
  const entryLo = (SCRATCH_PHYSICAL >> 6n) | (3n << 3n) | flags;
  const [used, other] = page & 0x1000n ? [3, 2] : [2, 3];
  const region = random.pick([
    ...[SCRATCH, SCRATCH, 0x9800000000000000n + SCRATCH_PHYSICAL],
    ...[page, page, page, page, page ^ 0x2000n],
    random.pick([1n << 42n, 0x9800001000000000n, 0xfffffff000000000n]),
  ]);
  const within = random.below(6) === 0 ? random.below(8) : size * random.below(16 / size);
  const base = region + BigInt(within) - BigInt.asIntN(16, operands.offset);
  const before = [
    `${set(1, SCRATCH)}; ${set(2, random.bits(64))}; sd $2, 0($1); nor $2, $0; sd $2, 8($1)`,
    `${setCp0(10, page | asid)}; ${setCp0(used, entryLo)}; ${setCp0(other, flags & 1n)}`,
    "mtc0 $0, $0; ehb; tlbwi",
    setCp0(10, random.below(4) === 0 ? asid ^ 1n : asid),
    random.below(8) === 0 ? setCp0(12, STATUS_64_BIT | 2n) : "",
    set(operands.rt, random.bits(64)),
    set(nonZeroRegister(trial, "base"), base),
  ];
  if (name.startsWith("sc")) {
    const address = `${BigInt.asIntN(16, operands.offset)}($${operands.base})`;
    before.push(`${name.replace("sc", "ll")} $26, ${address}; move $26, $0`);
  }
  return frame(trial, { before });
};

function allows(name: string, { rd, rs, lsb, msb, msbd }): boolean {
  if (name === "ext" || name === "dextm" || name === "dextu") return lsb + msbd < 32n;
  if (name === "ins" || name === "dins" || name === "dinsu") return lsb <= msb;
  if (name.startsWith("jalr")) return rd !== rs;
  return !/^b..zall?$/.test(name) || rs !== 31n;
}

export const mips64: Bench = {
  target: "mips64",
  base: BASE,
  allows,
  recipes: [
    // First, while no address error has left the page numbers in CP0 undefined.
    ["mfc0 mtc0 dmfc0 dmtc0", movingCp0, 2 * CP0.length],
    ["tlbp tlbr tlbwi tlbwr", usingTlb, 24],
    ["eret", returning, 16],
    ["sdbbp", callingHost, 2],
    ["nop ehb sync synci syscall break lui mfhi mflo mthi mtlo", computing(dword), 6],
    ["add addi sub", computing(nearLimit(32)), 32],
    ["dadd daddi dsub", computing(nearLimit(64)), 32],
    ["addu addiu subu srl sra rotr srlv srav rotrv", computing(word), 16],
    ["ext ins seb seh wsbh clz clo mul mult multu madd maddu msub msubu", computing(word), 16],
    ["daddu daddiu dsubu and andi or ori xor xori nor", computing(dword), 16],
    ["sll sllv dsll dsrl dsra drotr dsll32 dsrl32 dsra32 drotr32", computing(dword), 16],
    ["dsllv dsrlv dsrav drotrv dext dextm dextu dins dinsm dinsu", computing(dword), 16],
    ["dsbh dshd dclz dclo dmult dmultu movz movn", computing(dword), 16],
    ["slt sltu teq tne tge tgeu tlt tltu", comparing, 24],
    ["slti sltiu teqi tnei tgei tgeiu tlti tltiu", comparingImmediate, 24],
    ["div divu", dividing(word), 24],
    ["ddiv ddivu", dividing(dword), 24],
    ["beq bne blez bgtz bltz bgez bltzal bgezal", branching, 20],
    ["beql bnel blezl bgtzl bltzl bgezl bltzall bgezall", branching, 20],
    ["j jal jr jalr jr_hb jalr_hb", branching, 10],
    ["lb lbu lh lhu lw lwu ld sb sh sw sd", accessing, 48],
    ["ll lld sc scd ldl ldr sdl sdr", accessing, 24],
  ],
  freeRegisters: FREE,
  prologue: PROLOGUE,
  prologueBytes: PROLOGUE_BYTES,
  trialBytes: TRIAL_BYTES,
  epilogue: "li $4, 0; li $25, 1; sdbbp 1",
  checkpoints: [
    { offset: REGISTERS_CHECKPOINT, holds: { 26: "the path and vector" } },
    {
      offset: STATE_CHECKPOINT,
      holds: [
        ...["zero", "HI", "LO", "memory", "memory + 8", "Status", "EPC", "BadVAddr", "ErrorEPC"],
        ...["Cause", "Index", "EntryLo0", "EntryLo1", "Wired", "EntryHi", "Context", "XContext"],
      ],
    },
  ],
  dump: { pc: /^pc=0x([0-9a-f]+)/m, register: /(?<=^GPR.* [a-z][a-z0-9] )[0-9a-f]{16}/gm },
};
