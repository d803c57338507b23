// A project that uses the npm package. TARBALL names one to test, such as dnt's.
// Without it, `npm pack` makes one, which `npm test` passes on as PACKED.

import { cpSync, existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from "node:fs";
import { assertEquals } from "@std/assert";
import { resolve } from "@std/path";
import { capture, pack } from "../../scripts/toolchain.ts";
import { built } from "./programs.ts";
import { MANIFEST } from "./sources.ts";

const { name } = MANIFEST;

export function tarball() {
  const given = process.env.TARBALL ?? process.env.PACKED;
  if (given) return resolve(given);
  const directory = built("packed", (path) => {
    mkdirSync(path);
    pack(path);
  });
  return `${directory}/${readdirSync(directory)[0]}`;
}

/** Prints a link's target, and the content of the asset that it leads to. */
const MAIN_JOB = `
  promises.realPath(fs.assetPath("link")).then((real) => {
    const dir = fs.openDir(fs.appDirPath());
    console.log(dir.readLink("link"), process.getBuiltinModule("fs").readFileSync(real, "utf8"));
    dir[Symbol.dispose]();
  });`;

export function writeProject(directory) {
  mkdirSync(directory, { recursive: true });
  writeFileSync(`${directory}/package.json`, '{"private": true}');
  writeProgram(directory);
}

export function writeProgram(directory) {
  const files = {
    "asset.txt": "found",
    "main.mjs":
      `import * as fs from "${name}"; import * as promises from "${name}/promises"; ${MAIN_JOB}`,
    "main.cjs":
      `const fs = require("${name}"), promises = require("${name}/promises"); ${MAIN_JOB}`,
  };
  for (const [file, text] of Object.entries(files)) writeFileSync(`${directory}/${file}`, text);
  symlinkSync("asset.txt", `${directory}/link`);
}

export const project = () =>
  built("consumer", (cwd) => {
    writeProject(cwd);
    capture(["npm", "install", tarball()], { cwd });
  });

export function assertDoesMainJob(...command) {
  assertEquals(
    capture(command, { cwd: "/" }),
    { stdout: "asset.txt found\n", stderr: "" },
    command.join(" "),
  );
}

/** Makes a repository at `path` whose one commit is the working tree as it is now, changes included. */
export function cloneWorkingTree(path) {
  const listed =
    capture(["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]).stdout;
  for (const file of listed.split("\0").filter((file) => file && existsSync(file))) {
    cpSync(file, `${path}/${file}`);
  }
  const commit =
    "git init -q && git add -A && git -c user.name=test -c user.email= commit -qm tree";
  capture(["sh", "-c", commit], { cwd: path });
}
