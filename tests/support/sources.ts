// The files that are published.

import { readdirSync, readFileSync } from "node:fs";
import { ROOT } from "../../scripts/toolchain.ts";

/** The folders of the library. Each may import only those before it. */
export const LAYERS = ["core", "backends", "readlink", "self_exe"];

export const filesIn = (folder) =>
  readdirSync(`${ROOT}/${folder}`).map((name) => `${folder}/${name}`);
export const SOURCES = ["create_fs.ts", "mod.ts", "promises.ts", ...LAYERS.flatMap(filesIn)];
export const read = (path) => readFileSync(`${ROOT}/${path}`, "utf8");
export const MANIFEST = JSON.parse(read("package.json"));
