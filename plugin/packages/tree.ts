/** Reads the packages as one asset: a `node_modules` directory. */

import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, isAbsolute, join, posix, relative, resolve } from "node:path";
import { type Asset, byName, type Entry, hashFile, placeFor } from "../asset.ts";
import { isWithin, readSource } from "../paths.ts";
import type { Package } from "./closure.ts";
import type { Layout } from "./layout.ts";

export interface Tree {
  readonly asset: Asset;
  readonly entriesOf: Map<Package, Entry[]>;
}

/**
 * `require` of an ES module gives its namespace, unless it exports the name "module.exports".
 * Such a module gets a neighbour with this ending, which exports that namespace.
 */
export const NAMESPACE_ENDING = ".namespace.mjs";

export const hidesNamespace = (source: string): boolean =>
  /\bas\s*["']module\.exports["']/.test(source);

/** @param isLeftOut Gets the real path of each entry of a package. */
export function readTree({ places, links }: Layout, isLeftOut: (path: string) => boolean): Tree {
  const hash = createHash("sha256");
  const entries: Entry[] = [{ below: "", real: "", kind: "directory", size: 0 }];
  const directories = new Set([""]);

  function addMade(kind: Entry["kind"], below: string, text?: string): void {
    hash.update(`${below}\0${kind} ${text}\0`);
    entries.push({ below, real: "", kind, size: 0, text });
  }

  function addDirectory(below: string): void {
    if (directories.has(below)) return;
    addDirectory(below.slice(0, below.lastIndexOf("/")));
    directories.add(below);
    addMade("directory", below);
  }

  function addFile(below: string, real: string): void {
    entries.push(hashFile(hash, below, real));
    if (!/\.m?js$/.test(real) || !hidesNamespace(readSource(real))) return;
    const specifier = JSON.stringify(`./${encodeURIComponent(basename(real))}`);
    addMade("file", below + NAMESPACE_ENDING, `export * as namespace from ${specifier};\n`);
  }

  function addLink(below: string, link: string, home: string): void {
    const target = fs.readlinkSync(link);
    const leadsTo = resolve(dirname(link), target);
    if (isWithin(home, leadsTo)) {
      const way = isAbsolute(target) ? relative(dirname(link), leadsTo) : target;
      addMade("link", below, way.replaceAll("\\", "/") || ".");
    } else if (fs.statSync(link, { throwIfNoEntry: false })?.isFile()) {
      // Some ways to install make every file a link to a store.
      addFile(below, link);
    } else {
      throw new Error(
        `Cannot ship ${link}: it is a link that leads out of its package; ` +
          "leave it out with the exclude option",
      );
    }
  }

  function addContents(below: string, directory: string, home: string): void {
    addDirectory(below);
    for (const child of fs.readdirSync(directory, { withFileTypes: true }).sort(byName)) {
      const path = join(directory, child.name);
      // The layout has its own place for each dependency.
      if (path === join(home, "node_modules") || isLeftOut(path)) continue;
      if (child.isDirectory()) addContents(`${below}/${child.name}`, path, home);
      else if (child.isSymbolicLink()) addLink(`${below}/${child.name}`, path, home);
      else if (child.isFile()) addFile(`${below}/${child.name}`, path);
    }
  }

  const entriesOf = new Map<Package, Entry[]>();
  for (const [installed, place] of places) {
    const start = entries.length;
    addContents(place, installed.directory, installed.directory);
    entriesOf.set(installed, entries.slice(start));
  }
  for (const [place, installed] of links) {
    const parent = place.slice(0, place.lastIndexOf("/"));
    addDirectory(parent);
    addMade("link", place, posix.relative(parent || "/", places.get(installed)!));
  }
  const place = placeFor(hash, "node_modules");
  return { asset: { path: "node_modules", place, entries }, entriesOf };
}
