// @ts-nocheck: tests have no annotations.
// One tree with every awkward case, and conformance tests that read it.

import { MAX_PATH_BYTES } from "@whence/fs";
import { DARWIN, LINUX, native, WINDOWS } from "./harness.ts";
import { conformanceOn } from "./subjects.ts";
import { link, plant, sharedTree } from "./trees.ts";

/** macOS refuses names that are not UTF-8, and Windows's are not bytes. */
export const RAW_NAMES = !DARWIN && !WINDOWS;
export const MAX_LINKS = LINUX ? 40 : WINDOWS ? 63 : 32;
export const ODD_NAME = WINDOWS ? "sp ace%#é" : "sp ace%#?é";
/** Windows stores a target twice, in a buffer of 16 KB. */
export const SIZES = [1, 255, 256, 1023, 1024, WINDOWS ? 4000 : 4095].filter((size) =>
  size < MAX_PATH_BYTES
);
export const VERBATIM = [
  "\ufeffbom",
  "a//b/../c/",
  " padded \n",
  "e\u0301\u00e9",
  "\ufffd",
  "😀",
  "x (deleted)",
  "C:\\a",
].map(native);

const numbered = (items, entry) => Object.fromEntries(items.map(entry));

const TREE = {
  "file": "file",
  "d1/d2": "dir",
  "d": "dir",
  "l": link("target"),
  "dangling": link("tmp.test"),
  "to-file": link("file"),
  "to-dir": link("d1"),
  "to-link": link("to-file"),
  "to-root": link("/"),
  "l2": link("d1/d2"),
  "x": link("outer"),
  "d1/x": link("inner"),
  "loop": link("loop"),
  "growing": link("growing/more"),
  "p": link("s"),
  "s": link("d"),
  "d/1": link("../s/2"),
  "d/2": "file",
  [ODD_NAME]: link("odd"),
  ...RAW_NAMES &&
    {
      "raw-target": link("f\udcffb"),
      "f\udcffb": link("file"),
      "raw\udce9": "dir",
      "raw\udce9/l": link("deep"),
      "to-raw": link("raw\udce9"),
    },
  ...numbered(SIZES, (size) => [`size${size}`, link("t".repeat(size))]),
  ...numbered(VERBATIM, (target, i) => [`verbatim${i}`, link(target)]),
  // chainN takes N links to reach d1.
  ...numbered(
    Array.from({ length: MAX_LINKS + 1 }),
    (_, i) => [`chain${i + 1}`, link(i ? `chain${i}` : "d1")],
  ),
};

export const { root } = sharedTree("sample", (root) => plant(root, TREE));
export const at = (path) => native(`${root}/${path}`);
/** Where `l2/..` leads, and what `x` there points to. Windows drops `..` as text, before it follows a link. */
export const [ABOVE_L2, ITS_X] = WINDOWS ? [root, "outer"] : [at("d1"), "inner"];
export const conformance = conformanceOn(root, TREE);
