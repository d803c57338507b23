// @ts-nocheck: tests have no annotations.
import { realpathSync } from "node:fs";
import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { dirname, fromFileUrl, join } from "@std/path";
import { assertFails, test } from "../support/harness.ts";
import { fsNamed, ON_DISK } from "../support/subjects.ts";

const filename = fromFileUrl(import.meta.url);
const here = dirname(realpathSync.native(filename));

for (const name of ON_DISK) {
  test(`an origin gives its module's directory [${name}]`, () => {
    const { appDirPath, assetPath } = fsNamed(name);
    for (
      const origin of [import.meta, { url: `${import.meta.url}?v=2#top` }, {
        filename,
        exports: {},
      }]
    ) {
      assertEquals([appDirPath(origin), assetPath(origin)], [here, here]);
      assertEquals(assetPath(origin, "a/", "b.txt"), join(here, "a", "b.txt"));
    }
  });

  test(`an origin with no file names the cause [${name}]`, () => {
    const causes = [
      [{ url: "https://example.com/mod.ts" }, "https: URL"],
      [{}, "CommonJS bundle"],
      [{ exports: {} }, "CommonJS bundle"],
      [{ filename: "[stdin]" }, "[stdin]"],
      [{ filename: join(here, "gone.js") }, "moved or deleted"],
    ];
    for (const [origin, words] of causes) {
      assertStringIncludes(
        assertFails(() => fsNamed(name).assetPath(origin, "x"), "FileNotFound").message,
        words,
      );
    }
  });

  test(`a wrong origin is a TypeError that shows the right form [${name}]`, () => {
    const { appDirPath, assetPath } = fsNamed(name);
    for (
      const bad of [import.meta.url, new URL(import.meta.url), null, 3, [], ["a"], { dir: here }, {
        url: "main.js",
      }]
    ) {
      assertThrows(() => appDirPath(bad), TypeError, "assetPath(import.meta, ");
      assertThrows(() => assetPath(bad, "x"), TypeError, "assetPath(import.meta, ");
    }
    for (const args of [["a", 1], [undefined, "a"], ["a", import.meta]]) {
      assertThrows(() => assetPath(...args), TypeError);
    }
  });

  test(`assetPath() refuses segments that leave the directory [${name}]`, () => {
    const { assetPath } = fsNamed(name);
    const leaving = [["/etc"], ["a", "/b"], [".."], ["a", "../.."], ["a/../../a"], [
      "./",
      "..",
      "a",
    ], ["a\0"]];
    for (const segments of leaving) {
      assertFails(() => assetPath(...segments), "BadPathName");
      assertFails(() => assetPath(import.meta, ...segments), "BadPathName");
    }
    const { message } = assertFails(() => assetPath("..", "assets"), "BadPathName");
    assertStringIncludes(message, 'join(appDirPath(import.meta), "..", "assets")');
  });
}
