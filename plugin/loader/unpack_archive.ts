/** Unpacks a compiled program's packages into the cache. packages/archive.ts has the format. */

import { entryOf } from "../../unpack/cache.ts";
import { nodeFs } from "../../unpack/cache_place.ts";
import { isComplete } from "../../unpack/listing.ts";
import { ARCHIVE_FILE, keyOf, LISTING_FILE } from "./settings.ts";

/** A file has a size and a mode, a link has a target, and a directory has neither. */
export interface ArchiveEntry {
  readonly below: string;
  readonly size?: number;
  readonly mode?: number;
  readonly target?: string;
}

/** Windows lets any user make a junction, to a directory's final path, but no other link. */
function unpackLink(target: string, path: string, finalPath: string): void {
  const fs = nodeFs();
  if (process.platform !== "win32") return fs.symlinkSync(target, path);
  const { join } = process.getBuiltinModule("node:path");
  const source = join(path, "..", target);
  if (fs.statSync(source, { throwIfNoEntry: false })?.isFile()) fs.copyFileSync(source, path);
  else fs.symlinkSync(join(finalPath, "..", target), path, "junction");
}

function unpack(archive: string, directory: string, finalDirectory: string): void {
  const fs = nodeFs();
  const bytes = process.getBuiltinModule("node:zlib").zstdDecompressSync(fs.readFileSync(archive));
  let offset = bytes.indexOf(0) + 1;
  const entries: ArchiveEntry[] = JSON.parse(bytes.toString("utf8", 0, offset - 1));
  for (const { below, size, mode, target } of entries) {
    if (size !== undefined) {
      fs.writeFileSync(directory + below, bytes.subarray(offset, offset + size), { mode });
      offset += size;
    } else if (target === undefined) {
      fs.mkdirSync(directory + below);
    }
  }
  for (const { below, target } of entries) {
    if (target !== undefined) unpackLink(target, directory + below, finalDirectory + below);
  }
}

/** Returns the real `node_modules` for the embedded one, which is unpacked unless the cache has it whole. */
export function unpackedPackages(embedded: string): string {
  const { join } = process.getBuiltinModule("node:path");
  const packagesIn = (entry: string): string => join(entry, "node_modules");
  const listing = JSON.parse(nodeFs().readFileSync(join(embedded, LISTING_FILE), "utf8"));
  const entry = entryOf(
    { key: keyOf(embedded), isComplete: (entry) => isComplete(packagesIn(entry), listing) },
    (draft, entry) => unpack(join(embedded, ARCHIVE_FILE), packagesIn(draft), packagesIn(entry)),
  );
  // A module's own path has its links resolved, and `Bun.main` must be equal to one.
  return nodeFs().realpathSync(packagesIn(entry));
}
