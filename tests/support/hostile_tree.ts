// A tree that tries every way out of a root, and what each method must say of it.

import { readdirSync, writeFileSync } from "node:fs";
import { assertEquals, assertThrows } from "@std/assert";
import { toFileUrl } from "@std/path";
import { assertFails, LINUX, MAY_USE_FFI, UNRESTRICTED, WINDOWS } from "./harness.ts";
import { MAX_LINKS } from "./sample_tree.ts";
import { conformanceOn, fsNamed } from "./subjects.ts";
import { link, plant, quote, sharedTree, shell } from "./trees.ts";

const LONG = "./".repeat(LINUX ? 1995 : 495);

export const TREE = {
  "public/a/b": "dir",
  "public-secret": "dir",
  "public-secret/key": "file",
  "public-secret/l": link("hidden"),
  "public/f": "file",
  "public/a/b/up": link("../../f"),
  "public/to-b": link("a/b"),
  "public/to-f": link("f"),
  "public/self": link("."),
  "public/out": link("../public-secret"),
  "public/out-and-back": link("../public/f"),
  "public/absolute": link("/"),
  "public/dangling": link("a/new"),
  "public/loop": link("loop"),
  // deep0 leads through every link that is allowed, and each leaves a long tail behind it.
  ...Object.fromEntries(
    Array.from(
      { length: MAX_LINKS },
      (_, i) => [`public/deep${i}`, link(`deep${i + 1}/${LONG.replaceAll(".", "x")}`)],
    ),
  ),
  // longN takes N links to reach f.
  ...Object.fromEntries(
    Array.from(
      { length: MAX_LINKS + 1 },
      (_, i) => [`public/long${i + 1}`, link(LONG + (i ? `long${i}` : "f"))],
    ),
  ),
};

export const { root: base } = sharedTree("root", (base) => {
  plant(base, TREE);
  writeFileSync(`${base}/public/f`, "inside");
  shell(`mkfifo ${quote(`${base}/public/fifo`)}`);
});
export const home = `${base}/public`;
export const conformance = conformanceOn(base, TREE);

export const ESCAPES = [
  "..",
  "../",
  "../public/f",
  "../public-secret/key",
  "../public-secret/missing",
  "a/../../public/f",
  "to-b/../../..",
  "self/..",
  "out/",
  "out/.",
  "out/l",
  "out/missing",
  "absolute/",
  `${home}/f`,
];
/** Links that lead out, which can still be read. */
export const OUTWARD = {
  "out": "../public-secret",
  "out-and-back": "../public/f",
  "absolute": "/",
};

const CAUSES = {
  "": "FileNotFound",
  "missing": "FileNotFound",
  "missing/../f": "FileNotFound",
  "dangling/": "FileNotFound",
  "f/": "NotDir",
  "f/..": "NotDir",
  "to-f/": "NotDir",
  "to-f/.": "NotDir",
  "loop/x": "SymLinkLoop",
  [`long${MAX_LINKS + 1}/`]: "SymLinkLoop",
  ["n".repeat(256)]: "NameTooLong",
};

export function assertRefuses(call) {
  for (const path of ESCAPES) {
    assertEquals(assertFails(() => call(path), "AccessDenied", "EXDEV").path, path);
  }
  assertFails(() => call(toFileUrl(`${home}/f`)), "AccessDenied", "EXDEV");
  for (const [path, kind] of Object.entries(CAUSES)) assertFails(() => call(path), kind);
  assertFails(() => call("f\0"), "BadPathName");
  assertFails(() => call("a/".repeat(25_000_000)), "NameTooLong");
  assertThrows(() => call(7), TypeError);
}

export const rulesOutRaces = (name) =>
  !WINDOWS && (!globalThis.Deno || MAY_USE_FFI && name !== "deno");

/** Opens a root on a backend, with `allowRaces` only where it is needed. */
export const openOn = (name, path = home, options) =>
  fsNamed(name).openRoot(path, { allowRaces: !rulesOutRaces(name), ...options });

export const countDescriptors = () =>
  LINUX && UNRESTRICTED ? readdirSync("/proc/self/fd").length : 0;
