/** Reads an asset, and copies it to a place that its content decides. */

import { createHash, type Hash } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join, relative, sep } from "node:path";
import { placeOfAsset } from "../../unpack/shipped.ts";
import { isWithin, realOrSame } from "../paths.ts";
import { TERMS } from "../terms.ts";

export interface AssetEntry {
  /** The path below the asset's own: `/a/b`, or empty for the asset itself. */
  readonly below: string;
  /** Where it is read from. Empty for one that the plugin generates. */
  readonly real: string;
  /** Only the whole packages of a compiled program keep their links. */
  readonly kind: "directory" | "file" | "executable" | "link";
  readonly size: number;
  /** A link's target, or the content of a generated file. */
  readonly text?: string;
}

export interface Asset {
  readonly path: string;
  /** Where its copy goes. That has its hash, so two files of one name stay apart, and two copies become one. */
  readonly place: string;
  /** Each directory and file, parents first. */
  readonly entries: AssetEntry[];
}

const chunk = new Uint8Array(1 << 20);

/** Adds a file to a hash, a chunk at a time, as it may not fit in memory. */
export function hashFile(hash: Hash, below: string, real: string): AssetEntry {
  const fd = fs.openSync(real, "r");
  try {
    const { mode, size } = fs.fstatSync(fd);
    const kind = mode & 0o100 ? "executable" : "file";
    hash.update(`${below}\0${kind} ${size}\0`);
    let left = size;
    while (left > 0) {
      const length = fs.readSync(fd, chunk);
      if (length === 0) break;
      hash.update(chunk.subarray(0, length));
      left -= length;
    }
    return { below, real, kind, size };
  } finally {
    fs.closeSync(fd);
  }
}

export const byName = (a: fs.Dirent, b: fs.Dirent): number => a.name < b.name ? -1 : 1;

export interface AssetFilter {
  /** Is asked of each entry, and of what a link leads to, by its path in the asset and its real one. */
  isLeftOut(path: string, real: string): boolean;
  /** Is asked of each entry alone, so a link that is wanted may lead to a file that is not. */
  readonly isUnwanted?: (path: string) => boolean;
}

/**
 * A link inside a directory is read as what it leads to, as Bun embeds no links.
 *
 * @param entries Is filled as the asset is read, so that a watch has them even after a refusal.
 */
export function readAsset(path: string, entries: AssetEntry[], filter: AssetFilter): Asset {
  const { isLeftOut, isUnwanted } = filter;
  const top = fs.realpathSync.native(path);
  const hash = createHash("sha256").update(`${basename(path)}\0`);

  function refusal(below: string, why: string): Error {
    const remedy = below ? `; remove it, or leave it out with ${TERMS.exclude}` : "";
    return new Error(`Cannot ship ${join(path, below)}: ${why}${remedy}`);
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
    if (type.isFile()) {
      entries.push(hashFile(hash, below, real));
      return;
    }
    if (!type.isDirectory()) throw refusal(below, "it is neither a file nor a directory");
    entries.push({ below, real, kind: "directory", size: 0 });
    hash.update(`${below}/\0`);
    const [named, above] = [join(path, below), [...parents, real]];
    for (const child of fs.readdirSync(real, { withFileTypes: true }).sort(byName)) {
      const realChild = real + sep + child.name;
      const namedChild = named + sep + child.name;
      if (isUnwanted?.(namedChild) || isLeftOut(namedChild, realChild)) continue;
      visit(`${below}/${child.name}`, realChild, child, above);
    }
  }

  visit("", top, fs.statSync(top), []);
  return { path, place: placeOfAsset(hash.digest("hex"), basename(path)), entries };
}

/** Makes the asset's place below `directory`, with `copyFile` for each file. */
export function copyAsset(
  { place, entries }: Asset,
  directory: string,
  copyFile: (from: string, to: string) => void = fs.copyFileSync,
): void {
  const copy = join(directory, place);
  // A bundle may be built again into its own directory, where its assets are already.
  if (realOrSame(copy) === entries[0]!.real) return;
  // An earlier build's copy may be read-only, or unfinished.
  fs.rmSync(copy, { recursive: true, force: true });
  fs.mkdirSync(dirname(copy), { recursive: true });
  for (const { below, real, kind, text } of entries) {
    if (kind === "directory") fs.mkdirSync(copy + below);
    else if (text !== undefined) fs.writeFileSync(copy + below, text);
    else copyFile(real, copy + below);
  }
}

export function contentOf({ real, text }: AssetEntry): Uint8Array {
  return text === undefined ? fs.readFileSync(real) : new TextEncoder().encode(text);
}

/** What the listing says of some entries: `2 files, 30 bytes`, or for one file its size alone. */
export function sizeOf(entries: AssetEntry[]): string {
  const bytes = `${entries.reduce((sum, { size }) => sum + size, 0)} bytes`;
  if (entries[0]?.kind !== "directory") return bytes;
  const files = entries.filter(({ kind }) => kind !== "directory").length;
  return `${files} ${files === 1 ? "file" : "files"}, ${bytes}`;
}

/** The path of an entry, for a message. */
export function shown(asset: Asset, below: string): string {
  return relative("", join(asset.path, below));
}
