// Installs the Debian packages that tests use, if they are missing and we may. Tests that still
// lack a tool say so themselves.
import { spawnSync } from "node:child_process";
import { installLine, isInstalled, packagesOf, TOOLS } from "../test/support/packages.js";

const missing = () => TOOLS.filter((tool) => !isInstalled(tool));

function install(tools) {
  const sudo = process.getuid?.() === 0 ? [] : ["sudo", "-n"];
  const [command, ...prefix] = [...sudo, "env", "DEBIAN_FRONTEND=noninteractive", "apt-get"];
  const apt = (args, stdio) => spawnSync(command, [...prefix, ...args], { stdio }).status === 0;
  if (!apt(["--version"], "ignore")) return;
  const packages = packagesOf(tools);
  console.error(`Installing ${packages.join(" ")}`);
  const shown = ["ignore", 2, 2];
  apt(["update", "-qq"], shown);
  apt(["install", "-qq", "-y", "--no-install-recommends", ...packages], shown);
}

const wanted = missing();
if (wanted.length > 0) {
  install(wanted);
  const left = missing();
  if (left.length > 0)
    console.error(`Some tests need tools that are missing: ${installLine(left)}`);
}
