import { chmodSync, linkSync, lstatSync, readdirSync, readFileSync, writeSync } from "node:fs";
import { assertEquals, assertLessOrEqual, assertStringIncludes, assertThrows } from "@std/assert";
import { assertFails, bytes, LINUX, REAL_DESCRIPTORS, WINDOWS } from "../support/harness.ts";
import { conformance, countDescriptors, home } from "../support/hostile_tree.ts";
import { RAW_NAMES } from "../support/sample_tree.ts";
import { changingOnDisk } from "../support/subjects.ts";
import { link, quote, shell } from "../support/trees.ts";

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

const rulesOutRaces = (name) => LINUX && REAL_DESCRIPTORS && name !== "deno";

/** Declares a test that gets a writable root, and afterwards checks that nothing outside it has changed. */
function writing(title, body, when) {
  changingOnDisk(title, TREE, ({ fs, name, root: base }) => {
    const root = fs.openWritableRoot(`${base}/in`, { allowRaces: !rulesOutRaces(name) });
    const before = countDescriptors();
    try {
      body({ fs, name, root, at: (path) => `${base}/in/${path}` });
      assertLessOrEqual(countDescriptors(), before);
    } finally {
      root.close();
    }
    assertEquals([
      readdirSync(base).sort(),
      readdirSync(`${base}/secret`),
      lstatSync(`${base}/secret/key`).size,
    ], [["in", "secret"], ["key"], 0]);
    assertEquals(readdirSync(`${base}/in`).filter((name) => name.endsWith(".tmp")), []);
  }, when);
}

const text = (path) => readFileSync(path, "utf8");
const modeOf = (path) => lstatSync(path).mode & 0o7777;

writing(
  "root.writeFile() writes text or bytes, and follows a last link that stays inside",
  ({ root, at }) => {
    root.writeFile("to-d/a", "é");
    root.writeFile("to-f", bytes("xtwox").subarray(1, 4));
    root.writeFile("dangling", "");
    assertEquals(["d/a", "f", "d/new"].map((path) => text(at(path))), ["é", "two", ""]);
    assertEquals(root.readLink("to-f"), "f");
    for (const path of ["d", "to-d", ".", "d/"]) {
      assertFails(
        () => root.writeFile(path, ""),
        "BadPathName",
        "EISDIR",
      );
    }
    assertFails(() => root.writeFile("gone/a", ""), "FileNotFound");
    assertFails(() => root.writeFile("f/a", ""), "NotDir");
    assertFails(() => root.writeFile("to-key", "x"), "AccessDenied", "EXDEV");
  },
);

writing("root.writeFile() takes the longest name, and replaces a hard link", ({ root, at }) => {
  const long = "n".repeat(WINDOWS ? 150 : 255);
  for (const content of ["first", "second"]) root.writeFile(long, content);
  linkSync(at("../secret/key"), at("hard"));
  root.writeFile("hard", "own");
  assertEquals([text(at(long)), text(at("hard"))], ["second", "own"]);
});

writing("a mode is kept or set, and a FIFO is refused", ({ root, at }) => {
  chmodSync(at("f"), 0o4767);
  root.writeFile("f", "a");
  assertEquals(modeOf(at("f")), 0o767);
  root.writeFile("f", "a", { mode: 0o600 });
  root.writeFile("g", "a", { mode: root.stat("f").mode });
  root.createFile("h", { mode: 0o400 }).close();
  root.makeDir("i/j", { recursive: true, mode: 0o700 });
  assertEquals(["f", "g", "h", "i", "i/j"].map(at).map(modeOf), [
    0o600,
    0o600,
    0o400,
    0o700,
    0o700,
  ]);
  shell(`mkfifo ${quote(at("fifo"))}`);
  assertFails(() => root.writeFile("fifo", ""), "BadPathName", "EINVAL");
}, !WINDOWS);

writing("root.createFile() makes a file, and takes no name that is in use", ({ root, at }) => {
  const file = root.createFile("to-d/a");
  writeSync(file.fd, "made");
  file[Symbol.dispose]();
  file.close();
  assertEquals([text(at("d/a")), file.fd], ["made", -1]);
  for (const path of ["f", "d", "dangling", "to-key", "."]) {
    assertFails(() => root.createFile(path), "BadPathName", "EEXIST");
  }
});

