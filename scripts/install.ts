/** Fetches what npm does not install: other platforms' runtimes, and Debian's packages. */

import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { join } from "@std/path";
import { capture, ROOT, run } from "./toolchain.ts";

export const CACHE: string = join(ROOT, ".cache");

/** Unpacks another platform's build of a pinned runtime, and returns its directory. */
export function foreignBuild(runtime: "deno" | "bun" | "node", name: string): string {
  const version =
    JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")).devDependencies[runtime];
  const directory = join(CACHE, `${name.replace("@", "").replace("/", "-")}-${version}`);
  if (!existsSync(directory)) {
    mkdirSync(CACHE, { recursive: true });
    const tarball = capture(["npm", "pack", "--silent", `${name}@${version}`], { cwd: CACHE })
      .stdout.trim();
    capture(["tar", "xzf", tarball], { cwd: CACHE });
    capture(["rm", tarball], { cwd: CACHE });
    renameSync(join(CACHE, "package"), directory);
  }
  return directory;
}

export function installDebianPackages(...names: string[]): void {
  run(["sh", join(ROOT, "scripts", "apt_install.sh"), ...names]);
}

/** The tests and the benchmark build a few small C programs. */
export function needCompiler(): void {
  if (process.platform === "linux" && spawnSync("cc", ["--version"]).error) {
    installDebianPackages("gcc", "libc6-dev");
  }
}
