/** What `--whole-project` costs: at a start, in a build, and in memory. */

import { randomBytes } from "node:crypto";
import { appendFileSync } from "node:fs";
import { dirname } from "node:path";
import { BUN, capture, installed, NODE, remove } from "../scripts/toolchain.ts";
import { addRealPackages } from "../tests/support/real_packages.ts";
import { put } from "../tests/support/shipping.ts";
import {
  checkPrints,
  compile,
  FASTIFY,
  firstStart,
  type Folders,
  foldersIn,
  laterStart,
  ms,
} from "./compiled.ts";
import { interleave, printHeader, printRow, timed, times } from "./interleave.ts";
import { plantFolder } from "./tree.ts";

/** The same folders, with a new project that has an empty `main.ts`. */
function withProject(folders: Folders, name: string): Folders {
  const project = `${folders.project}/${name}`;
  put(`${project}/package.json`, "{}");
  put(`${project}/main.ts`, "");
  return { ...folders, project };
}

const compileWhole = (folders: Folders, entry = "main.ts"): string =>
  compile(folders, "whole", entry, "--whole-project");

function printStarts(name: string, folders: Folders, entry: string, prints: RegExp): void {
  const program = compileWhole(folders, entry);
  checkPrints(folders, [program], prints);
  // Bun reads tsconfig.json where it starts.
  const source = laterStart({ ...folders, user: folders.project }, BUN, `./${entry}`);
  const [time, later] = interleave(51, source, laterStart(folders, program));
  const [, first] = interleave(7, source, firstStart(folders, program));
  printRow(name, ms(time!), ms(time! / later! - time!), times(1 / later!), times(1 / first!));
}

function benchStarts(folders: Folders): void {
  printHeader("A whole project", "from source, ms", "ms more", "a later start", "the first start");
  printStarts("an empty program", withProject(folders, "empty"), "main.ts", /^$/);

  const fastify = withProject(folders, "fastify");
  addRealPackages(fastify.project, "fastify");
  put(`${fastify.project}/main.ts`, FASTIFY);
  printStarts("fastify", fastify, "main.ts", /^ok/);

  const PATH = [
    installed("generators", ".bin"),
    installed("bun", ".bin"),
    dirname(NODE),
    process.env.PATH,
  ]
    .join(":");
  const generate =
    "nest new nest -p npm --skip-install --skip-git --no-observe && cd nest && bun install";
  capture(["sh", "-ec", generate], {
    cwd: folders.project,
    env: { ...process.env, PATH },
    timeout: 600_000,
  });
  const nest = { ...folders, project: `${folders.project}/nest` };
  appendFileSync(`${nest.project}/src/main.ts`, "process.exit();");
  printStarts("Nest", nest, "src/main.ts", /successfully started/);
}

function benchGrowth(folders: Folders): void {
  const builds = [50_000, 5000].map((count) => {
    const each = withProject(folders, `files-${count}`);
    plantFolder(`${each.project}/files`, count);
    return timed([0], 1, () => compileWhole(each));
  });
  const [time, growth] = interleave(3, ...builds);
  printHeader("A build of 50,000 files: ms", "over 5,000");
  printRow(ms(time!), times(growth!));
}

/** The most memory that a command or any of its children held, in MB. That counts the mapped pages of files. */
function peakOf(command: string[], cwd: string, env?: Record<string, string>): number {
  // A child's peak starts at its parent's, so the parent is a new process.
  const script = `const { exitCode, resourceUsage } = Bun.spawnSync(${JSON.stringify(command)});
    console.log(String(resourceUsage.maxRSS)); process.exit(exitCode ?? 1);`;
  return Math.round(Number(capture([BUN, "-e", script], { cwd, env }).stdout) / 1e6);
}

function benchLargeAsset(folders: Folders): void {
  const { project, built, user, command } = withProject(folders, "large");
  const [asset, program, WHENCE_CACHE_DIR] = [
    `${project}/asset`,
    `${built}/large`,
    `${user}/large`,
  ];
  const pieces = {
    "no asset": undefined,
    "1 GB of text": Buffer.alloc(1e7, "text"),
    "1 GB of noise": randomBytes(1e7),
  };
  printHeader("Peak memory, MB", "the build", "`bun build --compile --asset`", "the first start");
  for (const [name, piece] of Object.entries(pieces)) {
    put(asset, "");
    for (let i = 0; piece && i < 100; i++) appendFileSync(asset, piece);
    const ofBun = peakOf([
      BUN,
      "build",
      "--compile",
      "main.ts",
      "--asset=asset",
      `--outfile=${program}`,
    ], project);
    const ours = peakOf([
      BUN,
      command,
      "compile",
      "main.ts",
      "--whole-project",
      `--outfile=${program}`,
    ], project);
    printRow(name, ours, ofBun, peakOf([program], user, { WHENCE_CACHE_DIR }));
    for (const path of [asset, program, WHENCE_CACHE_DIR]) remove(path);
  }
}

export function benchProject(directory: string): void {
  const folders = foldersIn(`${directory}/whole`);
  benchStarts(folders);
  benchGrowth(folders);
  benchLargeAsset(folders);
}