writing("root.makeDir() makes one directory, or all that the caller named", ({ root, at }) => {
  root.makeDir("a/");
  for (const path of ["to-d/x/../y/z", "to-d", ".", "a"]) root.makeDir(path, { recursive: true });
  assertEquals([readdirSync(at("d")).sort(), readdirSync(at("d/y"))], [["x", "y"], ["z"]]);
  for (const path of ["a", "to-d", "."]) {
    assertFails(() => root.makeDir(path), "BadPathName", "EEXIST");
  }
  for (const path of ["f", "dangling"]) {
    assertFails(() => root.makeDir(path, { recursive: true }), "BadPathName", "EEXIST");
  }
  assertFails(() => root.makeDir("b/c"), "FileNotFound");
  for (const path of ["dangling/c", ""]) {
    assertFails(() => root.makeDir(path, { recursive: true }), "FileNotFound");
  }
  assertFails(() => root.makeDir("f/c", { recursive: true }), "NotDir");
  assertFails(() => root.makeDir("b/../../c", { recursive: true }), "AccessDenied", "EXDEV");
  assertFails(() => root.stat("b"), "FileNotFound");
});

writing("root.rename() says that a directory cannot move into itself", ({ root }) => {
  const error = assertFails(() => root.rename("d", "to-d/x"), "BadPathName", "EINVAL");
  assertStringIncludes(error.message, "into itself");
}, !WINDOWS);

writing("remove, rename and symLink act on the last name itself", ({ root, at }) => {
  root.rename("out", "d/moved");
  assertFails(() => root.remove("d"), "BadPathName", "ENOTEMPTY");
  assertFails(() => root.remove("to-d/"), "NotDir");
  root.rename("f", "to-key");
  for (const path of ["to-d/moved", "to-d", "d/", "dangling", "to-key"]) root.remove(path);
  assertFails(() => root.symLink("x", "to-f"), "BadPathName", "EEXIST");
  root.symLink("y", "to-f", { replace: true });
  root.symLink("z", "l", { replace: true });
  assertEquals([readdirSync(at("")).sort(), root.readLink("to-f"), root.readLink("l")], [
    ["l", "to-f"],
    "y",
    "z",
  ]);
  root.writeFile("g", "");
  const taken = assertFails(
    () => root.symLink("x", "g", { replace: true }),
    "BadPathName",
    "EEXIST",
  );
  assertStringIncludes(taken.message, "only a link is replaced");
  for (
    const call of [root.remove, (path) => root.rename(path, "x"), (path) => root.rename("g", path)]
  ) {
    assertFails(() => call("."), "BadPathName");
  }
});

writing("a link's target is stored verbatim, and names keep their bytes", ({ name, root }) => {
  root.symLink("/a//../b/", "l");
  assertEquals(root.readLink("l"), "/a//../b/");
  const write = () => root.writeFile("r\udcff", "raw");
  if (globalThis.Deno) assertFails(write, "Unsupported");
  else assertEquals((write(), root.readFile("r\udcff")), bytes("raw"), name);
}, RAW_NAMES && !WINDOWS);

writing("every change refuses every way out", ({ root, at }) => {
  const calls = [
    (path) => root.writeFile(path, "x"),
    root.createFile,
    root.makeDir,
    (path) => root.makeDir(path, { recursive: true }),
    root.remove,
    (path) => root.rename(path, "x"),
    (path) => root.rename("f", path),
    (path) => root.symLink("x", path, { replace: true }),
  ];
  for (const call of calls) {
    for (
      const path of [
        "..",
        "../x",
        "../in/x",
        "out/key",
        "out/x",
        "out/.",
        "to-d/../../x",
        at("x"),
        "/",
      ]
    ) {
      assertFails(() => call(path), "AccessDenied", "EXDEV");
    }
    assertFails(() => call("x\0"), "BadPathName");
    assertThrows(() => call(7), TypeError);
  }
  for (
    const call of [
      () => root.writeFile("x", 7),
      () => root.writeFile("x", "", { mode: "644" }),
      () => root.makeDir("x", { mode: -1 }),
    ]
  ) {
    assertThrows(call, TypeError, "must be");
  }
});

writing(
  "a root inside a writable root writes, and one from openRoot does not",
  ({ fs, root, at }) => {
    const [inner, reader] = [root.openRoot("to-d"), fs.openRoot(at(""))];
    inner.writeFile("a", "deep");
    assertFails(() => inner.writeFile("../f", ""), "AccessDenied", "EXDEV");
    assertEquals([text(at("d/a")), "writeFile" in reader], ["deep", false]);
    for (const each of [inner, reader]) each.close();
    assertFails(() => inner.remove("a"), "BadFileDescriptor");
  },
);

conformance("openWritableRoot() is Unsupported where a race cannot be ruled out", (fs, custom) => {
  const open = () => fs.openWritableRoot(home, { allowRaces: custom !== undefined }).close();
  const isSandboxed = globalThis.Deno?.permissions.querySync({ name: "write" }).state === "prompt";
  if (!custom && !isSandboxed && rulesOutRaces(fs.backendInfo().name)) open();
  else {
    assertStringIncludes(
      assertFails(open, "Unsupported").message,
      custom ? "custom backend" : "allowRaces",
    );
  }
});
