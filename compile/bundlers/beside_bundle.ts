/** Puts assets in a directory beside a bundle. */

import { existsSync, readFileSync, rmSync, statSync } from "node:fs";
import { dirname, join } from "node:path";
import { ASSETS_FOLDER } from "../../unpack/shipped.ts";
import { contentOf, copyTree, modulesTaken, type Output, type OutputFile } from "../emit/output.ts";
import type { FileTree } from "../plan/file_tree.ts";
import type { Shipped } from "../plan/plan.ts";
import type { BuildApi } from "./api.ts";

const NOTE = `Ship the directory ${ASSETS_FOLDER} with the bundle.\n`;

/**
 * Whether an output file is the note. Its name depends on the build's options, so this goes by its
 * content.
 */
const isNote = (file: string): boolean =>
  statSync(file).size === NOTE.length && readFileSync(file, "utf8") === NOTE;

/** Two copies of one asset have one destination. */
function treesOf({ assets, archived }: Shipped): FileTree[] {
  const trees = archived ? [...assets, archived] : assets;
  return [...new Map(trees.map((tree) => [tree.destination, tree])).values()];
}

/** Adds assets to the files that esbuild hands to its caller, such as tsup, to write. */
function addToOutputFiles(assets: FileTree[], outputFiles: OutputFile[]): void {
  const note = outputFiles.find((file) =>
    file.contents.length === NOTE.length && file.text === NOTE
  );
  if (!note) return;
  for (const { destination, entries } of assets) {
    for (const entry of entries) {
      if (entry.kind === "directory") continue;
      const contents = contentOf(entry);
      outputFiles.push({
        path: join(dirname(note.path), destination + entry.below),
        contents,
        hash: destination + entry.below,
        get text() {
          return new TextDecoder().decode(contents);
        },
      });
    }
  }
}

/**
 * Only the bundler knows which directory a module will end up in. So it is made to emit
 * a short note as a file. It gives each module a relative path to that, and the assets go beside it.
 */
export function besideBundle(build: BuildApi, isWritten: boolean, shipped: () => Shipped): Output {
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

  function write(assets: FileTree[], files: string[]): void {
    const note = assets.length > 0 ? files.find(isNote) : undefined;
    const outdated = new Set(ownCopies);
    for (const asset of note ? assets : []) {
      const copy = join(dirname(note!), dirname(asset.destination));
      outdated.delete(copy);
      if (!existsSync(copy)) ownCopies.add(copy);
      else if (ownCopies.has(copy)) continue;
      copyTree(asset, dirname(note!));
    }
    for (const copy of outdated) {
      rmSync(copy, { recursive: true, force: true });
      ownCopies.delete(copy);
    }
  }

  return {
    prelude: "import __whence_base from 'whence:base';",
    base: "__whence_base",
    finish(files, outputFiles = []) {
      if (files.length === 0) return;
      const assets = treesOf(shipped());
      if (assets.length > 0 && !isNoteLoaded) throw modulesTaken();
      if (isWritten) write(assets, files);
      else addToOutputFiles(assets, outputFiles);
    },
  };
}
