// @ts-nocheck: tests have no annotations.
import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { toFileUrl } from "@std/path";
import { assertFails, bytes, WINDOWS } from "../support/harness.ts";
import { at, conformance } from "../support/sample_tree.ts";
import { changing } from "../support/subjects.ts";

conformance(
  "findAsset() gives a file or a directory that exists, and leaves its links alone",
  (fs) => {
    for (const path of ["file", "d1", "to-file", "to-dir/d2"].map(at)) {
      for (const location of [path, toFileUrl(path), bytes(path)]) {
        assertEquals(
          fs.findAsset(location),
          path,
        );
      }
    }
  },
);

conformance("findAsset() keeps a last slash, and then takes only a directory", (fs) => {
  assertEquals(fs.findAsset(`${at("d1")}/`), `${at("d1")}/`);
  assertFails(() => fs.findAsset(`${at("file")}/`), "FileNotFound");
}, !WINDOWS);

conformance("findAsset() names the place that it tried, or why it could not look", (fs) => {
  for (const path of ["missing", "dangling", "file/x"].map(at)) {
    const error = assertFails(() => fs.findAsset(toFileUrl(path)), "FileNotFound");
    assertStringIncludes(error.message, `"${path}": it is not there`);
    assertEquals(error.message.split(path).length, 2);
    assertEquals(error.path, path);
  }
  assertFails(() => fs.findAsset(at("loop")), "SymLinkLoop");
  assertFails(() => fs.findAsset(at("file\0")), "BadPathName");
});

conformance("findAsset() takes no relative path, and no other kind of URL", (fs) => {
  for (
    const bad of [
      "file",
      "",
      "./file",
      import.meta.url,
      new URL("https://example.com/a"),
      undefined,
      import.meta,
    ]
  ) {
    assertThrows(() => fs.findAsset(bad), TypeError, "must be");
  }
});

changing("findAsset() keeps nothing between calls", { "a": "file" }, ({ fs, root, rename }) => {
  const find = (name) => fs.findAsset(`${root}/${name}`);
  assertEquals(find("a"), `${root}/a`);
  assertFails(() => find("b"), "FileNotFound");
  rename("a", "b");
  assertEquals(find("b"), `${root}/b`);
  assertFails(() => find("a"), "FileNotFound");
});
