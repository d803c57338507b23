/** Puts assets in a directory beside a bundle. */

import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { ASSETS_FOLDER } from "../../unpack/shipped.ts";
import type { BuildApi, OutputFile } from "../bundlers/api.ts";
import { type Asset, contentOf, copyAsset, shown } from "./asset.ts";
import { emptyDirectoryIn, type Output } from "./output.ts";

const NOTE = `Ship the directory ${ASSETS_FOLDER} with the bundle.\n`;

/**
 * Whether an output file is the note. Its name depends on the build's options, so this goes by its
 * content.
 */
const isNote = (file: string): boolean =>
  statSync(file).size === NOTE.length && readFileSync(file, "utf8") === NOTE;

/** Adds assets to the files that esbuild hands to its caller, such as tsup, to write. */
function addToOutputFiles(assets: Asset[], outputFiles: OutputFile[]): void {
  const note = outputFiles.find((file) =>
    file.contents.length === NOTE.length && file.text === NOTE
  );
  if (!note) return;
  for (const { place, entries } of assets) {
    for (const entry of entries) {
      if (entry.kind === "directory") continue;
      const contents = contentOf(entry);
      outputFiles.push({
        path: join(dirname(note.path), place + entry.below),
        contents,
        hash: place + entry.below,
        get text() {
          return new TextDecoder().decode(contents);
        },
      });
    }
  }
}

/** What an asset loses among `outputFiles`, which have only a path and content. */
function lostInMemory(asset: Asset): string | undefined {
  const lost = asset.entries.find(({ kind }) => kind === "executable");
  if (!lost) return emptyDirectoryIn(asset);
  return `${shown(asset, lost.below)} will not be executable, as the build has write: false; ` +
    "let esbuild write the output";
}

/**
 * Only the bundler knows which directory a module will end up in. So it is made to emit
 * a short note as a file. It gives each module a relative path to that, and the assets go beside it.
 */
export function besideBundle(build: BuildApi, isWritten: boolean): Output {
  const namespace = "whence";
  let isNoteLoaded = false;
  build.onResolve({ filter: /^whence:/ }, ({ path }) => ({ path: path.split(":")[1]!, namespace }));
  build.onLoad({ filter: /^base$/, namespace }, () => ({
    // The fragment lets a later build know this URL, if this one's output is its input.
    contents: `import path from 'whence:${ASSETS_FOLDER}.note';
      export default new URL(path + "#${ASSETS_FOLDER}", import.meta.url);`,
    loader: "js",
  }));
  build.onLoad({ filter: /\.note$/, namespace }, () => {
    isNoteLoaded = true;
    return { contents: NOTE, loader: "file" };
  });

  /** The copies that this build has made, and that were not there before. A watch builds often. */
  const ownCopies = new Set<string>();

  function write(assets: Asset[], files: string[]): void {
    const note = assets.length > 0 ? files.find(isNote) : undefined;
    const outdated = new Set(ownCopies);
    for (const asset of note ? assets : []) {
      const copy = join(dirname(note!), dirname(asset.place));
      outdated.delete(copy);
      if (!existsSync(copy)) ownCopies.add(copy);
      else if (ownCopies.has(copy)) continue;
      copyAsset(asset, dirname(note!));
    }
    for (const copy of outdated) {
      rmSync(copy, { recursive: true, force: true });
      ownCopies.delete(copy);
    }
  }

  const added = new Map<string, Asset>();
  function add(asset: Asset): string | undefined {
    added.set(asset.place, asset);
    return isWritten ? undefined : lostInMemory(asset);
  }

  return {
    isEmbedded: false,
    prelude: "import __whence_base from 'whence:base';",
    base: "__whence_base",
    add,
    addPackages: add,
    finish(files, outputFiles = []) {
      const assets = [...added.values()];
      added.clear();
      if (files.length === 0) return;
      if (assets.length > 0 && !isNoteLoaded) {
        throw new Error(
          "Cannot ship assets, as another plugin has taken the modules that lead to them; " +
            "list bundleAssets() first",
        );
      }
      if (isWritten) write(assets, files);
      else addToOutputFiles(assets, outputFiles);
    },
  };
}
