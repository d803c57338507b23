// The files that are published.

import { readdirSync, readFileSync } from "node:fs";
import { ROOT } from "../../scripts/toolchain.ts";

/** The folders of the library. Each may import only those before it. */
export const LAYERS = [
  "internal/core",
  "internal/path",
  "internal/native",
  "backends",
  "realpath",
  "internal/anchor",
  "readlink",
  "root",
  "self_exe",
  "assets",
  "unpack",
  "update",
  "compile/bootstrap",
  "compile/project",
  "compile/scan",
  "compile/plan",
  "compile/emit",
  "compile/bundlers",
  "compile/plugin",
  "compile/cli",
];

export const filesIn = (folder) =>
  readdirSync(`${ROOT}/${folder}`, { recursive: true }).filter((name) => name.includes(".")).map((
    name,
  ) => `${folder}/${name}`);
export const SOURCES = [
  ...readdirSync(ROOT).filter((name) => name.endsWith(".ts")),
  ...LAYERS.flatMap(filesIn),
];
export const read = (path) => readFileSync(`${ROOT}/${path}`, "utf8");
export const MANIFEST = JSON.parse(read("package.json"));
