/** Copies what is embedded in a standalone program into the cache. */

import type { EmbeddedTree } from "../backends/program.ts";
import { join, namesBelowTop, SEPARATOR } from "../internal/path/mod.ts";
import { entryOf } from "./cache.ts";
import { nodeFs } from "./cache_place.ts";
import { programName, sha256, shortHashOf, writeNewFile } from "./files.ts";
import { isComplete, listingOf } from "./listing.ts";
import { shippedAssetAt } from "./shipped.ts";

interface EmbeddedItem {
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
function itemsOf(asset: string): EmbeddedItem[] {
  const fs = nodeFs();
  const items: EmbeddedItem[] = [];

  function visit(below: string, path: string, parents: string[]): void {
    const stats = fs.lstatSync(path);
    const isLink = stats.isSymbolicLink();
    const real = isLink ? fs.realpathSync(path) : path;
    if (parents.includes(real)) {
      const climbs = parents.length - 1 - parents.indexOf(real);
      items.push({ kind: "link", below, from: `${"../".repeat(climbs)}.` });
    } else if ((isLink ? fs.statSync(real) : stats).isDirectory()) {
      items.push({ kind: "directory", below, from: real });
      for (const name of fs.readdirSync(real).sort()) {
        visit(`${below}/${name}`, join(real, name), [...parents, real]);
      }
    } else {
      items.push({ kind: "file", below, from: real });
    }
  }

  visit("", asset, []);
  return items;
}

function contentKeyOf(name: string, items: EmbeddedItem[]): string {
  const hash = sha256().update(`${name}\0`);
  for (const { kind, below, from } of items) {
    hash.update(`${kind} ${below}\0`);
    if (kind === "link") hash.update(`${from}\0`);
    if (kind !== "file") continue;
    const content = nodeFs().readFileSync(from);
    hash.update(`${content.length}\0`).update(content);
  }
  return shortHashOf(hash);
}

function copyItems(items: EmbeddedItem[], to: string): void {
  const fs = nodeFs();
  for (const { kind, below, from } of items) {
    if (kind === "directory") fs.mkdirSync(to + below);
    else if (kind === "link") fs.symlinkSync(from, to + below, "dir");
    else writeNewFile(to + below, fs.readFileSync(from));
  }
}

/** Returns the path of the copy of these items, which is called `name`, in this program's entry for `hash`. */
function copyOf(items: EmbeddedItem[], name: string, hash: string, cacheDir?: string): string {
  const listing = listingOf(items.map(({ below }) => `/${name}${below}`));
  const key = `${programName()}-${hash}`;
  const request = { key, cacheDir, isComplete: (entry: string) => isComplete(entry, listing) };
  const entry = entryOf(request, (draft) => copyItems(items, join(draft, name)));
  return join(entry, name);
}

/** Returns the path of the copy of `path`, which is in `tree`. */
export function unpackEmbedded(
  path: string,
  tree: EmbeddedTree,
  cacheDir: string | undefined,
): string {
  const shipped = shippedAssetAt(path.slice(tree.root.length + 1));
  if (shipped) {
    // The plugin has hashed the content already, so a later call reads none of the files.
    const asset = tree.root + SEPARATOR + shipped.destination;
    return copyOf(itemsOf(asset), shipped.name, shipped.hash, cacheDir) + path.slice(asset.length);
  }

  const name = namesBelowTop(path).at(-1)!;
  const slash = path.endsWith(SEPARATOR) ? SEPARATOR : "";
  const items = itemsOf(slash ? path.slice(0, -1) : path);
  return copyOf(items, name, contentKeyOf(name, items), cacheDir) + slash;
}
