/** Gathers the warnings of one run of a bundler. */

import { relative } from "node:path";

export interface Warning {
  readonly file: string;
  readonly line: number;
  readonly text: string;
}

export interface SourcePosition {
  readonly path: string;
  readonly source: string;
  readonly offset: number;
}

export function lineAt(source: string, offset: number): number {
  return source.slice(0, offset).split("\n").length;
}

export function formatWarning({ file, line, text }: Warning): string {
  return `${relative("", file)}:${line}: ${text}`;
}

/** Modules load in any order, and the same input should give the same report. */
function byPosition(a: Warning, b: Warning): number {
  if (a.file === b.file) return a.line - b.line;
  return a.file < b.file ? -1 : 1;
}

export class Report {
  /** By their formatted text, as a minified module may repeat one many times on its one line. */
  readonly #warnings = new Map<string, Warning>();

  add(warnings: Warning[]): void {
    for (const warning of warnings) this.#warnings.set(formatWarning(warning), warning);
  }

  /** It does nothing if there is no text, so it can be given the result of a check. */
  warn({ path, source, offset }: SourcePosition, text: string | undefined): void {
    if (text !== undefined) this.add([{ file: path, line: lineAt(source, offset), text }]);
  }

  warnings(): Warning[] {
    return [...this.#warnings.values()].sort(byPosition);
  }
}
