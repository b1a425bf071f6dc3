// Checks the open documents after each change, and publishes what differs from before.
import type { Connection } from "vscode-languageserver";
import { hasErrors, type Diagnostic } from "../../syntax/diagnostic.js";
import { firstRoot, type Built } from "../workspace/build.js";
import type { LiveWorkspace } from "../workspace/workspace.js";
import type { Background } from "./background.js";
import { Sheet } from "./diagnostics.js";
import type { Outcome } from "./tasks.js";

/** Long enough for edits that come together to be checked together. */
const DELAY_MS = 5;

/** Whether the solver can work on a project. */
export const isSound = ({ limit, diagnostics }: Built): boolean =>
  !limit && !hasErrors(diagnostics);

export class Checker {
  private timer: NodeJS.Timeout | undefined;
  private owners = new Map<string, Built>();
  /** What was last sent, as JSON, by URI. */
  private readonly published = new Map<string, string>();
  private readonly solved = new WeakMap<Built, Outcome<readonly Diagnostic[]>>();
  private solving: Promise<unknown> = Promise.resolve();

  /** `onChange` is told when a document's project has changed. */
  constructor(
    private readonly connection: Connection,
    private readonly workspace: LiveWorkspace,
    private readonly background: Background,
    private readonly onChange: () => void,
  ) {}

  schedule(): void {
    this.background.postpone();
    this.timer ??= setTimeout(() => this.guarded(() => this.check()), DELAY_MS);
  }

  /** Resolves once all changes so far are checked, if asked by the solver too. */
  async checked(withSolver: boolean): Promise<void> {
    if (this.timer) this.check();
    if (withSolver) await this.solving;
  }

  stop(): void {
    clearTimeout(this.timer);
    this.background.stop();
  }

  private guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.connection.console.error(`Checking failed: ${(error as Error).stack ?? error}`);
    }
  }

  private check(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const before = this.owners;
    this.owners = new Map();
    for (const [file, { uri }] of this.workspace.files.open) {
      const project = this.workspace.document(uri)?.project;
      if (project) this.owners.set(file, project);
    }
    const projects = new Set(this.owners.values());
    // The time that checking took was no pause.
    this.background.postpone();
    this.background.keepOnly(projects);
    this.publish();
    this.solving = Promise.all([...projects].map((project) => this.solve(project)));
    if ([...this.owners].some(([file, project]) => before.get(file) !== project)) this.onChange();
  }

  private async solve(project: Built): Promise<void> {
    const wanted = project.analysis !== undefined || project.kind === "map";
    if (!wanted || !isSound(project) || this.solved.has(project)) return;
    if (this.workspace.settings.solverSeconds === 0) return;
    const outcome = await this.background.ask(project, { kind: "diagnostics", name: "" });
    if (!outcome || this.solved.has(project)) return;
    this.solved.set(project, outcome);
    // A check that is due will publish it, with positions that fit the text.
    if (!this.timer) this.guarded(() => this.publish());
  }

  private publish(): void {
    const { files } = this.workspace;
    const sheet = new Sheet(this.workspace, this.owners);
    for (const project of new Set(this.owners.values())) {
      const outcome = this.solved.get(project);
      sheet.add(project, outcome && "value" in outcome ? outcome.value : []);
      if (!outcome || "value" in outcome) continue;
      const message = `The checks that need the solver were not made. ${outcome.failure}`;
      sheet.inform(firstRoot(project.recipe), "solver", message);
    }
    const shown = new Map([...sheet.files].map(([file, found]) => [files.uriOf(file), found]));
    const versions = new Map([...files.open.values()].map(({ uri, version }) => [uri, version]));
    for (const uri of new Set([...this.published.keys(), ...versions.keys(), ...shown.keys()])) {
      const [version, diagnostics] = [versions.get(uri), [...(shown.get(uri)?.values() ?? [])]];
      // An editor moves its marks with the text, so a new version needs them even if they are alike.
      const json = JSON.stringify([version, diagnostics]);
      if (this.published.get(uri) !== json)
        void this.connection.sendDiagnostics({ uri, version, diagnostics });
      if (version === undefined && diagnostics.length === 0) this.published.delete(uri);
      else this.published.set(uri, json);
    }
  }
}
