import { fstatSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { assertEquals, assertLessOrEqual, assertStringIncludes, assertThrows } from "@std/assert";
import { toFileUrl } from "@std/path";
import { withTempDir } from "../../scripts/toolchain.ts";
import { isSpecialOnWindows } from "../../root/walk.ts";
import {
  assertFails,
  bytes,
  LINUX,
  MAY_USE_FFI,
  O_ACCMODE,
  O_CLOEXEC,
  openFlags,
  REAL_DESCRIPTORS,
  test,
  UNRESTRICTED,
  WINDOWS,
} from "../support/harness.ts";
import { MAX_LINKS } from "../support/sample_tree.ts";
import { changing, conformanceOn, fsNamed, ON_DISK } from "../support/subjects.ts";
import { link, plant, quote, sharedTree, shell } from "../support/trees.ts";

const LONG = "./".repeat(LINUX ? 1995 : 495);

const TREE = {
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

const { root: base } = sharedTree("root", (base) => {
  plant(base, TREE);
  writeFileSync(`${base}/public/f`, "inside");
  shell(`mkfifo ${quote(`${base}/public/fifo`)}`);
});
const home = `${base}/public`;
const conformance = conformanceOn(base, TREE);

const ESCAPES = [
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
const OUTWARD = { "out": "../public-secret", "out-and-back": "../public/f", "absolute": "/" };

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

function assertRefuses(call) {
  for (const path of ESCAPES) {
    assertEquals(assertFails(() => call(path), "AccessDenied", "EXDEV").path, path);
  }
  assertFails(() => call(toFileUrl(`${home}/f`)), "AccessDenied", "EXDEV");
  for (const [path, kind] of Object.entries(CAUSES)) assertFails(() => call(path), kind);
  assertFails(() => call("f\0"), "BadPathName");
  assertFails(() => call("a/".repeat(25_000_000)), "NameTooLong");
  assertThrows(() => call(7), TypeError);
}

conformance("root.realPath() follows links and `..` while they stay inside", (fs) => {
  const root = fs.openRoot(`${home}/self`);
  const answers = {
    ".": "",
    "to-b/up": "/f",
    "to-b/..": "/a",
    "to-b/": "/a/b",
    "self/self//f": "/f",
    [`long${MAX_LINKS}`]: "/f",
  };
  for (const [path, real] of Object.entries(answers)) {
    assertEquals(root.realPath(path), home + real);
  }
  assertRefuses(root.realPath);
  for (const path of Object.keys(OUTWARD)) {
    assertFails(() => root.realPath(path), "AccessDenied", "EXDEV");
  }
  root.close();
});

conformance("root.realPath() lets a tail be missing, but not climb out", (fs) => {
  const root = fs.openRoot(home);
  assertEquals(root.realPath("dangling", { missing: "last" }), `${home}/a/new`);
  assertFails(() => root.realPath("dangling/x", { missing: "last" }), "FileNotFound");
  assertFails(() => root.realPath("deep0", { missing: "any" }), "NameTooLong");
  assertEquals(
    ["dangling/x/y", "x/y/../../to-b", "f/x"].map((path) =>
      root.realPath(path, { missing: "any" })
    ),
    [`${home}/a/new/x/y`, `${home}/a/b`, `${home}/f/x`],
  );
  for (const path of [...ESCAPES, "x/../..", "x/../out", "f/../..", "dangling/../../../x"]) {
    assertFails(() => root.realPath(path, { missing: "any" }), "AccessDenied", "EXDEV");
  }
  root.close();
});

conformance("root.readLink() gives the last link's target, wherever it points", (fs) => {
  const root = fs.openRoot(home);
  for (
    const [path, target] of Object.entries({ ...OUTWARD, "to-b/up": "../../f", "loop": "loop" })
  ) assertEquals(root.readLink(path), target);
  for (const path of ["f", ".", "to-b/", "to-b/.", "to-b/.."]) {
    assertFails(() => root.readLink(path), "NotLink");
  }
  assertRefuses(root.readLink);
  root.close();
});

conformance("a Root opens and closes as a Dir does", (fs) => {
  assertFails(() => fs.openRoot(`${home}/f`), "NotDir");
  assertFails(() => fs.openRoot(`${home}/missing`), "FileNotFound");
  for (const options of [true, { allowRaces: "yes" }]) {
    assertThrows(() => fs.openRoot(home, options), TypeError);
  }
  const closed = fs.openRoot(home);
  closed[Symbol.dispose]();
  const reused = fs.openRoot(home);
  closed.close();
  for (const method of ["realPath", "readLink", "openFile", "readFile"]) {
    assertFails(() => closed[method]("to-f"), "BadFileDescriptor");
  }
  assertEquals(reused.readLink("to-f"), "f");
  reused.close();
});

changing("a Root never reads from the directory that took its name", {
  "d": "dir",
  "d/l": link("first"),
}, ({ fs, root: base, add, rename }) => {
  const root = fs.openRoot(`${base}/d`);
  rename("d", "moved");
  add({ "d": "dir", "d/l": link("second") });
  if (!fs.backendInfo().capabilities.pinnedDirs) {
    assertFails(() => root.readLink("l"), "Unsupported");
  } else assertEquals(root.readLink("l"), "first");
  if (LINUX && fs.backendInfo().capabilities.pinnedDirs) {
    assertEquals(root.realPath("."), `${base}/moved`);
  }
  root.close();
});

const rulesOutRaces = (name) => !WINDOWS && (!globalThis.Deno || MAY_USE_FFI && name !== "deno");

conformance("opening a file is Unsupported where a race cannot be ruled out", (fs, custom) => {
  const root = fs.openRoot(home, { allowRaces: custom !== undefined });
  if (!custom && rulesOutRaces(fs.backendInfo().name)) {
    assertEquals(root.readFile("f"), bytes("inside"));
  } else {
    for (const call of [root.openFile, root.readFile]) {
      assertStringIncludes(
        assertFails(() => call("f"), "Unsupported").message,
        custom ? "custom backend" : "allowRaces",
      );
    }
  }
  root.close();
});

for (const name of ON_DISK) {
  const open = (path = home) => fsNamed(name).openRoot(path, { allowRaces: !rulesOutRaces(name) });

  test(`root.openFile() and root.readFile() give a file that is inside [${name}]`, () => {
    const root = open();
    for (const path of ["f", "to-b/up", bytes("a/../to-f"), `long${MAX_LINKS}`]) {
      const content = root.readFile(path);
      assertEquals([content, content.buffer.byteLength], [bytes("inside"), 6]);
    }
    const file = root.openFile("to-f");
    root.close();
    assertEquals(readFileSync(file.fd, "utf8"), "inside");
    if (LINUX && UNRESTRICTED && REAL_DESCRIPTORS) {
      assertEquals(openFlags("self", file.fd) & (O_ACCMODE | O_CLOEXEC), O_CLOEXEC);
    }
    file.close();
    file[Symbol.dispose]();
    assertThrows(() => fstatSync(file.fd));
  }, !WINDOWS);

  test(`root.openFile() and root.readFile() refuse all else, and leak nothing [${name}]`, () => {
    const count = () => LINUX && UNRESTRICTED ? readdirSync("/proc/self/fd").length : 0;
    const [root, before] = [open(), count()];
    for (const call of [root.openFile, root.readFile]) {
      assertRefuses(call);
      for (const path of Object.keys(OUTWARD)) {
        assertFails(() => call(path), "AccessDenied", "EXDEV");
      }
      for (const path of [".", "a", "a/", "to-b", "to-b/", "to-b/.", "to-b/.."]) {
        assertFails(() => call(path), "BadPathName", "EISDIR");
      }
      assertFails(() => call("fifo"), "BadPathName", "EINVAL");
    }
    root.readFile("to-b/up");
    assertLessOrEqual(count(), before);
    root.close();
  }, !WINDOWS);

  test(`root.openFile() refuses a device [${name}]`, () => {
    const root = open("/dev");
    assertFails(() => root.openFile("zero"), "BadPathName", "EINVAL");
    root.close();
  }, !WINDOWS && UNRESTRICTED);

  test(
    `a Root on Windows refuses drives, shares, devices and streams [${name}]`,
    () =>
      withTempDir((base) => {
        mkdirSync(`${base}/public/a`, { recursive: true });
        for (const file of ["public/f", "secret"]) writeFileSync(`${base}/${file}`, file);
        const [strict, root] = [fsNamed(name).openRoot(`${base}/public`), open(`${base}/public`)];
        assertFails(() => strict.readFile("f"), "Unsupported");
        assertEquals([strict.realPath("a\\..\\f"), root.readFile("a/../f")], [
          `${base}\\public\\f`,
          bytes("public/f"),
        ]);
        assertFails(() => strict.readLink("f"), "NotLink");
        assertFails(() => root.readFile("a"), "BadPathName", "EISDIR");
        const refused = [
          "..\\secret",
          "a/..\\../secret",
          `${base}\\secret`,
          "C:f",
          "\\f",
          "\\\\host\\share\\f",
          "\\\\?\\C:\\",
          "NUL",
          "a\\com1.txt",
          "f:stream",
          "f::$DATA",
          ".. \\secret",
          "f.",
        ];
        for (const path of refused) {
          for (
            const call of [root.readFile, root.readLink, (path) =>
              root.realPath(path, { missing: "any" })]
          ) {
            assertFails(
              () =>
                call(path),
              "AccessDenied",
              "EXDEV",
            );
          }
        }
        for (const each of [strict, root]) {
          each.close();
        }
      }),
    WINDOWS && UNRESTRICTED,
  );
}

test("Windows's special names are told from ordinary ones", () => {
  const special = [
    "nul",
    "NUL.txt",
    "con .a.b",
    "CONOUT$",
    "COM1",
    "lpt\u00b9",
    "a:b",
    "...",
    "a ",
  ];
  const ordinary = ["null", "console.js", "com", "com10", ".nul", "a.b", " a"];
  assertEquals([...special, ...ordinary].filter(isSpecialOnWindows), special);
});
