// @ts-nocheck: tests have no annotations.
import { closeSync, openSync, rmSync } from "node:fs";
import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { FsError, MAX_PATH_BYTES } from "@whence/fs";
import {
  assertFails,
  bytes,
  EMULATED,
  LINUX,
  native,
  THROUGH_FILE,
  WINDOWS,
} from "../support/harness.ts";
import { ABOVE_L2, at, conformance, MAX_LINKS, RAW_NAMES, root } from "../support/sample_tree.ts";
import { changing, changingOnDisk } from "../support/subjects.ts";
import { link, quote, shell } from "../support/trees.ts";

const MODES = ["none", "last", "any"];
const outcomes = (results) =>
  results.map((result) => result instanceof FsError ? result.kind : result);

conformance("realPath() follows a link before `..`, and may meet a link twice", (fs) => {
  assertEquals(fs.realPath(at("l2/..")), ABOVE_L2);
  assertEquals(fs.realPath(at("p/1")), at("d/2"));
  assertEquals(fs.realPath(at(".//to-link")), at("file"));
});

// qemu-user shows its own directory of libraries in place of the root.
conformance("the root is its own parent", (fs) => {
  const top = WINDOWS ? root.slice(0, 3) : "/";
  const paths = [top, `${top}/`, `${top}..`, `${top}../.`, at("to-root")];
  for (const path of paths) assertEquals(fs.realPath(path), top);
  assertEquals(fs.realPaths(paths), paths.map(() => top));
}, !EMULATED);

conformance("realPath() excuses what `missing` says, and no more", (fs) => {
  const answers = {
    "missing": ["FileNotFound", at("missing"), at("missing")],
    "missing/": ["FileNotFound", at("missing"), at("missing")],
    "missing/.": ["FileNotFound", "FileNotFound", at("missing")],
    "missing/..": ["FileNotFound", "FileNotFound", root],
    "missing/../l2": ["FileNotFound", "FileNotFound", at("d1/d2")],
    "dangling": ["FileNotFound", at("tmp.test"), at("tmp.test")],
    "dangling/..": ["FileNotFound", "FileNotFound", root],
    "file/": ["NotDir", "NotDir", at("file")],
    "file/..": ["NotDir", "NotDir", root],
    "to-file/x": ["NotDir", "NotDir", at("file/x")],
    // Windows drops dots as text, whatever is before them.
    ...WINDOWS && {
      "missing/.": ["FileNotFound", at("missing"), at("missing")],
      ...Object.fromEntries(
        ["missing/..", "dangling/..", "file/.."].map((path) => [path, [root, root, root]]),
      ),
      "missing/../l2": Array(3).fill(at("d1/d2")),
      "to-file/x": ["FileNotFound", "NotDir", at("file/x")],
    },
  };
  for (const [path, expected] of Object.entries(answers)) {
    MODES.forEach((missing, i) => {
      const call = () => fs.realPath(at(path), { missing });
      if (expected[i].startsWith(root)) assertEquals(call(), expected[i]);
      else assertEquals(assertFails(call, expected[i]).syscall, "realpath");
    });
  }
});

conformance("realPath() stops at a cycle, and where the kernel would, in every mode", (fs) => {
  for (const missing of MODES) {
    assertEquals(fs.realPath(at(`chain${MAX_LINKS}`), { missing }), at("d1"));
    const paths = ["loop", "loop/x", "growing", `chain${MAX_LINKS + 1}`, `chain${MAX_LINKS}/x`].map(
      at,
    );
    for (const path of paths) assertFails(() => fs.realPath(path, { missing }), "SymLinkLoop");
    assertEquals(outcomes(fs.realPaths(paths, { missing })), paths.map(() => "SymLinkLoop"));
    assertFails(() => fs.realPath("", { missing }), "FileNotFound");
  }
});

conformance("realPath() keeps bytes that are not UTF-8, or says that it cannot", (fs, name) => {
  for (const missing of MODES) {
    // memfs has replaced the byte before the link is made.
    const call = () =>
      fs.realPathAlloc(at(name === "memfs" ? "raw\udce9" : "to-raw/"), { missing });
    if (fs.backendInfo().capabilities.rawBytes) assertEquals(call(), bytes(at("raw\udce9")));
    else assertFails(call, "Unsupported");
  }
}, RAW_NAMES);

