// @ts-nocheck: tests have no annotations.
// Seeded random trees, and what GNU readlink says of random paths in them.

import { Buffer } from "node:buffer";
import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { link, plant, quote, shell } from "./trees.ts";

const DIRS = ["a", "b", "d\udce9"];
const LINKS = ["l0", "l1", "l\udcff2"];
const HOMES = ["", "a/", "b/", "a/b/", "a/b/a/", "d\udce9/"];

function pathsOf(links) {
  const name = fc.oneof(
    { weight: 4, arbitrary: fc.constantFrom(...DIRS, "..", "..") },
    { weight: 2, arbitrary: fc.constantFrom("f", "gone", ".", "") },
    ...links.map((name) => ({ weight: 2, arbitrary: fc.constant(name) })),
  );
  return fc.tuple(fc.constantFrom("", "", "", "@/"), fc.array(name, { minLength: 1, maxLength: 4 }))
    .map(([start, names]) => start + (names.join("/").replace(/^\//, "./") || "."));
}

// Without cycles, on some of which GNU readlink never returns, a link names only
// links of a lower rank.
const sampleOf = (hasCycles) =>
  fc.record({
    targets: fc.tuple(...HOMES.flatMap(() =>
      LINKS.map((_, rank) => pathsOf(hasCycles ? LINKS : LINKS.slice(0, rank)))
    )),
    paths: fc.array(pathsOf(LINKS), { minLength: 60, maxLength: 60 }),
  });

const CODES = {
  "No such file or directory": "ENOENT",
  "Not a directory": "ENOTDIR",
  "Invalid argument": "EINVAL",
};

/** Each path's answer as hexadecimal bytes, or its errno name. */
function askGnu(root, flags, paths) {
  // A link that reads and resolves alike marks the end of each path's answer.
  const args = paths.map((path) => `${quote(path)} ../../end`).join(" ");
  const { stdout, stderr } = shell(
    `cd ${quote(root)}\nLC_ALL=C timeout 50 readlink -vz ${flags} -- ${args} || true`,
  );
  const errors = String(stderr).trim().split("\n").map((line) =>
    CODES[line.split(": ").at(-1)] ?? line
  );
  return stdout.toString("latin1").split("/dev/null\0").slice(0, -1).map((answer) =>
    answer ? Buffer.from(answer.slice(0, -1), "latin1").toString("hex") : errors.shift()
  );
}

/** Seeded trees and paths. `spell` rewrites each path, in which `@` stands for the root. */
export function randomTrees(seed, count, spell, hasCycles = false) {
  return fc.sample(sampleOf(hasCycles), { seed, numRuns: count }).map((sample, index) => {
    const targets = sample.targets.map((target) => spell(target, index));
    const tree = Object.fromEntries(HOMES.flatMap((home) => [
      ...home ? [[spell(home.slice(0, -1), index), "dir"]] : [],
      [spell(`${home}f`, index), "file"],
      ...LINKS.map((name) => [spell(home + name, index), link(targets.shift())]),
    ]));
    return { tree, paths: sample.paths.map((path) => spell(path, index)) };
  });
}

export const asUtf8 = (path) => path.replace(/\p{Cs}/gu, "é");

export function hasGnuReadlink() {
  return String(spawnSync("readlink", ["--version"]).stdout).includes("GNU");
}

export function plantRandomTrees(base) {
  plant(base, { "end": link("/dev/null") });
  // Every other tree is plain UTF-8, for the backend that can read no more.
  const spell = (path, index) =>
    (index % 2 ? path : asUtf8(path)).replace("@", `${base}/${index}/tree`);
  return randomTrees(40, 24, spell).map(({ tree, paths }, index) => {
    const [root, hasRawBytes] = [`${base}/${index}/tree`, index % 2 === 1];
    plant(root, tree);
    const [read, none, last, any] = ["", "-e", "-f", "-m"].map((flag) => askGnu(root, flag, paths));
    return { root, tree, hasRawBytes, paths, answers: { read, none, last, any } };
  });
}
