// Makes a clone ready: installs the npm packages if any is missing, then builds dist/.
// It runs before anything is installed, so it uses Node's own modules alone.
import { spawnSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));

function readJson(path) {
  try {
    return JSON.parse(readFileSync(join(root, path), "utf8"));
  } catch {
    return undefined;
  }
}

function packagesAreInstalled() {
  return Object.entries(readJson("package-lock.json").packages).every(
    ([path, locked]) =>
      path === "" ||
      locked.optional ||
      readJson(`${path}/package.json`)?.version === locked.version,
  );
}

function step(title, command, args) {
  console.error(title);
  // Standard output is left to the command that the user asked for.
  const { status, error } = spawnSync(command, args, { cwd: root, stdio: ["ignore", 2, 2] });
  if (error) console.error(error.message);
  if (status !== 0) process.exit(1);
}

if (!packagesAreInstalled()) {
  // An outer `npm pack --dry-run` or `npm install -g` passes its settings down; these undo them.
  const local = ["--prefix", root, "--global=false", "--dry-run=false", "--include=dev"];
  const quiet = ["--ignore-scripts", "--no-audit", "--no-fund"];
  step("Installing npm packages", "npm", ["ci", ...local, ...quiet]);
}
rmSync(join(root, "dist"), { recursive: true, force: true });
step("Building", process.execPath, ["node_modules/typescript/bin/tsc"]);
step("Preparing the library's targets", process.execPath, [".ci/prebuild.js", "dist"]);
step("Bundling", process.execPath, [".ci/bundle.js", "dist"]);
chmodSync(join(root, "dist/cli/main.js"), 0o755);
