/** Gathers the warnings of one run of a bundler. */

import { relative } from "node:path";
import type { Outcome } from "./decide.ts";
import { realOrSame } from "./paths.ts";
import { lineAt } from "./syntax.ts";

export interface Warning {
  readonly file: string;
  readonly line: number;
  readonly text: string;
}

/** A place in a module's text. */
export interface Place {
  readonly path: string;
  readonly source: string;
  readonly offset: number;
}

export function formatWarning({ file, line, text }: Warning): string {
  return `${relative("", file)}:${line}: ${text}`;
}

/** Modules load in any order, and the same input should give the same report. */
function byPlace(a: Warning, b: Warning): number {
  if (a.file === b.file) return a.line - b.line;
  return a.file < b.file ? -1 : 1;
}

export class Report {
  /** By how they read, as a minified module may repeat one many times on its one line. */
  readonly #warnings = new Map<string, Warning>();
  readonly #signs: Warning[] = [];

  add(warnings: Warning[]): void {
    for (const warning of warnings) this.#warnings.set(formatWarning(warning), warning);
  }

  /** It does nothing if there is no text, so it can be given the result of a check. */
  warn({ path, source, offset }: Place, text: string | undefined): void {
    if (text !== undefined) this.add([{ file: path, line: lineAt(source, offset), text }]);
  }

  /** Keeps what has to be said of a site's outcome. */
  note(place: Place, outcome: Outcome): void {
    if ("warn" in outcome) this.warn(place, outcome.warn);
    if ("sign" in outcome) {
      const line = lineAt(place.source, place.offset);
      this.#signs.push({ file: realOrSame(place.path), line, text: outcome.sign });
    }
  }

  /** Where dependencies show that they may need their own files. The text of each is the sign. */
  signs(): Warning[] {
    return this.#signs.sort(byPlace);
  }

  warnings(): Warning[] {
    return [...this.#warnings.values()].sort(byPlace);
  }
}
