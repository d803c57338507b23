// @ts-nocheck: tests have no annotations.
// A writable root on each backend, beside a directory that must not change.

import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { assertEquals } from "@std/assert";
import { LINUX, REAL_DESCRIPTORS } from "./harness.ts";
import { countDescriptors, COUNTS_DESCRIPTORS } from "./hostile_tree.ts";
import { changingOnDisk } from "./subjects.ts";
import { link } from "./trees.ts";

const TREE = {
  "in/d": "dir",
  "in/f": "file",
  "secret": "dir",
  "secret/key": "file",
  "in/to-d": link("d"),
  "in/to-f": link("f"),
  "in/dangling": link("d/new"),
  "in/out": link("../secret"),
  "in/to-key": link("../secret/key"),
};

export const rulesOutRaces = (name) => LINUX && REAL_DESCRIPTORS && name !== "deno";

const stateOf = (path) =>
  ["size", "mode", "nlink", "mtimeMs"].map((field) => lstatSync(path)[field]);

/** Declares a test that gets a writable root, and afterwards checks that nothing outside it has changed. */
export function writing(title, body, when) {
  changingOnDisk(title, TREE, async ({ fs, name, root: base }) => {
    const root = fs.openWritableRoot(`${base}/in`, { allowRaces: !rulesOutRaces(name) });
    const outside = () => [
      readdirSync(base).sort(),
      readdirSync(`${base}/secret`),
      stateOf(`${base}/secret/key`),
    ];
    const before = outside();
    try {
      await body({ fs, name, root, at: (path) => `${base}/in/${path}` });
      // The one that is left is the root's own.
      if (COUNTS_DESCRIPTORS) assertEquals(countDescriptors(base), 1);
    } finally {
      root.close();
    }
    assertEquals(outside(), before);
    assertEquals(readdirSync(`${base}/in`).filter((name) => name.includes(".tmp")), []);
  }, when);
}

export const text = (path) => readFileSync(path, "utf8");
export const modeOf = (path) => lstatSync(path).mode & 0o7777;
