/** Compiles a program on sharp for four systems from one install, by the loop in the manual. */

import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import {
  BUN,
  capture,
  installed,
  pack,
  remove,
  ROOT,
  withTempDir,
} from "../../scripts/toolchain.ts";
import { REAL_PROGRAMS } from "../support/real_packages.ts";
import { runtimeBuild } from "./install.ts";

const BUILDS = ["linux-x64", "linux-aarch64", "darwin-aarch64", "windows-x64"];

/** Bun downloads no build for a target that its cache has. */
function fillCache(cache: string): void {
  const version = capture([BUN, "--version"]).stdout.trim();
  mkdirSync(cache);
  for (const build of BUILDS) {
    const binary = build.startsWith("windows") ? "bun.exe" : "bun";
    const path = `${runtimeBuild("bun", `@oven/bun-${build}`)}/bin/${binary}`;
    symlinkSync(path, `${cache}/bun-${build}-v${version}`);
  }
}

/** @param use Gets the folder of the executables, once their source is gone. */
export function withSharpForEachTarget(use: (dist: string) => void): Promise<void> {
  const read = (path: string): string => readFileSync(`${ROOT}/${path}`, "utf8");
  const [, loop] = /```sh\n(bun install --os[^`]*)```/.exec(read("docs/packages.md"))!;
  const { sharp } = JSON.parse(read("tools/packages/package.json")).devDependencies;
  return withTempDir((cwd) => {
    const manifest = { dependencies: { sharp }, devDependencies: { "@whence/fs": pack(cwd) } };
    writeFileSync(`${cwd}/package.json`, JSON.stringify(manifest));
    mkdirSync(`${cwd}/src`);
    writeFileSync(`${cwd}/src/app.ts`, REAL_PROGRAMS.sharp.code);
    fillCache(`${cwd}/cache`);
    const PATH = `${installed("bun", ".bin")}:${process.env.PATH}`;
    const env = { ...process.env, PATH, BUN_INSTALL_CACHE_DIR: `${cwd}/cache` };
    capture(["sh", "-ec", loop!], { cwd, env, timeout: 600_000 });
    for (const folder of ["src", "node_modules"]) remove(`${cwd}/${folder}`);
    use(`${cwd}/dist`);
  });
}
