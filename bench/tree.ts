/** A pnpm-style tree: real packages in a store, each reached through a link. */

import { mkdirSync, symlinkSync, writeFileSync } from "node:fs";

const FOLDERS = ["", "lib/", "lib/util/", "dist/", "dist/esm/"];
const FILES_PER_FOLDER = 10;
const FILES_PER_PACKAGE = FOLDERS.length * FILES_PER_FOLDER;

const filesOf = (directory: string): string[] =>
  FOLDERS.flatMap((folder) =>
    Array.from({ length: FILES_PER_FOLDER }, (_, i) => `${directory}/${folder}file${i}.js`)
  );

/** The names of the links in `node_modules`, for a tree of `files` files. */
export function packageNames(files: number): string[] {
  return Array.from({ length: files / FILES_PER_PACKAGE }, (_, i) => `package-${i}`);
}

/** Every file, by the path that an import would take. */
export function importPaths(modules: string, files: number): string[] {
  return packageNames(files).flatMap((name) => filesOf(`${modules}/${name}`));
}

export function plantTree(modules: string, files: number): void {
  for (const name of packageNames(files)) {
    const home = `.pnpm/${name}@1.0.0/node_modules/${name}`;
    for (const folder of FOLDERS) mkdirSync(`${modules}/${home}/${folder}`, { recursive: true });
    for (const file of filesOf(`${modules}/${home}`)) writeFileSync(file, "");
    symlinkSync(home, `${modules}/${name}`);
  }
}

/** A folder of small files, a hundred to a directory. */
export function plantFolder(folder: string, count: number): string {
  for (let i = 0; i < count; i++) {
    const directory = `${folder}/${Math.floor(i / 100)}`;
    if (i % 100 === 0) mkdirSync(directory, { recursive: true });
    writeFileSync(`${directory}/${i}.txt`, String(i));
  }
  return folder;
}
