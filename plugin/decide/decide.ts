/** Step 2 of 3: give each site one outcome. It is shipped, warned of, or left for a reason. */

import { packageOf } from "../paths.ts";
import type { Site } from "../scan/site.ts";
import { decideLoad } from "./loads.ts";
import type { BuildFacts, SiteOutcome } from "./outcome.ts";
import { decideUrl, LITERAL_URL } from "./urls.ts";

const ON_DISK = 'for a file that is not to be shipped, use assetPath(import.meta, "file")';

/** @param module The real path of the module that has the site. */
export function decide(site: Site, module: string, facts: BuildFacts): SiteOutcome {
  const home = packageOf(module);
  switch (site.kind) {
    case "url":
      return decideUrl(site, module, facts);
    case "load":
      return decideLoad(site, module, facts);
    case "call":
      return {
        warn: `no asset is shipped, as the argument of ${site.name} is not a literal URL; ` +
          `write ${site.name}(${LITERAL_URL}), for a directory if the file's name is computed`,
      };
    case "location":
      if (home) return { sign: `uses ${site.name}`, of: home };
      return {
        warn: `${site.name} will not lead to the source once it is built; ` +
          `name the file or directory with findAsset(${LITERAL_URL}), or ${ON_DISK}`,
      };
    case "comparison":
    case "meta":
      return { leave: "it names no file" };
  }
}

/** The outcome for a module that may have sites, and that the parser could not read. */
export function decideUnparsed(error: unknown, module: string): SiteOutcome {
  const isTooDeep = error instanceof RangeError;
  const why = isTooDeep ? "it is nested too deeply" : (error as Error).message;
  const home = packageOf(module);
  if (home) return { sign: `has a module that cannot be parsed (${why})`, of: home };
  return {
    warn: `no asset is shipped, as the module cannot be parsed (${why}); ` +
      "move the code that names files to a module in plain JavaScript or TypeScript",
  };
}

/** The outcome for a site whose module the plugin could not change, for the reason `why`. */
export function withoutShipping(outcome: SiteOutcome, why: string): SiteOutcome {
  const ships = "ship" in outcome || "bundle" in outcome;
  return ships ? { warn: `no asset is shipped, as ${why}` } : outcome;
}
