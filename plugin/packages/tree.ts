/** Reads the packages as one asset: a `node_modules` directory. */

import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, isAbsolute, join, posix, relative, resolve } from "node:path";
import { placeOfAsset } from "../../unpack/shipped.ts";
import { NAMESPACE_ENDING } from "../loader/settings.ts";
import { type Asset, type AssetEntry, byName, hashFile } from "../output/asset.ts";
import { isWithin, readSource } from "../paths.ts";
import { mayHideNamespace } from "../scan/candidates.ts";
import { TERMS } from "../terms.ts";
import type { Package } from "./closure.ts";
import type { Layout } from "./layout.ts";

export interface PackageTree {
  readonly asset: Asset;
  readonly entriesOf: Map<Package, AssetEntry[]>;
}

export interface PackageTreeOptions {
  /** Gets the real path of each entry of a package. */
  readonly isLeftOut: (path: string) => boolean;
  /** Without it, a link in a package is shipped as a copy of what it leads to. */
  readonly keepsLinks: boolean;
  /** The text of each file to add, by its path below `node_modules`. */
  readonly extraFiles: Map<string, string>;
}

export function hidesNamespace(file: string): boolean {
  return /\.m?js$/.test(file) && mayHideNamespace(readSource(file));
}

function refusal(link: string, why: string): Error {
  return new Error(`Cannot ship ${link}: it is a link ${why}; leave it out with ${TERMS.exclude}`);
}

export function readTree(layout: Layout, options: PackageTreeOptions): PackageTree {
  const hash = createHash("sha256");
  const entries: AssetEntry[] = [{ below: "", real: "", kind: "directory", size: 0 }];
  const directories = new Set([""]);

  function addGenerated(kind: AssetEntry["kind"], below: string, text?: string): void {
    addDirectory(below.slice(0, below.lastIndexOf("/")));
    hash.update(`${below}\0${kind} ${text}\0`);
    entries.push({ below, real: "", kind, size: 0, text });
  }

  function addDirectory(below: string): void {
    if (directories.has(below)) return;
    directories.add(below);
    addGenerated("directory", below);
  }

  function addFile(below: string, real: string): void {
    entries.push(hashFile(hash, below, real));
    if (!hidesNamespace(real)) return;
    const specifier = JSON.stringify(`./${encodeURIComponent(basename(real))}`);
    addGenerated("file", below + NAMESPACE_ENDING, `export * as namespace from ${specifier};\n`);
  }

  function addLink(below: string, link: string, parents: string[]): void {
    const target = fs.readlinkSync(link);
    const leadsTo = resolve(dirname(link), target);
    const staysInside = isWithin(parents[0]!, leadsTo);
    if (staysInside && options.keepsLinks) {
      const relativeTarget = isAbsolute(target) ? relative(dirname(link), leadsTo) : target;
      return addGenerated("link", below, relativeTarget.replaceAll("\\", "/") || ".");
    }
    const stats = fs.statSync(link, { throwIfNoEntry: false });
    // Some ways to install make every file a link to a store outside the package.
    if (stats?.isFile()) return addFile(below, link);
    if (!staysInside) throw refusal(link, "that leads out of its package");
    if (!stats) return;
    const real = fs.realpathSync.native(link);
    if (parents.includes(real)) throw refusal(link, "to a directory above it");
    addContents(below, [...parents, real]);
  }

  /** @param parents The package's directory, and each one down to that which is to be added. */
  function addContents(below: string, parents: string[]): void {
    addDirectory(below);
    const directory = parents.at(-1)!;
    for (const child of fs.readdirSync(directory, { withFileTypes: true }).sort(byName)) {
      const path = join(directory, child.name);
      // The layout has its own place for each dependency.
      if (path === join(parents[0]!, "node_modules") || options.isLeftOut(path)) continue;
      if (child.isDirectory()) addContents(`${below}/${child.name}`, [...parents, path]);
      else if (child.isSymbolicLink()) addLink(`${below}/${child.name}`, path, parents);
      else if (child.isFile()) addFile(`${below}/${child.name}`, path);
    }
  }

  const entriesOf = new Map<Package, AssetEntry[]>();
  for (const [place, installed] of layout.copies) {
    const start = entries.length;
    addContents(place, [installed.directory]);
    entriesOf.set(installed, entries.slice(start));
  }
  for (const [place, installed] of layout.links) {
    addGenerated("link", place, posix.relative(posix.dirname(place), layout.homes.get(installed)!));
  }
  for (const [below, text] of options.extraFiles) addGenerated("file", below, text);
  const place = placeOfAsset(hash.digest("hex"), "node_modules");
  return { asset: { path: "node_modules", place, entries }, entriesOf };
}
