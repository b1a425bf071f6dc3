// The number of situations above `read`, `write` and each op, and the commands behind them.
import { LSPErrorCodes, ResponseError } from "vscode-languageserver";
import type { CodeLens, Command, Connection } from "vscode-languageserver";
import { plural } from "../../output/words.js";
import type { Name, Tree } from "../../syntax/ast.js";
import type { Built } from "../workspace/build.js";
import { rangeOf } from "../workspace/project.js";
import type { LiveWorkspace } from "../workspace/workspace.js";
import type { Background } from "./background.js";
import { isSound } from "./checker.js";
import type { Outcome, Results, Task } from "./tasks.js";

/** Each takes a document's URI and a name: `read` or `write`, or an op's. */
export const COMMANDS = { graph: "wayset.drawGraph", list: "wayset.listSituations" };

const MOST_LISTED = 20;

interface Subject extends Task<"access" | "op"> {
  readonly uri: string;
}

const isAccess = (name: unknown): boolean => name === "read" || name === "write";

/** An internal op has no situations of its own: they are its callers'. */
function namesIn({ language, declarations }: Tree): Name[] {
  return declarations.flatMap((d) => {
    if (d.kind === "mmu")
      return d.attributes.map(({ name }) => name).filter((n) => isAccess(n.text));
    const isOp = language === "nml" && d.kind === "op" && "parameters" in d;
    return isOp && d.modifier !== "internal" ? [d.name] : [];
  });
}

export class Lenses {
  /** Shown while there is no newer count, so that the text does not jump. */
  private readonly lastCounts = new Map<string, string>();

  /** `savePage` gives the URI of a new file with this text. */
  constructor(
    private readonly connection: Connection,
    private readonly workspace: LiveWorkspace,
    private readonly background: Background,
    private readonly savePage: (name: string, html: string) => string,
    private readonly canShow: () => boolean,
  ) {}

  /** At once, and without titles: a client asks for those that it shows. */
  list(uri: string): CodeLens[] {
    const document = this.workspace.document(uri);
    if (!document?.project.analysis || this.workspace.settings.solverSeconds === 0) return [];
    return document.project.trees.flatMap((tree) =>
      namesIn(tree)
        .filter(({ span }) => span.file === document.file)
        .map(({ span, text: name }) => {
          const data: Subject = { uri, name, kind: tree.language === "mmu" ? "access" : "op" };
          return { range: rangeOf(document, span), data };
        }),
    );
  }

  private soundProject(uri: unknown): Built | undefined {
    const project = typeof uri === "string" ? this.workspace.document(uri)?.project : undefined;
    return project?.analysis && isSound(project) ? project : undefined;
  }

  private async titleOf({ uri, kind, name }: Subject): Promise<string> {
    const [project, key] = [this.soundProject(uri), `${uri} ${kind} ${name}`];
    const outcome = project && (await this.background.ask(project, { kind, name }));
    if (!outcome) {
      const last = this.lastCounts.get(key);
      return last ? `${last} (outdated)` : project ? "not counted yet" : "not counted: errors";
    }
    if ("failure" in outcome) return `not counted: ${outcome.failure.split("\n")[0]}`;
    const { value } = outcome;
    const title = plural(typeof value === "number" ? value : value.length, "situation");
    this.lastCounts.set(key, title);
    return title;
  }

  async resolve(lens: CodeLens): Promise<CodeLens> {
    const { uri, kind, name } = (lens.data ?? {}) as Subject;
    if (kind !== "access" && kind !== "op") return lens;
    const command: Command = {
      title: await this.titleOf({ uri, kind, name }),
      command: kind === "access" ? COMMANDS.graph : COMMANDS.list,
      arguments: [uri, name],
    };
    return { ...lens, command };
  }

  private async required<Kind extends keyof Results>(
    uri: unknown,
    task: Task<Kind>,
  ): Promise<Results[Kind]> {
    const project = this.soundProject(uri);
    const refusal = !project
      ? "This needs a file of a specification without errors."
      : this.workspace.settings.solverSeconds === 0
        ? "The setting wayset.solverSeconds turns the solver off."
        : !project.specification[task.kind === "graph" ? "mmu" : "isa"] &&
          `${project.name} has no ${task.kind === "graph" ? "'mmu'" : "nML"}.`;
    const outcome: Outcome<Results[Kind]> = refusal
      ? { failure: refusal }
      : ((await this.background.ask(project!, task)) ?? { failure: "An edit cancelled this." });
    if ("value" in outcome) return outcome.value;
    throw new ResponseError(LSPErrorCodes.RequestFailed, outcome.failure);
  }

  private tell(message: string): void {
    void this.connection.sendNotification("window/showMessage", { type: 3, message });
  }

  async execute(command: string, [uri, given]: readonly unknown[] = []): Promise<unknown> {
    const name = String(given ?? "read");
    if (command === COMMANDS.list) {
      const lines = await this.required(uri, { kind: "op", name });
      const rest = lines.length > MOST_LISTED ? [`and ${lines.length - MOST_LISTED} more`] : [];
      this.tell([...lines.slice(0, MOST_LISTED), ...rest].join(";\n") || `${name} has none.`);
      return lines;
    }
    if (command !== COMMANDS.graph || !isAccess(name)) {
      const usage = `Give ${COMMANDS.graph} a URI and read or write, or ${COMMANDS.list} a URI and an op.`;
      throw new ResponseError(LSPErrorCodes.RequestFailed, usage);
    }
    const page = this.savePage(name, await this.required(uri, { kind: "graph", name }));
    const shown =
      this.canShow() &&
      (await this.connection.window.showDocument({ uri: page, external: true })).success;
    if (!shown) this.tell(`The graph of ${name} is in ${page}`);
    return { uri: page };
  }
}
