import { expect } from "chai";
import { commandLine, partsOf, wordsOf } from "../docs/shell.js";
import { wayset } from "../support/tools.js";

const names = commandLine().commands.map((command) => command.name());

/** The command, with nothing to do once it has read its arguments. */
function idle(name: string) {
  const command = commandLine().commands.find((each) => each.name() === name);
  return command.action(() => {});
}

describe("--help", () => {
  it("lists every command", () => {
    const [, list] = wayset(["--help"]).stdout.split("Commands:");
    expect(list.match(/(?<=^ {2})\w+/gm)).to.have.members([...names, "help"]);
  });

  for (const name of names) {
    it(`has examples for ${name}, whose arguments it accepts`, () => {
      let help = "";
      idle(name)
        .configureOutput({ writeOut: (text) => (help += text) })
        .outputHelp();
      const examples = (help.split(/^Example.*:\n/m)[1] ?? "")
        .split("\n")
        .flatMap((line) => partsOf(line.replace(/ [#>] .*/, "").trim()))
        .filter((part) => part.startsWith(`wayset ${name} `));
      expect(examples).not.to.be.empty;
      for (const example of examples) idle(name).parse(wordsOf(example).slice(2), { from: "user" });
    });
  }
});
