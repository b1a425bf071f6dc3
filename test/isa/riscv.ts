// Trials of RISC-V instructions. Each ends in a trap, its own or an `ecall`, so mepc shows the path
// taken and mcause the privilege. x30 is scratch; x31 points to the next trial.
import type { Random } from "../../src/ir/random.js";
import type { Bench, Recipe, Trial } from "./bench.js";
import { edgyBits } from "./instructions.js";

const BASE = 0x80000000n;
const PROLOGUE_BYTES = 0x1000;
const TRIAL_BYTES = 0x180;
const REGISTERS_CHECKPOINT = 0x200;
const STATE_CHECKPOINT = 0x400;

/** From a trial's start to its instruction, and from that to where a jump may land. */
const INSTRUCTION = 0x120n;
const LANDINGS = [-16n, -4n, 8n, 12n];

/** Accesses go to either side of the boundary between two pages, which `VIRTUAL` may map. */
const BOUNDARY = 0x84001000n;
const VIRTUAL = 0x1000n;
const [ROOT, MIDDLE, LEAVES] = [0x84010000n, 0x84011000n, 0x84012000n];
const ASID = 5n;

const [USER, SUPERVISOR, MACHINE] = [0n, 1n, 3n];
const MPRV = 1n << 17n;
const SUM_AND_MXR = 3n << 18n;
/** The interrupt enables, their saved copies, SPP, TVM, TW and TSR. */
const STATUS_FLAGS = 0x7001aan;
const TW = 1n << 21n;

/** Leaves that allow all to one privilege, with and without A and D; and ones that may refuse. */
const OPEN_LEAVES = [0xcfn, 0xcfn, 0x4fn, 0x07n];
const OTHER_LEAVES = [0xdfn, 0x17n, 0xc3n, 0xc9n, 0xc5n, 0xcen];

const FREE = [...Array(30).keys()].map(BigInt);

const entry = (page: bigint, flags: bigint) => ((page >> 12n) << 10n) | flags;

function nonZeroRegister({ operands, random }: Trial, name: string): bigint {
  return (operands[name] ||= random.pick(FREE.slice(1)));
}

