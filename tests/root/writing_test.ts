// @ts-nocheck: tests have no annotations.
import {
  chmodSync,
  closeSync,
  linkSync,
  lstatSync,
  readdirSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { FsError } from "@whence/fs";
import { assertFails, bytes, LINUX, REAL_DESCRIPTORS, WINDOWS } from "../support/harness.ts";
import { conformance, home } from "../support/hostile_tree.ts";
import { RAW_NAMES } from "../support/sample_tree.ts";
import { quote, shell } from "../support/trees.ts";
import { modeOf, rulesOutRaces, text, writing } from "../support/writing.ts";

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
  for (const inPlace of [false, true]) {
    assertFails(() => root.writeFile("fifo", "", { inPlace }), "BadPathName", "EINVAL");
  }
  assertFails(() => root.appendFile("fifo", ""), "BadPathName", "EINVAL");
  root.setInfo("f", { mode: 0o644 });
  root.appendFile("f", "", { mode: 0o666 });
  root.writeFile("g", "", { inPlace: true, mode: 0o667 });
  root.appendFile("k", "", { mode: 0o600 });
  root.setInfo("fifo", { mode: 0o606, mtimeMs: 1000 });
  assertEquals(["f", "g", "k", "fifo"].map(at).map(modeOf), [0o644, 0o667, 0o600, 0o606]);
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
  if (!globalThis.Deno) {
    return assertEquals((write(), root.readFile("r\udcff")), bytes("raw"), name);
  }
  for (const call of [write, () => root.remove("r\udcff")]) {
    assertStringIncludes(assertFails(call, "Unsupported").message, "Node and Bun can");
  }
}, RAW_NAMES && !WINDOWS);

