import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import { expect } from "chai";
import { InputError, UsageError } from "../../src/cli/errors.js";
import { regenerateCommand } from "../../src/cli/origin.js";
import { benchInvocation } from "../../src/cli/run/bench.js";
import { externalRunner } from "../../src/cli/run/external.js";
import { qemuInvocation } from "../../src/cli/run/qemu.js";
import { CASE, exiting, TARGETS } from "../output/programs.js";
import { needs, output, startWayset, tempDir, toolsOf, wayset } from "../support/tools.js";
import { writeSuite } from "./suites.js";

const FAIL_LINE = "FAIL 9f2c01 at 0x10c seen 0x002b";
const AWKWARD = `a b'c"d $(touch x) \`touch y\` ;*\\ {elf} $&`;

const suite = (count = 1, options = {}) =>
  writeSuite("riscv64", Array(count).fill(exiting("riscv64")), options);

function bench(command, seconds = 60, dir = suite()) {
  return externalRunner(dir, benchInvocation(command, dir, {}), seconds).run("test_0001");
}

async function until(condition) {
  while (!condition()) await pause(10);
}

/** A zombie has ended too, though nobody may be there to reap it. */
function hasEnded(pid) {
  try {
    return /\) Z/.test(readFileSync(`/proc/${pid}/stat`, "utf8"));
  } catch {
    return true;
  }
}

describe("run --on qemu", () => {
  for (const name of Object.keys(TARGETS)) {
    it(`tells passes from failures of ${name} programs`, async function () {
      needs(this, toolsOf(name)[1]);
      const programs = [exiting(name), exiting(name, 7, `${FAIL_LINE}\n`), exiting(name, 7)];
      const dir = writeSuite(name, programs, { dir: join(tempDir(), `${AWKWARD},x=y`) });
      const qemu = qemuInvocation(TARGETS[name].platform.qemu);
      const runner = externalRunner(dir, (program) => qemu(join(dir, `${program}.elf`)), 60);
      expect(await runner.run("test_0001")).to.equal(undefined);
      expect(await runner.run("test_0002")).to.deep.include({
        check: CASE.checks[0],
        seen: "0x2b",
      });
      expect(await runner.run("test_0003")).to.deep.include({ case: CASE, inferred: true });
    });
  }

  it("accepts only QEMU with harmless options", () => {
    for (const line of [
      "sh -c true",
      "./qemu-system-x",
      "qemu-system-x/../sh",
      "qemu-system-x;true",
      "qemu-system-x -plugin a.so",
      "qemu-system-x -M virt,dumpdtb=file",
      "qemu-system-x -bios file",
      "qemu-system-x -cpu -S",
      "qemu-system-x disk.img",
      "qemu-system-x -M",
      "qemu-system-arm -semihosting",
      "qemu-system-mips64 -semihosting-config enable=on",
    ]) {
      expect(() => qemuInvocation(line), line).to.throw(InputError, "will not run");
    }
    expect(() => qemuInvocation(null)).to.throw(InputError, "no QEMU line");
  });

  it("says how to install a missing QEMU", () => {
    expect(() => qemuInvocation("qemu-system-absent -cpu a,b=on")).to.throw(
      InputError,
      "apt-get install",
    );
  });
});

