/** Reads an asset: a file, or a directory with all that it holds. */

import * as fs from "node:fs";
import { join, sep } from "node:path";
import { isWithin } from "../project/paths.ts";
import { byName, type TreeBuilder } from "./file_tree.ts";
import { Refusal } from "./finding.ts";

export interface AssetFilter {
  /** Is asked of each entry, and of what a link leads to, by its path in the asset and its real one. */
  isLeftOut(path: string, real: string): boolean;
  /** Is asked of each entry alone, so a link that is wanted may lead to a file that is not. */
  readonly isUnwanted?: (path: string) => boolean;
}

/** Adds the asset to `tree`. A link inside a directory is read as what it leads to, as Bun embeds no links. */
export function readAsset(path: string, tree: TreeBuilder, filter: AssetFilter): void {
  const { isLeftOut, isUnwanted } = filter;
  const top = fs.realpathSync.native(path);

  function refusal(below: string, why: string): Refusal {
    return new Refusal({
      kind: "bad-entry",
      path: join(path, below),
      why,
      canExclude: below !== "",
    });
  }

  function visitLink(below: string, link: string, parents: string[]): void {
    if (!fs.existsSync(link)) throw refusal(below, "it is a link to nothing");
    const real = fs.realpathSync.native(link);
    if (!isWithin(top, real)) throw refusal(below, `it is a link that leads out of ${path}`);
    if (parents.includes(real)) throw refusal(below, "it is a link to a directory above it");
    if (!isLeftOut(join(path, real.slice(top.length)), real)) {
      visit(below, real, fs.statSync(real), parents);
    }
  }

  function visit(below: string, real: string, type: fs.Dirent | fs.Stats, parents: string[]): void {
    if (type.isSymbolicLink()) return visitLink(below, real, parents);
    if (type.isFile()) return tree.addFile(below, real);
    if (!type.isDirectory()) throw refusal(below, "it is neither a file nor a directory");
    tree.addDirectory(below, real);
    const [named, above] = [join(path, below), [...parents, real]];
    for (const child of fs.readdirSync(real, { withFileTypes: true }).sort(byName)) {
      const realChild = real + sep + child.name;
      const namedChild = named + sep + child.name;
      if (isUnwanted?.(namedChild) || isLeftOut(namedChild, realChild)) continue;
      visit(`${below}/${child.name}`, realChild, child, above);
    }
  }

  visit("", top, fs.statSync(top), []);
}
