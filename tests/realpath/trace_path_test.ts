// @ts-nocheck: tests have no annotations.
import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { createFs, FsError } from "@whence/fs";
import { assertFails, native, test, WINDOWS } from "../support/harness.ts";
import { base, conformance, ESCAPES, home, TREE } from "../support/hostile_tree.ts";
import { changing } from "../support/subjects.ts";
import { tableBackend } from "../support/table_backend.ts";
import { link } from "../support/trees.ts";

const CHAIN = {
  "pkg/lib": "dir",
  "pkg/lib/f": "file",
  "bin": "dir",
  "bin/lib": link("../pkg/lib"),
  "bin/dangling": link("../pkg/gone/x"),
  "bin/chain": link("dangling"),
  "bin/tool": link("lib/f"),
};

changing("tracePath() lists each link in order, where it really is", CHAIN, ({ fs, root }) => {
  assertEquals(fs.tracePath(`${root}/bin/tool`), {
    links: [
      { path: native(`${root}/bin/tool`), target: native("lib/f") },
      { path: native(`${root}/bin/lib`), target: native("../pkg/lib") },
    ],
    path: native(`${root}/pkg/lib/f`),
  });
  assertEquals(fs.tracePath(`${root}/pkg`), { links: [], path: native(`${root}/pkg`) });
});

changing("a link that leads nowhere is told by the name that is missing", CHAIN, ({ fs, root }) => {
  const [chain, gone] = [`${root}/bin/chain`, native(`${root}/pkg/gone`)];
  const { links, path, error } = fs.tracePath(chain);
  assertEquals([links.map(({ target }) => target), path], [
    ["dangling", native("../pkg/gone/x")],
    gone,
  ]);
  for (
    const each of [
      error,
      assertFails(() => fs.realPath(chain), "FileNotFound"),
      fs.realPaths([chain])[0],
    ]
  ) {
    assertStringIncludes(each.message, gone);
    assertEquals(each.path, chain);
  }
});

conformance("tracePath() ends as realPath() does, in a hostile tree", (fs) => {
  const names = Object.keys(TREE).map((name) => `${base}/${name}`);
  const paths = [
    ...names,
    ...ESCAPES.map((path) => `${home}/${path}`),
    `${home}/f/..`,
    `${home}/f\0`,
    "",
  ];
  // Each of these is a long way, and they are all alike.
  for (const path of paths.filter((path) => !/(deep|long)[1-3]\d$/.test(path))) {
    const trace = fs.tracePath(path);
    const [real] = fs.realPaths([path]);
    if (real instanceof FsError) {
      assertEquals([trace.error.code, trace.error.path], [real.code, real.path], path);
    } else assertEquals([trace.path, trace.error], [real, undefined], path);
    for (const { path, target } of trace.links) assertEquals(fs.readLink(path), target);
  }
  assertThrows(() => fs.tracePath(7), TypeError);
});

test("a backend that knows only paths with no link on the way gives a disk's answers", () => {
  const fs = createFs(tableBackend({
    "/": "dir",
    "/bin": link("usr/bin"),
    "/usr": "dir",
    "/usr/bin": "dir",
    "/usr/bin/dash": "file",
    "/usr/bin/sh": link("dash"),
  }));
  assertFails(() => fs.realPath("/bin/dash/x", { missing: "last" }), "NotDir");
  assertEquals([fs.tryReadLink("/bin/sh"), fs.findAsset("/bin/sh")], ["dash", "/bin/sh"]);
  assertFails(() => fs.findAsset("/nope"), "FileNotFound");
  assertThrows(() => createFs({ lstatSync() {}, readlinkSync() {} }), TypeError, "backendFromFs");
}, !WINDOWS);