writing("every change refuses every way out", ({ root, at }) => {
  const calls = [
    (path) => root.writeFile(path, "x"),
    root.createFile,
    root.makeDir,
    (path) => root.makeDir(path, { recursive: true }),
    root.remove,
    (path) => root.remove(path, { recursive: true }),
    (path) => root.appendFile(path, "x"),
    (path) => root.writeFile(path, "x", { inPlace: true }),
    (path) => root.setInfo(path, { mode: 0o700, mtimeMs: 0 }, { follow: false }),
    (path) => root.link(path, "x"),
    (path) => root.link("f", path),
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
      () => root.writeFile("x", "", { inPlace: 1 }),
      () => root.remove("f", { recursive: 1 }),
      () => root.symLink("f", "x", { type: "junction" }),
      () => root.setInfo("f"),
      () => root.setInfo("f", { mtimeMs: NaN }),
      () => root.setInfo("f", { mtimeMs: new Date() }),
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

writing(
  "appendFile and inPlace write the file itself, through links that stay inside",
  ({ root, at }) => {
    root.link("f", "d/hard");
    root.appendFile("to-f", "one, ");
    writeFileSync(at("f"), "another's, ", { flag: "a" });
    root.appendFile("f", bytes("two"));
    root.appendFile("dangling", "new");
    assertEquals([text(at("d/hard")), text(at("d/new"))], ["one, another's, two", "new"]);
    root.writeFile("to-f", "short", { inPlace: true });
    root.writeFile("g", "made", { inPlace: true });
    assertEquals([text(at("d/hard")), text(at("g"))], ["short", "made"]);
    for (const call of [root.appendFile, (path) => root.writeFile(path, "x", { inPlace: true })]) {
      assertFails(() => call("to-key", "x"), "AccessDenied", "EXDEV");
      assertFails(() => call("to-d", "x"), "BadPathName", "EISDIR");
    }
  },
);

writing("root.remove() takes a tree, follows no link in it, and refuses dots", ({ root, at }) => {
  root.makeDir("d/a/b", { recursive: true });
  root.writeFile("d/a/b/f", "");
  root.rename("out", "d/out");
  root.symLink("..", "d/a/up");
  const remove = (path) => root.remove(path, { recursive: true });
  for (const path of [".", "./", "d/..", "d/a/../", "d/a/."]) {
    assertFails(() => remove(path), "BadPathName");
  }
  assertFails(() => remove("gone"), "FileNotFound");
  assertFails(() => remove("to-d/"), "NotDir");
  remove("to-d");
  assertEquals(readdirSync(at("d/a/b")), ["f"]);
  ["d/", "f"].forEach(remove);
  ["to-f", "to-key"].forEach(root.remove);
  assertEquals(readdirSync(at("")), ["dangling"]);
});

writing("root.link() gives a file a second name, and follows neither last link", ({ root, at }) => {
  root.link("f", "to-d/hard");
  root.appendFile("f", "shared");
  assertEquals(text(at("d/hard")), "shared");
  for (const to of ["dangling", "to-key", "."]) {
    assertFails(() => root.link("f", to), "BadPathName", "EEXIST");
  }
  assertFails(() => root.link("d", "x"), "AccessDenied", "EPERM");
  assertFails(() => root.link("gone", "x"), "FileNotFound");
  if (WINDOWS) return;
  if (!LINUX) return assertFails(() => root.link("to-key", "x"), "Unsupported");
  root.link("to-key", "x");
  assertEquals(root.readLink("x"), "../secret/key");
});

writing("root.setInfo() sets exactly what it is given", ({ root, at }) => {
  const { atimeMs } = lstatSync(at("f"));
  for (const mtimeMs of [0, 1_700_000_000_001, 1_700_000_000_123, 1_700_000_000_999]) {
    root.setInfo("to-f", { mtimeMs });
    assertEquals(Math.floor(root.stat("f").mtimeMs), mtimeMs);
  }
  // Wine moves the time of access by itself.
  if (!WINDOWS) assert(Math.abs(lstatSync(at("f")).atimeMs - atimeMs) < 5);
  assertFails(() => root.setInfo("to-key", { mode: 0o700 }), "AccessDenied", "EXDEV");
  assertFails(() => root.setInfo("dangling", {}), "FileNotFound");
  root.setInfo("to-d/", { mtimeMs: 5000 });
  assertEquals(root.stat("d").mtimeMs, 5000);
  if (WINDOWS) return;

  const mode = globalThis.Bun && Bun.semver.satisfies(Bun.version, "<1.4") ? 0o777 : 0o4777;
  root.setInfo("f", { mode });
  root.setInfo("d", root.stat("f"));
  root.setInfo("to-key", { mode: 0o700, mtimeMs: 7000 }, { follow: false });
  assertEquals(
    [
      modeOf(at("d")),
      Math.floor(root.stat("d").mtimeMs),
      root.stat("to-key", { follow: false }).mtimeMs,
    ],
    [mode, 1_700_000_000_999, 7000],
  );
});

writing("none of the caller's code runs during a walk", ({ fs, root, at }) => {
  const inner = root.openRoot("d");
  let other;
  class Sly extends Uint8Array {
    get length() {
      inner.close();
      other ??= fs.openRoot(at("../secret"));
      return 3;
    }
  }
  inner.writeFile("a", new Sly(bytes("abc")));
  inner.close();
  assertEquals([text(at("d/a")), other], ["abc", undefined]);
});

writing("a temporary name that is taken is passed over, and left alone", async ({ root, at }) => {
  const { random } = Math;
  Math.random = () => 0.5;
  try {
    let release;
    const held = root.writeStream(
      "d/first",
      async function* () {
        yield await new Promise((resolve) => release = resolve);
      }(),
    );
    root.writeFile("d/second", "2");
    root.symLink("second", "d/third", { replace: true });
    release("1");
    await held;
  } finally {
    Math.random = random;
  }
  assertEquals(readdirSync(at("d")).sort().map((name) => text(at(`d/${name}`))), ["1", "2", "2"]);
});

writing("a failed close is an FsError, and a message escapes both paths", ({ root }) => {
  const { message } = assertFails(() => root.rename("gone", "a\x7f\x9b"), "FileNotFound");
  assertStringIncludes(message, 'to "a\\u007f\\u009b" from "gone"');
  const file = root.createFile("g");
  closeSync(file.fd);
  const { syscall, code } = assertThrows(file.close, FsError);
  assertEquals([syscall, code], ["close", REAL_DESCRIPTORS ? "EBADF" : "UNKNOWN"]);
});

conformance("openWritableRoot() is Unsupported where a race cannot be ruled out", (fs, custom) => {
  function open() {
    const root = fs.openWritableRoot(home, { allowRaces: custom !== undefined });
    const { kind } = root.stat(".");
    root.close();
    return kind;
  }
  const isSandboxed = globalThis.Deno?.permissions.querySync({ name: "write" }).state === "prompt";
  if (!custom && !isSandboxed && rulesOutRaces(fs.backendInfo().name)) {
    assertEquals(open(), "directory");
  } else {
    assertStringIncludes(
      assertFails(open, "Unsupported").message,
      custom ? "custom backend" : "allowRaces",
    );
  }
});
