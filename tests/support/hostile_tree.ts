// @ts-nocheck: tests have no annotations.
// A tree that tries every way out of a root, and what each method must say of it.

import { readdirSync, writeFileSync } from "node:fs";
import { assertEquals, assertThrows } from "@std/assert";
import { toFileUrl } from "@std/path";
import { tryReadLink } from "@whence/fs";
import {
  assertFails,
  DARWIN,
  LINUX,
  LONG_NAME,
  native,
  SIMULATED_KERNEL,
  UNRESTRICTED,
  WINDOWS,
} from "./harness.ts";
import { MAX_LINKS } from "./sample_tree.ts";
import { BACKENDS, conformanceOn, fsNamed } from "./subjects.ts";
import { link, plant, quote, sharedTree, shell } from "./trees.ts";

const TOP = WINDOWS ? "C:\\" : "/";
const LONG = "./".repeat(LINUX ? 1995 : WINDOWS ? 50 : 495);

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
  "public/absolute": link(TOP),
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
  if (!WINDOWS) shell(`mkfifo ${quote(`${base}/public/fifo`)}`);
});
export const home = native(`${base}/public`);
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
  "absolute": TOP,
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
  ["n".repeat(256)]: LONG_NAME,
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

/** Whether a backend opens files free of races here: by FFI, through /proc, or on macOS by `O_NOFOLLOW_ANY`. */
export function rulesOutRaces(name) {
  const hasFfi = name.endsWith("-ffi") || name === "top level" && BACKENDS.length > 1;
  return !WINDOWS && (hasFfi || LINUX && !globalThis.Deno || DARWIN && UNRESTRICTED);
}

/** Opens a root on a backend, with `allowRaces` only where it is needed. */
export const openOn = (name, path = home, options) =>
  fsNamed(name).openRoot(path, { allowRaces: !rulesOutRaces(name), ...options });

/** Only Linux says what each descriptor is, and Deno shows that only with `--allow-all`. */
export const COUNTS_DESCRIPTORS = (LINUX || SIMULATED_KERNEL) && UNRESTRICTED;

/** Counts the open files in a tree. The runtime opens and closes others of its own. */
export function countDescriptors(tree = base) {
  return readdirSync("/proc/self/fd").filter((fd) =>
    tryReadLink(`/proc/self/fd/${fd}`)?.startsWith(tree)
  ).length;
}
