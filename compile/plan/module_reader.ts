/** Scans a module for file references, and gives each its outcome. */

import { decide, decideUnparsed } from "./decide.ts";
import type { DecisionFacts, Outcome } from "./outcome.ts";
import type { Script } from "./finding.ts";
import { realOrSame } from "../project/paths.ts";
import { mayHaveReferences } from "../scan/candidates.ts";
import { scan, type ScannedModule } from "../scan/scan.ts";
import type { FileReference } from "../scan/reference.ts";

export interface Decision {
  /** Absent for the one decision of a module that cannot be parsed. */
  readonly reference?: FileReference;
  readonly offset: number;
  readonly outcome: Outcome;
}

export class ModuleReader {
  readonly #facts: DecisionFacts;
  /** By path. A first pass, the real one and each build of a watch then parse a module once. */
  readonly #scans = new Map<string, { source: string; scanned: Promise<ScannedModule> }>();

  constructor(facts: DecisionFacts) {
    this.#facts = facts;
  }

  /** Rejects if the module cannot be parsed. */
  scan({ path, loader, source }: Script): Promise<ScannedModule> {
    const cached = this.#scans.get(path);
    if (cached?.source === source) return cached.scanned;
    const scanned = scan(source, loader);
    this.#scans.set(path, { source, scanned });
    return scanned;
  }

  async decisionsOf(script: Script): Promise<Decision[]> {
    if (!mayHaveReferences(script.source)) return [];
    const module = realOrSame(script.path);
    let references: FileReference[];
    try {
      ({ references } = await this.scan(script));
    } catch (error) {
      const offset = (error as { pos?: number }).pos ?? 0;
      return [{ offset, outcome: decideUnparsed(error, module) }];
    }
    return references.map((reference) => {
      return {
        reference,
        offset: reference.start,
        outcome: decide(reference, module, this.#facts),
      };
    });
  }
}