conformance("realPath() fills a buffer, or leaves it alone", (fs) => {
  const expected = bytes(at("tmp.test"));
  assertEquals(
    fs.realPath(at("dangling"), new Uint8Array(expected.length), { missing: "last" }),
    expected,
  );
  const short = new Uint8Array(bytes(at("d1")).length - 1);
  assertFails(() => fs.realPath(at("to-dir"), short), "NameTooLong");
  assertEquals(short, new Uint8Array(short.length));
});

conformance("realPath() refuses a result past the OS limit", (fs) => {
  const path = `${at("size255")}/`.padEnd(MAX_PATH_BYTES - 1, "a/");
  assertFails(() => fs.realPath(path, { missing: "any" }), "NameTooLong");
}, !WINDOWS);

conformance("a URL that is passed as a string gets a hint", (fs) => {
  const url = `file://${at("l")}`;
  const errors = [
    ...[fs.realPath, fs.readLink, fs.openDir].map((call) =>
      assertFails(() => call(url), "FileNotFound")
    ),
    ...fs.realPaths([url]),
  ];
  for (const { message } of errors) assertStringIncludes(message, "new URL(...)");
});

conformance("resolving refuses wrong argument types", (fs) => {
  const calls = [
    () => fs.realPath(root, { missing: "all" }),
    () => fs.realPath(root, "any"),
    () => fs.realPath(root, new ArrayBuffer(99)),
    () => fs.realPathAlloc(root, new Uint8Array(99)),
    () => fs.realPaths(root),
    () => fs.realPaths(),
    () => fs.realPaths([root, 7]),
  ];
  for (const call of calls) assertThrows(call, TypeError, "must be");
});

conformance("realPaths() keeps order, and puts each error in its place", (fs) => {
  const paths = [
    at("l2/.."),
    at("missing"),
    bytes(at("p/1")),
    at("a\0"),
    "",
    at("file/x"),
    at("p/2"),
  ];
  const expected = [
    ABOVE_L2,
    "FileNotFound",
    at("d/2"),
    "BadPathName",
    "FileNotFound",
    THROUGH_FILE,
    at("d/2"),
  ];
  assertEquals(outcomes(fs.realPaths(paths.values())), expected);
  assertEquals(fs.realPaths([]), []);
});

changing("realPaths() remembers nothing between calls", {
  "a": "dir",
  "a/f": "file",
  "l": link("a"),
}, ({ fs, root, add, rename }) => {
  assertEquals(fs.realPaths([`${root}/l/f`]), [native(`${root}/a/f`)]);
  rename("a", "b");
  add({ "a": link("b") });
  assertEquals(fs.realPaths([`${root}/l/f`]), [native(`${root}/b/f`)]);
});

changingOnDisk("realPath() does not block on a FIFO, or drop a real ` (deleted)`", {
  "f (deleted)": "file",
  "l": link("fifo"),
}, ({ fs, root }) => {
  shell(`mkfifo ${quote(`${root}/fifo`)}`);
  assertEquals(fs.realPath(`${root}/l`), `${root}/fifo`);
  assertEquals(fs.realPath(`${root}/f (deleted)`), `${root}/f (deleted)`);
}, !WINDOWS);

changingOnDisk(
  "realPath() gives no path for a deleted file that is still open",
  { "f": "file" },
  ({ fs, root, add }) => {
    const fd = openSync(`${root}/f`);
    add({ "l": link(`/proc/self/fd/${fd}`) });
    rmSync(`${root}/f`);
    assertFails(() => fs.realPath(`${root}/l`), "FileNotFound");
    closeSync(fd);
  },
  LINUX,
);

const CROWD = {
  "d/sub": "dir",
  "to-d": link("d"),
  ...Object.fromEntries(["a", "b", "c", "é"].map((name) => [`d/${name}`, "file"])),
  "d/link": link("sub"),
  "d/dangling": link("gone"),
  ...RAW_NAMES && { "d/f\udcff": "file" },
};

changing("realPaths() tells apart the many names of one directory", CROWD, ({ fs, root }) => {
  const names = ["a", "link", "b", "gone", "sub", "dangling", "é", "f\ufffd", "c", "a"];
  const real = ["a", "sub", "b", null, "sub", null, "é", null, "c", "a"];
  const expected = real.map((name) => name ? native(`${root}/d/${name}`) : "FileNotFound");
  assertEquals(outcomes(fs.realPaths(names.map((name) => `${root}/to-d/${name}`))), expected);
  assertEquals(
    outcomes(fs.realPaths(names.map((name) => `${root}/d/a/${name}`))),
    names.map(() => THROUGH_FILE),
  );
});
