/**
 * Packs the packages for a compiled program. Bun would embed neither their modes nor their links,
 * nor compress them.
 *
 * The archive is Zstandard. Inside is a JSON list of entries, a NUL, and then the content of each
 * file in turn. The listing is apart from it, as every start checks the cache against that.
 * Only the program that holds the two reads them, so they need no version.
 */

import { Buffer } from "node:buffer";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { isProgram } from "../../unpack/files.ts";
import { listingOf } from "../../unpack/listing.ts";
import { ARCHIVE_FILE, LISTING_FILE } from "../loader/settings.ts";
import type { ArchiveEntry } from "../loader/unpack_archive.ts";
import { type Asset, contentOf } from "../output/asset.ts";

function archiveOf({ entries }: Asset): Uint8Array {
  const list: ArchiveEntry[] = [];
  const contents: Uint8Array[] = [];
  for (const entry of entries) {
    const { below, kind, text } = entry;
    if (kind === "directory") {
      list.push({ below });
    } else if (kind === "link") {
      list.push({ below, target: text });
    } else {
      const content = contentOf(entry);
      // Windows has no modes, and may be compiling for a system that has.
      const isExecutable = process.platform === "win32"
        ? isProgram(content)
        : kind === "executable";
      list.push({ below, size: content.length, mode: isExecutable ? 0o755 : 0o644 });
      contents.push(content);
    }
  }
  const whole = Buffer.concat([Buffer.from(`${JSON.stringify(list)}\0`), ...contents]);
  // Node 20 lacks this function, and could not load a plugin that imported it.
  return process.getBuiltinModule("node:zlib").zstdCompressSync(whole);
}

export function writeArchive(packages: Asset, directory: string): void {
  const paths = packages.entries.map(({ below }) => below).filter(Boolean);
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, ARCHIVE_FILE), archiveOf(packages));
  writeFileSync(join(directory, LISTING_FILE), JSON.stringify(listingOf(paths)));
}