export function riscv(xlen: 32 | 64): Bench {
  const wide = xlen === 64;
  const [load, store, bytes] = wide ? ["ld", "sd", 8] : ["lw", "sw", 4];
  const paged = 1n << BigInt(xlen - 1);
  const satp = paged | (ASID << (wide ? 44n : 22n)) | (ROOT >> 12n);
  const only64 = (names: string) => (wide ? ` ${names}` : "");

  const set = (register, value: bigint) => `li x${register}, ${BigInt.asIntN(xlen, value)}`;
  const setCsr = (csr, value: bigint) => `${set(30, value)}; csrw ${csr}, x30`;
  const put = (address: bigint, value: bigint) =>
    `${set(1, address)}; ${set(2, value)}; ${store} x2, 0(x1)`;
  const draw = (random: Random) =>
    random.below(4) === 0 ? BigInt.asIntN(32, edgyBits(random, 32)) : edgyBits(random, xlen);

  const prologue = `
    .option norelax; .option norvc
    csrr x1, mhartid; 1: beqz x1, 2f; wfi; j 1b; 2:
    la x1, observe; csrw mtvec, x1
    ${put(ROOT, entry(wide ? MIDDLE : LEAVES, 1n))}; ${put(MIDDLE, entry(LEAVES, 1n))}
    ${FREE.map((r) => set(r, 0n)).join("; ")}
    li x30, 0; j open_memory

    .org ${REGISTERS_CHECKPOINT}
  observe:
    csrrw x1, mstatus, x0; csrr x2, mepc; csrr x3, mcause; csrr x4, mtval
    # For causes 0 and 2, QEMU 7.2 leaves in mtval what some earlier instruction did.
    andi x5, x3, ~2; snez x5, x5; mul x4, x4, x5
    csrrw x5, satp, x0; csrr x6, mscratch; csrr x7, sepc
    ${set(30, LEAVES)}; ${load} x8, 0(x30); ${load} x9, ${bytes}(x30)
    ${set(30, BOUNDARY)}
    ${[0, 1, 2, 3].map((k) => `${load} x${10 + k}, ${(k - 2) * bytes}(x30)`).join("; ")}
    j 1f
    .org ${STATE_CHECKPOINT}
  1:${setCsr("pmpaddr0", -1n)}; csrwi pmpcfg0, 0x1f; jr x31
  open_memory:
    ${setCsr("pmpaddr0", -1n)}; csrwi pmpcfg0, 0x1f; j _start + ${PROLOGUE_BYTES}`;

  /** With `status`, the instruction is reached by an `mret`, and so runs with its MPP. */
  function frame({ address }: Trial, before: string[], after: string[] = [], status?: bigint) {
    const start = address + INSTRUCTION;
    return (instruction: string) => [
      set(31, address + BigInt(TRIAL_BYTES)),
      ...before,
      status === undefined
        ? "j 1f"
        : `${setCsr("mepc", start)}; ${setCsr("mstatus", status)}; mret`,
      `.org ${start - BASE - 16n}`,
      "ecall; ecall; ecall; ecall",
      `1: ${instruction}`,
      ...after,
      "ecall; ecall; ecall",
    ];
  }

  /** Gives each register operand a value; often the same one, or nearly. */
  function fill({ registers, operands, random }: Trial, value = draw): string[] {
    const common = value(random);
    const near = () => common + random.pick([-1n, 0n, 0n, 1n]);
    const related = random.below(4) === 0;
    return registers.map((name) => set(operands[name], related ? near() : value(random)));
  }

  const anyStatus = (random: Random, levels = [USER, SUPERVISOR, SUPERVISOR, MACHINE]) =>
    (random.bits(23) & STATUS_FLAGS) | (random.pick(levels) << 11n);

  const computing: Recipe = (trial) => frame(trial, fill(trial));

  const comparingImmediate: Recipe = (trial) => {
    const { operands, random } = trial;
    const near = BigInt.asIntN(12, operands.imm) + random.pick([-1n, 0n, 1n]);
    return frame(trial, [set(operands.rs1, random.pick([near, near, draw(random)]))]);
  };

  /** Division by zero, and the one division that overflows, in either width. */
  const dividing: Recipe = (trial) => {
    const { operands, random, name } = trial;
    const least = name.endsWith("w") ? 1n << 31n : paged;
    const dividend = set(operands.rs1, random.pick([least, draw(random), draw(random)]));
    const divisor = set(operands.rs2, random.pick([0n, -1n, draw(random), draw(random)]));
    return frame(trial, [dividend, divisor]);
  };

  const branching: Recipe = (trial) => {
    const { operands, random, name, address } = trial;
    const distance = random.pick([...LANDINGS, ...LANDINGS, 6n]);
    const before = fill(trial);
    if (name === "jalr") {
      const target = address + INSTRUCTION + distance + random.bits(1);
      before.push(set(nonZeroRegister(trial, "base"), target - BigInt.asIntN(12, operands.offset)));
    } else operands.offset = BigInt.asUintN(name === "jal" ? 20 : 12, distance / 2n);
    return frame(trial, before);
  };

  const privileged: Recipe = (trial) => frame(trial, fill(trial), [], anyStatus(trial.random));

  /** Where it is allowed, QEMU would sleep for good. */
  const waiting: Recipe = (trial) => {
    const status = anyStatus(trial.random, [USER, SUPERVISOR]);
    return frame(trial, [], [], status & (1n << 11n) ? status | TW : status);
  };

  const returning: Recipe = (trial) => {
    const { random, address } = trial;
    const [mepc, sepc] = random.shuffled(LANDINGS).map((to) => address + INSTRUCTION + to);
    const before = [setCsr("mepc", mepc), setCsr("sepc", sepc)];
    if (random.below(2) === 0)
      return frame(trial, before, [], anyStatus(random, [USER, SUPERVISOR]));
    return frame(trial, [...before, setCsr("mstatus", anyStatus(random))]);
  };

  /** By number, with the bits that may be set in any combination. 0x7c0 is absent. */
  const CSRS = [
    [0x141n, ~3n],
    [0x180n, wide ? paged | ((1n << 60n) - 1n) : -1n],
    [0x300n, STATUS_FLAGS | SUM_AND_MXR | MPRV | (1n << 11n)],
    [0x305n, ~2n],
    [0x340n, -1n],
    [0x341n, ~3n],
    [0x342n, -1n],
    [0x343n, -1n],
    [0x3a0n, 0x1dn],
    [0x3b0n, (1n << 54n) - 1n],
    [0xf14n, -1n],
    [0x7c0n, -1n],
  ];

  /** Takes the registers in turn, and reads each back into x30. */
  const usingCsr: Recipe = (trial) => {
    const { operands, random, address } = trial;
    const [csr, mask] = CSRS[Number((address - BASE) / BigInt(TRIAL_BYTES)) % CSRS.length];
    operands.csr = csr;
    if ("imm" in operands) operands.imm &= mask;
    const lower = random.below(4) === 0;
    // Paging would take the code away from a lower privilege. QEMU mistakes a register that holds
    // zero for x0, which shows only on a read-only register.
    const value = (draw(random) & mask & (lower ? ~paged : -1n)) | (csr === 0xf14n ? 1n : 0n);
    const before = "rs1" in operands ? [set(operands.rs1, value)] : [];
    if (lower) return frame(trial, before, [], anyStatus(random, [USER, SUPERVISOR]));
    if (csr < 0x7c0n) before.push(setCsr(csr, draw(random) & mask));
    return frame(trial, before, [`csrr x30, ${csr}; la x1, observe; csrw mtvec, x1`]);
  };

  const mapPages = (first: bigint, second: bigint) => [
    `${set(1, LEAVES)}; ${set(2, first)}; ${store} x2, 0(x1)`,
    `${set(2, second)}; ${store} x2, ${bytes}(x1)`,
  ];

  const scramble = (random: Random) =>
    `${set(1, BOUNDARY)}; ${set(2, draw(random))}; ${store} x2, 0(x1); ${store} x2, ${-2 * bytes}(x1)
     ${set(2, random.bits(xlen))}; ${store} x2, ${-bytes}(x1); not x2, x2; ${store} x2, ${bytes}(x1)`;

  /** In machine mode, or through the page tables with the privilege that MPRV lends. */
  const accessing: Recipe = (trial) => {
    const { name, operands, random } = trial;
    const atomic = name.includes("_");
    const size = { b: 1, h: 2, w: 4, d: 8 }[atomic ? name.at(-1)! : name[1]]!;
    const aligned = size * (random.below((4 * bytes) / size) - (2 * bytes) / size);
    const within = random.below(4) === 0 ? random.below(2 * size) - size : aligned;
    const leaf = () => random.pick(random.below(2) === 0 ? OPEN_LEAVES : OTHER_LEAVES);
    const first = leaf();
    // How much of a store is done when its second page faults is up to the processor.
    const second = name.startsWith("s") ? first : leaf();
    const privilege = random.pick([USER, SUPERVISOR, SUPERVISOR, SUPERVISOR, MACHINE, MACHINE]);
    const address = (privilege === MACHINE ? BOUNDARY : VIRTUAL) + BigInt(within);
    const base = nonZeroRegister(trial, "base");
    const before = [
      scramble(random),
      ...mapPages(entry(BOUNDARY - 0x1000n, first), entry(BOUNDARY, second)),
      `${setCsr("satp", satp)}; sfence.vma`,
      setCsr("mstatus", MPRV | (privilege << 11n) | (random.bits(20) & SUM_AND_MXR)),
      "rs2" in operands ? set(operands.rs2, draw(random)) : "",
      set(base, address - BigInt.asIntN(12, operands.offset ?? 0n)),
    ];
    const reserve = `lr.${name.at(-1)} x30, (x${base})`;
    const again = `sc.${name.at(-1)} x30, x31, (x${base})`;
    if (name.startsWith("lr")) return frame(trial, before, operands.rd === base ? [] : [again]);
    if (!name.startsWith("sc")) return frame(trial, before);
    const elsewhere = `${reserve}; xori x${base}, x${base}, 8`;
    before.push(random.pick([reserve, reserve, reserve, elsewhere, ""]));
    return frame(trial, before, [again]);
  };

  /** A page is used, moved, fenced in a way that must cover it, and used again. */
  const fencing: Recipe = (trial) => {
    const { operands, random } = trial;
    if (random.below(2) === 0) return privileged(trial);
    if (operands.address === operands.asid) operands.asid = 0n;
    const use = `${setCsr("mstatus", MPRV | (SUPERVISOR << 11n))}
      ${set(30, VIRTUAL)}; lw x30, 0(x30); csrw mstatus, x0`;
    const before = [
      scramble(random),
      ...mapPages(0n, entry(LEAVES, 0xcfn)),
      `${setCsr("satp", satp)}; sfence.vma; ${use}`,
      ...mapPages(0n, entry(BOUNDARY, 0xcfn)),
      set(operands.address, VIRTUAL + random.bits(12)),
      set(operands.asid, ASID),
    ];
    return frame(trial, before, [use]);
  };

  const atomics = ["lr", "sc", "amoswap", "amoadd", "amoand", "amoor", "amoxor"]
    .concat("amomin", "amomax", "amominu", "amomaxu")
    .map((name) => `${name}_w${only64(`${name}_d`)}`);

  return {
    target: `riscv${xlen}`,
    base: BASE,
    // No compressed instructions, like the model. With one hart, QEMU would make an AMO a load and
    // a store, and report the load's fault where the manual asks for the store's.
    qemuOptions: ["-cpu", `rv${xlen},c=false`, "-smp", "2"],
    settings: ["TRAP_MISALIGNED_JUMP=1", "AMO_FAULTS_AS_STORE=1"],
    allows: () => true,
    recipes: [
      ["lui auipc add addi sub and andi or ori xor xori", computing, 12],
      ["sll slli srl srli sra srai mul mulh mulhsu mulhu", computing, 16],
      [`slt sltu${only64("addw addiw subw sllw slliw srlw srliw sraw sraiw mulw")}`, computing, 24],
      ["slti sltiu", comparingImmediate, 24],
      [`div divu rem remu${only64("divw divuw remw remuw")}`, dividing, 32],
      ["beq bne blt bge bltu bgeu jal jalr", branching, 32],
      ["fence fence_i ecall ebreak", privileged, 8],
      ["wfi", waiting, 8],
      ["mret sret", returning, 32],
      ["csrrw csrrwi csrrs csrrsi csrrc csrrci", usingCsr, 4 * CSRS.length],
      ["sfence_vma", fencing, 32],
      [`lb lbu lh lhu lw sb sh sw${only64("lwu ld sd")}`, accessing, 48],
      [atomics.join(" "), accessing, 40],
    ],
    freeRegisters: FREE,
    prologue,
    prologueBytes: PROLOGUE_BYTES,
    trialBytes: TRIAL_BYTES,
    epilogue: "li x1, 0x100000; li x2, 0x5555; sw x2, 0(x1); 1: j 1b",
    checkpoints: [
      { offset: REGISTERS_CHECKPOINT, holds: {} },
      {
        offset: STATE_CHECKPOINT,
        holds: [
          ...["zero", "mstatus", "mepc", "mcause", "mtval", "satp", "mscratch", "sepc"],
          ...["the first leaf", "the second leaf", "memory", "memory", "memory", "memory"],
        ],
      },
    ],
    dump: { pc: /^ pc +([0-9a-f]+)/m, register: /(?<= x\d+\/\w+ +)[0-9a-f]+/g },
  };
}
