/** Reads installed packages into a tree. */

import * as fs from "node:fs";
import { basename, dirname, isAbsolute, join, posix, relative, resolve } from "node:path";
import { NAMESPACE_ENDING } from "../bootstrap/settings.ts";
import type { Package } from "../project/closure.ts";
import type { Layout } from "../project/layout.ts";
import { isWithin, readSource, withSlashes } from "../project/paths.ts";
import { mayHideNamespace } from "../scan/candidates.ts";
import { byName, type FileTree, TreeBuilder, type TreeEntry } from "./file_tree.ts";
import { Refusal } from "./finding.ts";

export interface PackageFilter {
  /** Gets the real path of each entry of a package. */
  readonly isLeftOut: (path: string) => boolean;
  /** Without it, a link in a package is shipped as a copy of what it leads to. */
  readonly keepsLinks: boolean;
}

function refusal(path: string, why: string): Refusal {
  return new Refusal({ kind: "bad-entry", path, why: `it is a link ${why}`, canExclude: true });
}

/** Adds the package in `directory` to a tree at `top`, without its own `node_modules`. Returns its entries. */
export function readPackage(
  tree: TreeBuilder,
  top: string,
  directory: string,
  filter: PackageFilter,
): TreeEntry[] {
  function addLink(below: string, link: string, parents: string[]): void {
    const target = fs.readlinkSync(link);
    const leadsTo = resolve(dirname(link), target);
    const staysInside = isWithin(directory, leadsTo);
    if (staysInside && filter.keepsLinks) {
      const relativeTarget = isAbsolute(target) ? relative(dirname(link), leadsTo) : target;
      return tree.addGenerated("link", below, withSlashes(relativeTarget) || ".");
    }
    const stats = fs.existsSync(link) ? fs.statSync(link) : undefined;
    // Some ways to install make every file a link to a store outside the package.
    if (stats?.isFile()) return tree.addFile(below, link);
    if (!staysInside) throw refusal(link, "that leads out of its package");
    if (!stats) return;
    const real = fs.realpathSync.native(link);
    if (parents.includes(real)) throw refusal(link, "to a directory above it");
    addContents(below, [...parents, real]);
  }

  /** @param parents The package's directory, and each one down to that which is to be added. */
  function addContents(below: string, parents: string[]): void {
    tree.addDirectory(below);
    const parent = parents.at(-1)!;
    for (const child of fs.readdirSync(parent, { withFileTypes: true }).sort(byName)) {
      const path = join(parent, child.name);
      if (path === join(directory, "node_modules") || filter.isLeftOut(path)) continue;
      if (child.isDirectory()) addContents(`${below}/${child.name}`, [...parents, path]);
      else if (child.isSymbolicLink()) addLink(`${below}/${child.name}`, path, parents);
      else if (child.isFile()) tree.addFile(`${below}/${child.name}`, path);
    }
  }

  const start = tree.entries.length;
  addContents(top, [directory]);
  return tree.entries.slice(start);
}

export function hidesNamespace(file: string): boolean {
  return /\.m?js$/.test(file) && mayHideNamespace(readSource(file));
}

export interface PackageTree {
  readonly tree: FileTree;
  readonly entriesOf: Map<Package, TreeEntry[]>;
}

/**
 * Reads the packages as one `node_modules` directory.
 *
 * @param extraFiles The text of each file to add, by its path below `node_modules`.
 */
export function readPackages(
  layout: Layout,
  filter: PackageFilter,
  extraFiles: Map<string, string>,
): PackageTree {
  const tree = new TreeBuilder();
  tree.addDirectory("");
  const entriesOf = new Map<Package, TreeEntry[]>();
  for (const [path, installed] of layout.copies) {
    const entries = readPackage(tree, path, installed.directory, filter);
    entriesOf.set(installed, entries);
    for (const { below, real } of entries.filter((entry) => hidesNamespace(entry.real))) {
      const specifier = JSON.stringify(`./${encodeURIComponent(basename(real))}`);
      tree.addGenerated(
        "file",
        below + NAMESPACE_ENDING,
        `export * as namespace from ${specifier};\n`,
      );
    }
  }
  for (const [path, installed] of layout.links) {
    tree.addGenerated(
      "link",
      path,
      posix.relative(posix.dirname(path), layout.primary.get(installed)!),
    );
  }
  for (const [below, text] of extraFiles) tree.addGenerated("file", below, text);
  return { tree: tree.finish("node_modules", "node_modules"), entriesOf };
}
