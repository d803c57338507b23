/** Reads an asset, and copies it to a place that its content decides. */

import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { basename, dirname, join, sep } from "node:path";

/** The directory that holds every shipped copy. */
export const FOLDER = "whence-assets";

export interface Asset {
  /** `whence-assets/HASH/NAME`, so two files of one name stay apart, and two copies become one. */
  readonly place: string;
  readonly size: number;
  /** Each directory and file, parents first, with its path below the asset's own. */
  readonly entries: { below: string; real: string; isFile: boolean }[];
}

export function isWithin(directory: string, path: string): boolean {
  return join(path, sep).startsWith(join(directory, sep));
}

/** A link inside a directory is read as what it leads to, as Bun embeds no links. */
export function readAsset(path: string): Asset {
  const top = fs.realpathSync.native(path);
  const hash = createHash("sha256");
  const entries: Asset["entries"] = [];
  let size = 0;

  function visit(below: string, parents: string[]): void {
    const refusal = (why: string): Error => new Error(`Cannot ship ${join(path, below)}: ${why}`);
    if (!fs.existsSync(top + below)) throw refusal("it is a link to nothing");
    const real = fs.realpathSync.native(top + below);
    if (!isWithin(top, real)) throw refusal(`it is a link that leads out of ${path}`);
    if (parents.includes(real)) throw refusal("it is a link to a directory above it");
    const stats = fs.statSync(real);
    entries.push({ below, real, isFile: stats.isFile() });
    if (stats.isDirectory()) {
      hash.update(`${below}/\0`);
      for (const name of fs.readdirSync(real).sort()) visit(`${below}/${name}`, [...parents, real]);
    } else if (stats.isFile()) {
      const content = fs.readFileSync(real);
      const isExecutable = (stats.mode & 0o100) !== 0;
      hash.update(`${below}\0${isExecutable} ${content.length}\0`).update(content);
      size += content.length;
    } else {
      throw refusal("it is neither a file nor a directory");
    }
  }

  visit("", []);
  return { place: `${FOLDER}/${hash.digest("hex").slice(0, 16)}/${basename(path)}`, size, entries };
}

export function copyAsset({ place, entries }: Asset, directory: string): void {
  const copy = join(directory, place);
  // An earlier build's copy may be read-only.
  fs.rmSync(copy, { recursive: true, force: true });
  fs.mkdirSync(dirname(copy), { recursive: true });
  for (const { below, real, isFile } of entries) {
    if (isFile) fs.copyFileSync(real, copy + below);
    else fs.mkdirSync(copy + below);
  }
}
