// Installs the last commit into an empty folder as a user would, and uses it there.
//   npx tsx test/judge/install.ts [pack] [git]
// Each way fetches the dependencies and builds once, in a clone; the checkout is left alone.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect } from "chai";
import {
  createMessageConnection,
  StreamMessageReader,
  StreamMessageWriter,
} from "vscode-languageserver/node.js";
import { execute, ROOT, tempDir } from "../support/tools.js";

const UNTIDY = "let   A=1\n";
const TIDY = "let A = 1\n";

const FILES = {
  "package.json": '{ "private": true, "type": "module" }',
  "untidy.nml": UNTIDY,
  // Only Z3 can undo a product.
  "product.tpl": `REGISTER a, b, d;
    MUL d, a, b
    ASSERT d == 391 && a > 1 && a < b && b < 256;`,
  "tsconfig.json": JSON.stringify({
    compilerOptions: { strict: true, module: "NodeNext", target: "ES2023", types: [] },
    files: ["user.ts"],
  }),
  "user.ts": `import { format } from "prettier";
    import { loadProtocol, loadTarget, type Target } from "wayset";
    import plugin from "wayset/prettier";
    import * as runtime from "wayset/runtime";
    import { any, ld } from "./gen/index.js";

    export const resetOf = (target: Target): bigint => target.platform.resetPhysical;
    export function misuse(): void {
      // @ts-expect-error: this would pass if the types had resolved to \`any\`.
      loadTarget(1);
      // @ts-expect-error: likewise.
      plugin.nothing();
      // @ts-expect-error: likewise.
      ld(any, any, 0).when("l9Hit");
    }
    const text = await format(${JSON.stringify(UNTIDY)}, { plugins: [plugin], filepath: "a.nml" });
    console.log(typeof loadProtocol, typeof runtime, text);`,
};

function run(cwd: string, command: readonly string[], status = 0): string {
  console.log(`  ${command.join(" ")}`);
  const result = execute(command, { cwd, timeout: 900_000 });
  expect(result.status, result.stdout + result.stderr).to.equal(status);
  return result.stdout;
}

function clone(): string {
  const dir = tempDir();
  run(dir, ["git", "clone", "--quiet", ROOT, "."]);
  return dir;
}

/** Each gives what follows `npm install`. */
const WAYS = {
  pack() {
    const dir = clone();
    const [{ filename, size, entryCount }] = JSON.parse(run(dir, ["npm", "pack", "--json"]));
    console.log(`  ${filename}: ${entryCount} files, ${size} bytes`);
    return join(dir, filename);
  },
  git: () => `git+${pathToFileURL(clone())}`,
};

function checkContents(installed: string): void {
  const names = readdirSync(installed).filter((name) => name !== "node_modules");
  const { files } = JSON.parse(readFileSync(join(installed, "package.json"), "utf8"));
  expect(names).to.have.members([...files, "README.md", "package.json"]);
  const tracked = execute(["git", "ls-tree", "-r", "--name-only", "HEAD", "stdlib"], { cwd: ROOT });
  const library = tracked.stdout.trim().split("\n");
  expect(library.filter((file) => !existsSync(join(installed, file)))).to.deep.equal([]);
}

