/** Gives each file reference one outcome: it is shipped, warned of, or left for a reason. */

import { installedPackageOf } from "../project/paths.ts";
import type { FileReference } from "../scan/reference.ts";
import { decideLoad } from "./loads.ts";
import type { DecisionFacts, Outcome } from "./outcome.ts";
import { decideUrl } from "./urls.ts";

/** @param module The real path of the module that has the reference. */
export function decide(reference: FileReference, module: string, facts: DecisionFacts): Outcome {
  const dependency = installedPackageOf(module);
  switch (reference.kind) {
    case "url":
      return decideUrl(reference, module, facts);
    case "load":
      return decideLoad(reference, module, facts);
    case "call":
      return { warn: { kind: "not-literal", name: reference.name } };
    case "location":
      if (dependency) return { evidence: `uses ${reference.name}`, of: dependency };
      return { warn: { kind: "own-location", name: reference.name } };
    case "main-check":
      // In a bundle, every module has the entry's path.
      if (facts.isEntryPoint(module)) return { leave: "it may well be run directly" };
      return { becomes: reference.whenImported };
    case "comparison":
    case "meta":
      return { leave: "it names no file" };
  }
}

/** The outcome for a module that may have references, and that the parser could not read. */
export function decideUnparsed(error: unknown, module: string): Outcome {
  const isTooDeep = error instanceof RangeError;
  const why = isTooDeep ? "it is nested too deeply" : (error as Error).message;
  const dependency = installedPackageOf(module);
  if (dependency) {
    return { evidence: `has a module that cannot be parsed (${why})`, of: dependency };
  }
  return { warn: { kind: "unparsed", why } };
}
