/** Each call against the runtime's fastest built-in and against C: calls MODULES C_LOOP [EARLIER] */

import { execFileSync } from "node:child_process";
import { readlinkSync, realpathSync } from "node:fs";
import * as library from "@whence/fs";
import {
  openDir,
  readLink,
  readLinkAt,
  realPath,
  realPaths,
  selfExePath,
  tracePath,
  tryReadLink,
} from "@whence/fs";
import { ffiFirstBackend } from "../backends/detect.ts";
import { runSync } from "../internal/core/task.ts";
import { resolveInSteps } from "../realpath/resolve.ts";
import { floors } from "./floors.ts";
import { type Contestant, interleave, printHeader, printRow, timed } from "./interleave.ts";
import { importPaths, packageNames } from "./tree.ts";

const [modules, cLoop, earlier] = process.argv.slice(2) as [string, string, string?];
const deno = (globalThis as { Deno?: Record<string, (path: string) => string> }).Deno;
const builtinReadLink = deno?.readLinkSync ?? readlinkSync;
const builtinRealPath = deno?.realPathSync ?? realpathSync.native;

const names = packageNames(10_000);
const links = names.map((name) => `${modules}/${name}`);
const tree = importPaths(modules, 10_000);
const files = tree.filter((_, i) => i % 51 === 0);
const buffer = new Uint8Array(4096);
const dir = openDir(modules);

function inC(call: string, paths: string[], rounds: number): Contestant {
  return () =>
    Number(execFileSync(cLoop, [call, String(rounds), modules], { input: paths.join("\n") }));
}

function report(
  work: string,
  ours: Contestant,
  builtin: Contestant,
  c: Contestant,
  turns = 101,
): void {
  const [time, overBuiltin] = interleave(turns, ours, builtin);
  // Starting C leaves this process with cold caches and page faults to come.
  const [, overC] = interleave(turns, () => (ours(), ours()), c);
  printRow(work, time!.toFixed(0), `${overBuiltin!.toFixed(2)}×`, `${overC!.toFixed(2)}×`);
}

function tryBuiltin(path: string): string | undefined {
  try {
    return builtinReadLink(path);
  } catch {
    return undefined;
  }
}

// A fast wrong answer is worth nothing.
const expected = String([
  links.map((path) => builtinReadLink(path)),
  tree.map((path) => builtinRealPath(path)),
]);
if (String([links.map((path) => readLink(path)), realPaths(tree)]) !== expected) {
  throw new Error("The answers differ");
}

printHeader("Work", "ns per path", "over the built-in", "over C");
const readBuiltin = timed(links, 15, (path) => builtinReadLink(path));
const readC = inC("readlink", links, 15);
report(
  "`readLink(path, buffer)`",
  timed(links, 15, (path) => readLink(path, buffer)),
  readBuiltin,
  readC,
);
report(
  "`readLinkAt(dir, path, buffer)`",
  timed(names, 15, (name) => readLinkAt(dir, name, buffer)),
  readBuiltin,
  inC("readlink", names, 15),
);
report("`readLink(path)`", timed(links, 15, (path) => readLink(path)), readBuiltin, readC);
const ownLink = Array(200).fill("/proc/self/exe");
report(
  "`selfExePath()`",
  timed(ownLink, 15, () => selfExePath()),
  timed(ownLink, 15, (path) => builtinReadLink(path)),
  inC("readlink", ownLink, 15),
);
report(
  "`tryReadLink`, a plain file",
  timed(files, 4, (path) => tryReadLink(path)),
  timed(files, 4, tryBuiltin),
  inC("readlink", files, 4),
);
report(
  "`realPath`",
  timed(files, 4, (path) => realPath(path)),
  timed(files, 4, (path) => builtinRealPath(path)),
  inC("realpath", files, 4),
);
const batch = timed([tree], 1, realPaths);
report(
  "`realPaths`, 10,000 files",
  () => batch() / tree.length,
  timed(tree, 1, (path) => builtinRealPath(path)),
  inC("realpath", tree, 1),
  21,
);

const walking = timed(files, 1, (path) => runSync(resolveInSteps(ffiFirstBackend(), path, "none")));
const [traceTime, overWalk] = interleave(101, timed(files, 1, tracePath), walking);
printRow(
  "`tracePath`",
  traceTime!.toFixed(0),
  `${overWalk!.toFixed(2)}× the walk of \`realPath\``,
  "",
);

if (deno || "Bun" in globalThis) {
  const floor = floors(links, files);
  report("Floor: bare FFI, path already in bytes", floor.bare, readBuiltin, readC);
  report("Floor: that, a string path and a view", floor.withView, readBuiltin, readC);
  report(
    "Floor: the three calls of `realPath`",
    floor.realPath,
    timed(files, 4, (path) => builtinRealPath(path)),
    inC("realpath", files, 4),
  );
}

if (earlier) {
  const libraries = [library, await import(earlier) as typeof library];
  const calls: Record<string, (fs: typeof library) => Contestant> = {
    "`readLink(path)`": (fs) => timed(links, 15, (path) => fs.readLink(path)),
    "`readLink(path, buffer)`": (fs) => timed(links, 15, (path) => fs.readLink(path, buffer)),
    "`tryReadLink` of a file": (fs) => timed(files, 15, (path) => fs.tryReadLink(path)),
    "`realPath`": (fs) => timed(files, 15, (path) => fs.realPath(path)),
    "`realPaths`": (fs) => timed([tree], 1, (paths) => fs.realPaths(paths)),
    "`selfExePath`": (fs) => timed([0], 500, () => fs.selfExePath()),
  };
  printHeader("Work", `over ${process.env.AGAINST}`);
  for (const [work, contestantOf] of Object.entries(calls)) {
    printRow(work, `${interleave(101, ...libraries.map(contestantOf))[1]!.toFixed(2)}×`);
  }
}