async function checkServer(cwd: string, bin: string): Promise<void> {
  console.log("  wayset lsp --stdio");
  const server = spawn(bin, ["lsp", "--stdio"], { cwd, timeout: 120_000 });
  const closed = once(server, "close");
  const client = createMessageConnection(
    new StreamMessageReader(server.stdout),
    new StreamMessageWriter(server.stdin),
  );
  void closed.then(() => client.dispose());
  const codes: string[] = [];
  client.onNotification("textDocument/publishDiagnostics", ({ diagnostics }) => {
    codes.push(...diagnostics.map(({ code }) => code));
  });
  client.listen();
  await client.sendRequest("initialize", { processId: null, rootUri: null, capabilities: {} });
  await client.sendNotification("initialized", {});
  const open = (path: string, text = readFileSync(join(cwd, path), "utf8")) => {
    const uri = pathToFileURL(join(cwd, path)).href;
    const textDocument = { uri, languageId: "", version: 1, text };
    return client.sendNotification("textDocument/didOpen", { textDocument }).then(() => uri);
  };
  await open("wrong.nml", "let A = B\n");
  // The graph takes the solver's thread and Graphviz.
  const mmu = await open("my-core/memory.mmu");
  await client.sendRequest("wayset/checked", {});
  expect(codes).to.include("unknown-name");
  const page: { uri: string } = await client.sendRequest("workspace/executeCommand", {
    command: "wayset.drawGraph",
    arguments: [mmu, "read"],
  });
  expect(readFileSync(new URL(page.uri), "utf8")).to.contain("<svg");
  await client.sendRequest("shutdown");
  await client.sendNotification("exit");
  expect(await closed).to.deep.equal([0, null]);
}

async function tryOut(source: string): Promise<void> {
  const cwd = tempDir();
  const bin = join(cwd, "node_modules/.bin/wayset");
  const wayset = (line: string, status = 0) => run(cwd, [bin, ...line.split(" ")], status);
  const read = (path: string) => readFileSync(join(cwd, path), "utf8");
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(cwd, name), text);
  run(cwd, ["npm", "install", "--no-audit", "--no-fund", source]);

  const checks = {
    contents() {
      checkContents(join(cwd, "node_modules/wayset"));
    },
    types() {
      wayset("compile riscv64 -o gen");
      // The checkout's compiler, so that the folder has only what Wayset brought.
      run(cwd, [process.execPath, join(ROOT, "node_modules/typescript/bin/tsc")]);
      expect(run(cwd, [process.execPath, "user.js"])).to.equal(`function object ${TIDY}\n`);
    },
    generation() {
      wayset("generate riscv64 --limit 20 -o out");
      expect(wayset("run out")).to.contain("Passed: 20 cases");
      expect(wayset("run out --on qemu")).to.contain("Passed: 20 cases");
      wayset("report out --html out.html");
      expect(read("out.html")).to.contain("<svg");
      wayset("generate riscv64 --limit 20 --jobs 2 -o threads");
      run(cwd, [process.execPath, ..."gen/cli.js --limit 20 --jobs 2 -o compiled".split(" ")]);
      for (const dir of ["threads", "compiled"])
        expect(read(`${dir}/test_0001.s`) === read("out/test_0001.s"), dir).to.equal(true);
    },
    solving() {
      expect(wayset("solve riscv64 product.tpl -o one")).to.match(/\b(0x0*17|23)\b/);
      expect(wayset("tour si --cores 1")).to.equal("load 0\nload 0\nevict 0\n");
    },
    formatting() {
      expect(
        run(cwd, ["npx", "--no", "--", "prettier", "--plugin=wayset/prettier", "untidy.nml"]),
      ).to.equal(TIDY);
      wayset("fmt untidy.nml");
      expect(read("untidy.nml")).to.equal(TIDY);
    },
    async server() {
      wayset("init my-core --from riscv32");
      await checkServer(cwd, bin);
    },
    z3() {
      // That solution did come from the installed Z3.
      renameSync(join(cwd, "node_modules/z3-solver"), join(cwd, "z3-solver"));
      expect(
        execute([bin, "solve", "riscv64", "product.tpl", "-o", "two"], { cwd }).status,
      ).to.equal(1);
    },
  };
  for (const [name, check] of Object.entries(checks)) {
    try {
      await check();
      console.log(`ok ${name}`);
    } catch (error) {
      console.log(`FAIL ${name}: ${error.message}`);
      process.exitCode = 1;
    }
  }
}

const asked = process.argv.slice(2);
for (const way of asked.length > 0 ? asked : Object.keys(WAYS)) {
  console.log(`From ${way}:`);
  await tryOut(WAYS[way]());
}
