/** Copies what is embedded in a standalone program into the cache. */

import type { Tree } from "../backends/runtime.ts";
import { join, namesBelowTop, SEPARATOR } from "../path/mod.ts";
import { entryOf } from "./cache.ts";
import { nodeFs } from "./cache_place.ts";
import { keyOf, sha256, writeNewFile } from "./files.ts";

interface Item {
  readonly kind: "directory" | "file" | "link";
  /** The path below the asset's own: `/a/b`, or empty for the asset itself. */
  readonly below: string;
  /** Where a file's content is, or a link's target. */
  readonly from: string;
}

/**
 * Everything in an asset, parents first. Only `deno compile` embeds links. One is copied as what it
 * leads to, unless that is a directory above it, which would never end: then it stays a link.
 */
function itemsOf(asset: string): Item[] {
  const fs = nodeFs();
  const items: Item[] = [];

  function visit(below: string, path: string, parents: string[]): void {
    const isLink = fs.lstatSync(path).isSymbolicLink();
    const real = isLink ? fs.realpathSync(path) : path;
    if (parents.includes(real)) {
      const climbs = parents.length - 1 - parents.indexOf(real);
      items.push({ kind: "link", below, from: `${"../".repeat(climbs)}.` });
    } else if (fs.statSync(real).isDirectory()) {
      items.push({ kind: "directory", below, from: real });
      for (const name of fs.readdirSync(real).sort()) {
        visit(below + SEPARATOR + name, join(real, name), [...parents, real]);
      }
    } else {
      items.push({ kind: "file", below, from: real });
    }
  }

  visit("", asset, []);
  return items;
}

function contentKeyOf(name: string, items: Item[]): string {
  const hash = sha256().update(`${name}\0`);
  for (const { kind, below, from } of items) {
    hash.update(`${kind} ${below}\0`);
    if (kind === "link") hash.update(`${from}\0`);
    if (kind !== "file") continue;
    const content = nodeFs().readFileSync(from);
    hash.update(`${content.length}\0`).update(content);
  }
  return keyOf(hash);
}

function copyItems(items: Item[], to: string): void {
  const fs = nodeFs();
  for (const { kind, below, from } of items) {
    if (kind === "directory") fs.mkdirSync(to + below);
    else if (kind === "link") fs.symlinkSync(from, to + below, "dir");
    else writeNewFile(to + below, fs.readFileSync(from));
  }
}

/** The plugin embeds an asset as `whence-assets/HASH/NAME`, where the hash is of its content. */
const SHIPPED = /^[\\/]whence-assets[\\/]([\da-f]{16})[\\/]([^\\/]+)/;

/** Returns the path of the copy of `path`, which is in `tree`. */
export function unpackEmbedded(path: string, tree: Tree, cacheDir: string | undefined): string {
  const shipped = tree.bunUrls && SHIPPED.exec(path.slice(tree.root.length));
  if (shipped) {
    // The hash names the entry, so a later call reads none of the files.
    const [place, hash, name] = shipped;
    const asset = tree.root + place;
    const entry = entryOf(
      hash!,
      cacheDir,
      (draft) => copyItems(itemsOf(asset), join(draft, name!)),
    );
    return join(entry, name!) + path.slice(asset.length);
  }

  const name = namesBelowTop(path).at(-1)!;
  const slash = path.endsWith(SEPARATOR) ? SEPARATOR : "";
  const items = itemsOf(slash ? path.slice(0, -1) : path);
  const key = contentKeyOf(name, items);
  const entry = entryOf(key, cacheDir, (draft) => copyItems(items, join(draft, name)));
  return join(entry, name) + slash;
}
