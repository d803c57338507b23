/** What a build has to tell its user, as data. plugin/wording.ts turns it into English. */

/** Why an output can ship nothing. */
export type OutputLimit =
  | "not-esm"
  | "in-memory"
  | "public-path"
  | "page"
  | "unbundled"
  | "browser";

/** Why a module was bundled without the plugin's changes. */
export type Bypass = "other-plugin" | "standard-input";

/** The fields of each kind. A path in one is absolute, and a `value` is as the source has it. */
export interface ProblemFields {
  // Warnings about the code.
  "not-literal": { name: string };
  "own-location": { name: string };
  "unparsed": { why: string };
  "not-rewritten": { bypass: Bypass };
  "bundled-too": { bypass: Bypass };
  "pattern-covers-source": { name: string; value: string };
  "unfollowed-load": { value: string };
  "earlier-copy-missing": { value: string };
  "earlier-packages": object;
  "not-shippable": { value: string; limit: OutputLimit };
  "not-relative": { value: string };
  "asset-missing": { value: string; path: string };
  "asset-is-source": { value: string; isPattern: boolean };
  "bare-url": { value: string; path: string; isScript: boolean };
  "needs-files": { evidence: Evidence; isAuto: boolean; isPlugAndPlay: boolean };
  "left-behind": { path: string };
  "excluded-import": { path: string };

  // Warnings about what is shipped.
  "secrets": { paths: string[] };
  "script-import": { path: string; value: string };
  "embedded-script": { path: string };
  "empty-directory": { path: string };
  "lost-mode": { path: string };
  "refused-name": { path: string };
  "case-clash": { paths: string[] };
  "unused-package": { name: string };

  // Notes.
  "working-directory-path": { value: string };
  "fixed-node-env": { name: string };
  "place-to-write": { path: string };
  "untracked": { paths: string[] };

  // Refusals.
  "bad-entry": { path: string; why: string; canExclude: boolean };
  "output-limit": { what: string; limit: OutputLimit };
  "top-level-await": { path: string };
  "likely-secrets": { secrets: { path: string; what: string }[] };
  "too-large": { largest: { path: string; files: number; bytes: number }[] };
  "stray-import-meta": { paths: string[] };
}

export type Problem = {
  [Kind in keyof ProblemFields]: { kind: Kind } & ProblemFields[Kind];
}[keyof ProblemFields];

/** A problem, and the code that it is about. */
export type Finding = Problem & { readonly file: string; readonly line: number };

/** That the package `name` needs its own files. The project's `dependency` brings it in, or is it. */
export interface Evidence {
  readonly name: string;
  readonly dependency: string;
  /** What the package does, such as `uses __dirname`. */
  readonly what: string;
}

/** Ends a build that cannot go on. */
export class Refusal extends Error {
  readonly problem: Problem;

  constructor(problem: Problem) {
    super(problem.kind);
    this.problem = problem;
  }
}

export interface Script {
  readonly path: string;
  /** The bundler's name for its language. */
  readonly loader: string;
  readonly source: string;
}

export function lineAt(source: string, offset: number): number {
  return source.slice(0, offset).split("\n").length;
}

export function findingAt({ path, source }: Script, offset: number, problem: Problem): Finding {
  return { ...problem, file: path, line: lineAt(source, offset) };
}

/**
 * Modules load in any order, and the same input should give the same report. A minified module may
 * also repeat one finding many times on its one line.
 */
export function inOrder(findings: Finding[]): Finding[] {
  const distinct = new Map(findings.map((finding) => [JSON.stringify(finding), finding]));
  return [...distinct.values()].sort((a, b) => {
    if (a.file === b.file) return a.line - b.line;
    return a.file < b.file ? -1 : 1;
  });
}
