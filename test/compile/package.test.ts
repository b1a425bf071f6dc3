import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { realpathSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import { check } from "prettier";
import { InputError } from "../../src/cli/errors.js";
import { PackageFolder } from "../../src/cli/package-folder.js";
import { loadPackage } from "../../src/cli/package-load.js";
import { writePackage } from "../../src/cli/package-write.js";
import { execute, ROOT, tempDir, wayset } from "../support/tools.js";

const TINY = join(ROOT, "samples/tiny");
const BUILT = process.env.WAYSET_BUILT === "1";
const NODE = [
  process.execPath,
  ...(BUILT ? [] : ["--import", import.meta.resolve("tsx"), "--conditions", "wayset-source"]),
];

const cli = (dir: string, ...args: string[]) => execute([...NODE, join(dir, "cli.js"), ...args]);

const contentsOf = (dir: string) =>
  Object.fromEntries(
    readdirSync(dir, { withFileTypes: true })
      .filter((entry) => entry.isFile())
      .map(({ name }) => [name, readFileSync(join(dir, name), "latin1")]),
  );

function edit(file: string, from: string | RegExp, to: string) {
  const text = readFileSync(file, "utf8");
  expect(text.replace(from, to)).not.to.equal(text);
  writeFileSync(file, text.replace(from, to));
}

function copyOfTiny() {
  const dir = join(tempDir(), "my 'cpu'");
  cpSync(TINY, dir, { recursive: true });
  return dir;
}

async function compiled(inputs: string[], options = {}) {
  const dir = join(tempDir(), "a generator");
  await writePackage(inputs, options, dir);
  return dir;
}

async function targetIn(dir: string) {
  const url = pathToFileURL(join(dir, "machine.js")).href;
  return loadPackage(url, (await import(url)).buildMachine);
}

describe("a generator package", () => {
  let tiny: string;
  before(async () => (tiny = await compiled([TINY])));

  it("writes what generate writes, without the specification or a parser", async () => {
    const [spec, out, imports] = [copyOfTiny(), join(tempDir(), "out"), join(tempDir(), "imports")];
    const options = ["--limit", "40", "--seed", "7", "--length", "3", "--bin", "-o", out];
    const expected = wayset(["generate", spec, "-D", "X=1", "--set", "RESET=0x2000", ...options]);
    const suite = contentsOf(out);
    const dir = await compiled([spec], { define: ["X=1"], set: ["RESET=0x2000"] });
    for (const gone of [spec, out]) rmSync(gone, { recursive: true });

    const recorder = ["--import", join(ROOT, "test/compile/record-imports.js")];
    const env = { ...process.env, IMPORTS_FILE: imports };
    const result = execute([...NODE, ...recorder, join(dir, "cli.js"), ...options], { env });
    expect(result).to.deep.equal({ ...expected, status: 0 });
    expect(contentsOf(out)).to.deep.equal(suite).and.include.keys("summary.json", "test_0001.bin");
    const loaded = readFileSync(imports, "utf8").split("\n");
    expect(loaded.some((url) => url.includes("/generate/generate."))).to.equal(true);
    const unwanted = /\/(src|dist)\/(syntax|semantics)\/|node_modules\/@?(chevrotain|prettier)/;
    expect(loaded.filter((url) => unwanted.test(url))).to.deep.equal([]);
  });

  it("shows the line of a fault as generate does, once the files are gone", async () => {
    const spec = copyOfTiny();
    edit(join(spec, "isa.nml"), "action = { r = value; }", "action = { r = value / (r - r); }");
    const options = ["--limit", "1", "-o", join(tempDir(), "out")];
    const expected = wayset(["generate", spec, ...options]);
    const dir = await compiled([spec]);
    rmSync(spec, { recursive: true });
    expect(expected.stderr).to.match(/isa\.nml:\d+:\d+: error/);
    expect(cli(dir, ...options)).to.deep.equal({ ...expected, status: 1 });
  });

  it("is the same bytes each time, and Prettier's", async () => {
    const files = contentsOf(tiny);
    expect(contentsOf(await compiled([TINY]))).to.deep.equal(files);
    const { prettier, dependencies } = JSON.parse(files["package.json"]);
    expect(dependencies).to.have.all.keys("wayset");
    for (const name of ["machine.js", "index.js", "target.d.ts"]) {
      expect(await check(files[name], { ...prettier, filepath: name }), name).to.equal(true);
    }
  });

  it("has declarations that type-check", async () => {
    const dir = await compiled([TINY]);
    const use = `
      import { target } from "./target.js";
      import "./index.js";
      import "./machine.js";
      export const size: number = target.situations.length + target.mmu.buffers.size;
      // @ts-expect-error
      target.model.nothing();`;
    writeFileSync(join(dir, "use.ts"), use);
    const compilerOptions = {
      ...{ strict: true, noEmit: true, module: "NodeNext", target: "ES2023", lib: ["ES2023"] },
      ...{ skipDefaultLibCheck: true, types: BUILT ? [] : ["node"] },
      ...{ typeRoots: [join(ROOT, "node_modules/@types")] },
      customConditions: BUILT ? [] : ["wayset-source"],
    };
    writeFileSync(
      join(dir, "tsconfig.json"),
      JSON.stringify({ compilerOptions, files: ["use.ts"] }),
    );
    const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
    expect(execute([process.execPath, tsc, "-p", dir])).to.deep.equal({
      status: 0,
      stdout: "",
      stderr: "",
    });
  });

  it("says how to change an option that was fixed", () => {
    const { status, stderr } = cli(tiny, "--set", "RESET=1");
    expect(status).to.equal(2);
    expect(stderr).to.contain("--set was fixed").and.contain(`--set RESET=1 -o '${tiny}'`);
  });

  it("is refused, with the fix, if it has another format or is damaged", async () => {
    const dir = await compiled([TINY]);
    writeFileSync(join(dir, "target.json"), "{");
    expect(await targetIn(dir).catch(String)).to.contain("its target.json is damaged");
    edit(join(dir, "package.json"), /"format": \d+/, '"format": 0');
    writeFileSync(join(dir, "machine.js"), 'import { gone } from "wayset/runtime";');
    const { status, stderr } = cli(dir, "-o", join(dir, "out"));
    expect(status).to.equal(1);
    expect(stderr).to.match(/^error: .* it has format 0 .*\n {2}wayset compile .*tiny'? -o .*\n$/);
  });

  it("runs its own machine only if that was written for this runtime", async () => {
    const dir = join(tempDir(), "copy");
    cpSync(tiny, dir, { recursive: true, verbatimSymlinks: true });
    const load = () =>
      loadPackage(pathToFileURL(join(dir, "target.js")).href, () => expect.fail("its own machine"));
    expect(load).to.throw("its own machine");
    for (const stamp of ['"machine": 0,', ""]) {
      edit(join(dir, "package.json"), /"machine": \d+,/, stamp);
      const { isa, code, model } = load();
      const register = { rule: isa.rules.get(code.registers.mode), args: [1n] };
      const machine = model.create();
      machine.assign(register, 5n);
      expect(machine.valueOf(register)).to.equal(5n);
    }
  });

  it("comes from an instruction set alone, whose strings stay text", async () => {
    const file = join(tempDir(), "*\u2028`${x}`.nml");
    const text = "*/ `${throw}` </script> '";
    writeFileSync(
      file,
      `op class(new: card(8)) syntax = "${text}" image = format("%s", new) action = {}`,
    );
    const dir = await compiled([file]);
    const { isa, model, situations } = await targetIn(dir);
    expect(model.print({ rule: isa.rules.get("class"), args: [1n] })).to.equal(text);
    expect(situations).to.deep.equal([]);
    const { status, stderr } = cli(dir, "-o", join(dir, "out"));
    expect([status, existsSync(join(dir, "out"))]).to.deep.equal([1, false]);
    expect(stderr).to.contain("needs an MMU (.mmu), code patterns (.pat) and a platform (.plat)");
  });

  it("comes from an MMU alone", async () => {
    const { isa, situations } = await targetIn(await compiled([join(TINY, "memory.mmu")]));
    expect([isa, situations.length]).to.deep.equal([
      undefined,
      (await targetIn(tiny)).situations.length,
    ]);
  });

  it("is not begun for a specification with errors", async () => {
    const [file, dir] = [join(tempDir(), "bad.nml"), join(tempDir(), "out")];
    writeFileSync(file, "op");
    expect(await writePackage([file], {}, dir).catch((error) => error)).to.be.instanceOf(
      InputError,
    );
    expect(existsSync(dir)).to.equal(false);
  });
});

describe("a package's folder", () => {
  const write = (dir: string, files: Record<string, string>) =>
    new PackageFolder(dir, new Map(Object.entries(files))).replace();
  const linkIn = (dir: string) => join(dir, "node_modules/wayset");

  it("replaces its own files and keeps others", () => {
    const dir = tempDir();
    write(dir, { "a.js": "1", "b.js": "1" });
    writeFileSync(join(dir, "mine.js"), "mine");
    write(dir, { "a.js": "2" });
    const { ".wayset-package": _, ...files } = contentsOf(dir);
    expect(files).to.deep.equal({ "a.js": "2", "mine.js": "mine" });
    expect(realpathSync(linkIn(dir))).to.equal(realpathSync(ROOT));
  });

  it("changes nothing if a file is another's, or was edited", () => {
    const dir = tempDir();
    write(dir, { "a.js": "1", "b.js": "1" });
    for (const name of ["b.js", "c.js"]) writeFileSync(join(dir, name), "mine");
    const before = contentsOf(dir);
    for (const name of ["b.js", "c.js"]) {
      expect(() => write(dir, { "a.js": "2", [name]: "2" })).to.throw(`${name} is in the way`);
    }
    expect(contentsOf(dir)).to.deep.equal(before);
  });

  it("makes no link where this installation is found already", () => {
    const project = tempDir();
    mkdirSync(join(project, "node_modules"));
    symlinkSync(ROOT, linkIn(project));
    write(join(project, "deep/er"), {});
    expect(readdirSync(join(project, "deep/er"))).to.deep.equal([".wayset-package"]);
  });

  it("leaves another's link alone", () => {
    const [dir, other] = [tempDir(), tempDir()];
    write(dir, {});
    rmSync(linkIn(dir));
    symlinkSync(other, linkIn(dir));
    expect(() => write(dir, { "a.js": "" })).to.throw("node_modules/wayset is in the way");
    expect([readlinkSync(linkIn(dir)), existsSync(join(dir, "a.js"))]).to.deep.equal([
      other,
      false,
    ]);
  });
});