describe("run --on a command", () => {
  it("passes paths as text, inside any quotes", () => {
    const cwd = tempDir();
    const command = `printf '%s\\n' {elf} "+a={bin}" 'b {hex}' \\'{name} "it's {name}" "$(echo {name})" \${name} '\\'{name}`;
    const { file, args, env } = benchInvocation(command, `/${AWKWARD}`, { bin: true, hex: 8 })("p");
    const path = `/${AWKWARD}/p`;
    expect(output([file, ...args], { cwd, env: { ...env, name: "own" } })).to.equal(
      `${path}.elf\n+a=${path}.bin\nb ${path}.hex\n'p\nit's p\np\nown\n\\p\n`,
    );
    expect(readdirSync(cwd)).to.deep.equal([]);
  });

  it("refuses a command without a program, or with an image that is not there", () => {
    expect(() => benchInvocation("qemo", "d", {})).to.throw(UsageError, "{elf}");
    expect(() => benchInvocation("sim {hex}", "d", { bin: true })).to.throw(InputError, "--hex");
  });

  it("blames the second of two checks for the address where they meet", async () => {
    const failure = await bench(": {elf}; echo FAIL 9f2c01 at 0x110 seen 0x5");
    expect(failure.check).to.deep.equal(CASE.checks[1]);
  });

  it("believes a FAIL line over the exit status, amid any output", async () => {
    const failure = await bench(`: {elf}; seq 20000; printf 'uart: ${FAIL_LINE}' >&2; seq 20000`);
    expect(failure).to.deep.include({ cause: "a check failed", check: CASE.checks[0] });
  });

  for (const [command, cause] of [
    ["echo FAIL 9f2c01 at 0x80000000 seen 0x5", "an unexpected trap, of cause 0x5, in access 0"],
    ["echo FAIL 9f2c01 at 0x200 seen 0x5", "an unexpected trap, of cause 0x5, at 0x200"],
    ["echo FAIL 9f2c01 at 0x120 seen 0x5", "an unexpected trap, of cause 0x5, at 0x120"],
    ["echo FAIL start at 0x200 seen 0x5", "start-up"],
    ["exit 1", "start-up or the simulator failed"],
    ["exit 99", "exit status 99"],
    ["kill -KILL $$", "ended by SIGKILL"],
    ["./no-such-bench", "the shell could not run the command"],
  ]) {
    it(`explains \`${command}\``, async () => {
      expect((await bench(`: {elf}; ${command}`)).cause).to.contain(cause);
    });
  }

  it("kills the whole process group on a time-out", async () => {
    const failure = await bench(": {elf}; sleep 600 & echo $!; wait", 0.5);
    expect(failure.cause).to.equal("timed out after 0.5 s");
    await until(() => hasEnded(failure.output));
  });

  it("does not wait for what a command leaves running", async () => {
    const failure = await bench(": {elf}; sleep 600 & echo $!; exit 99");
    expect(failure.output).to.match(/^\d+$/);
    await until(() => hasEnded(failure.output));
  });

  it("kills the process groups on an interrupt", async () => {
    const dir = suite();
    const file = join(dir, "test_0001.elf.pid");
    const child = startWayset(["run", dir, "--on", "sleep 600 & echo $! >{elf}.pid; wait"]);
    await until(() => existsSync(file) && readFileSync(file, "utf8") !== "");
    child.kill("SIGINT");
    expect(await once(child, "exit")).to.deep.equal([null, "SIGINT"]);
    await until(() => hasEnded(readFileSync(file, "utf8").trim()));
  });

  it("runs programs at once, and reports them in order", () => {
    const dir = suite(2);
    // The first can end only after the second has.
    const command =
      "if [ {name} = test_0001 ]; then until [ -e done ]; do sleep 0.01; done; else touch done; fi";
    const { status, stdout } = wayset(["run", ".", "--on", command, "--jobs", "2", "--json"], {
      cwd: dir,
    });
    const report = JSON.parse(stdout);
    expect([status, report.passed, report.failed]).to.deep.equal([0, 2, 0]);
    expect(report.programs.map((p) => p.name)).to.deep.equal(["test_0001", "test_0002"]);
  });

  it("explains failures in words and as JUnit XML", () => {
    const dir = suite(3);
    truncateSync(join(dir, "test_0003.elf"), 100);
    const junit = join(tempDir(), "reports", "junit.xml");
    const command = `[ {name} = test_0001 ] || echo ${FAIL_LINE}`;
    const { status, stdout } = wayset(["run", dir, "--on", command, "--junit", junit]);
    expect(status).to.equal(1);
    expect(stdout.replace(/\([\d.]+ s\)/, "(0 s)")).to.equal(
      `FAIL test_0002: case 9f2c01: a check failed
  Checked    the loaded value (access 0, register 5, at 0x100)
  Expected   0x2a
  Seen       0x2b
  Access 0   reads 8 bytes at 0x4058 (physical 0x80222058), label case_9f2c01_0
             situation r17: DTLB miss, L1 hit, no exception
  Access 1   writes 1 byte at 0x4060, label case_9f2c01_1
             situation w3: DTLB hit, raises StorePageFault
  Conflicts  DTLB TagEqual: accesses 0 and 1 use different addresses of one line
  To generate this case alone:
    wayset generate riscv64 --seed 1 --length 2 --start any --case 9f2c01 -o ${dir}-9f2c01

FAIL test_0003: Cannot run ${dir}/test_0003.elf: it is cut short, and lacks part of the program headers.
Failed: 2 of 3 programs on your command (0 s)
`,
    );
    expect(readFileSync(junit, "utf8")).to.contain('tests="3" failures="2"').and.contain("0x2b");
    expect(wayset(["run", suite(), "--on", ": {elf}", "--junit", junit]).status).to.equal(0);
    expect(readFileSync(junit, "utf8")).to.contain('tests="1" failures="0"');
  });

  it("does not put its report over another file", () => {
    const dir = suite();
    const junit = join(dir, "mine.xml");
    writeFileSync(junit, "<testsuites/>");
    const { status, stderr } = wayset(["run", dir, "--on", "touch {elf}.ran", "--junit", junit]);
    expect([status, readFileSync(junit, "utf8")]).to.deep.equal([1, "<testsuites/>"]);
    expect(stderr).to.contain("mine.xml is in the way");
    expect(readdirSync(dir)).not.to.include("test_0001.elf.ran");
  });
});

describe("the command that regenerates a case", () => {
  it("gives the shell each of the suite's options but the limit", () => {
    const origin = {
      target: `/${AWKWARD}`,
      platform: "htif",
      set: ["A=1 << 2", "B=LRU"],
      include: ["/i"],
      define: ["X"],
      revisions: "/r.xml",
      rev: "R",
      options: {
        seed: 0,
        length: 3,
        limit: 9,
        exhaustive: true,
        depth: 1,
        start: "cold",
        registers: ["$2", "3"],
      },
    };
    const script = `wayset() { printf '%s|' "$@"; }; ${regenerateCommand(origin, "ab", "/out/")}`;
    expect(output(["sh", "-c", script], { cwd: tempDir() })).to.equal(
      `generate|/${AWKWARD}|--seed|0|--length|3|--exhaustive|--depth|1|--start|cold|--registers|$2,3|` +
        "--set|A=1 << 2|--set|B=LRU|--platform|htif|-I|/i|-D|X|--revisions|/r.xml|--rev|R|--case|ab|-o|/out-ab|",
    );
  });
});
