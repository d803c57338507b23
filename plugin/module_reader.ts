/** Takes a module through the first two steps: its sites are found, and each is given an outcome. */

import { decide, decideUnparsed } from "./decide/decide.ts";
import type { BuildFacts, SiteOutcome } from "./decide/outcome.ts";
import { realOrSame } from "./paths.ts";
import { mayHaveSites } from "./scan/candidates.ts";
import { scan, type ScannedModule } from "./scan/scan.ts";
import type { Site } from "./scan/site.ts";

export interface Script {
  readonly path: string;
  /** The bundler's name for its language. */
  readonly loader: string;
  readonly source: string;
}

export interface Decision {
  /** Absent for the one decision of a module that cannot be parsed. */
  readonly site?: Site;
  readonly offset: number;
  readonly outcome: SiteOutcome;
}

export class ModuleReader {
  readonly #facts: BuildFacts;
  /** By path. A trial build, the real one and each build of a watch then parse a module once. */
  readonly #scans = new Map<string, { source: string; scanned: Promise<ScannedModule> }>();

  constructor(facts: BuildFacts) {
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
    if (!mayHaveSites(script.source)) return [];
    const module = realOrSame(script.path);
    let sites: Site[];
    try {
      ({ sites } = await this.scan(script));
    } catch (error) {
      const offset = (error as { pos?: number }).pos ?? 0;
      return [{ offset, outcome: decideUnparsed(error, module) }];
    }
    return sites.map((site) => {
      return { site, offset: site.start, outcome: decide(site, module, this.#facts) };
    });
  }
}
