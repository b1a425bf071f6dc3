// The features that rest on knowing what each name means.
import type { Connection, ServerCapabilities } from "vscode-languageserver";
import type { Project, Workspace } from "../workspace/project.js";

export const capabilities: ServerCapabilities = {};

/** What rename and workspace symbols need of the workspace besides. */
export interface FeatureWorkspace extends Workspace {
  /** Whether the file belongs to the library that is installed with Wayset. */
  isInstalled?(file: string): boolean;
  /** Those of the open documents and of the workspace's folders. */
  projects?(): readonly Project[];
}

export function registerFeatures(connection: Connection, workspace: FeatureWorkspace): void {
  void [connection, workspace];
}
