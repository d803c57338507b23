// @ts-nocheck: tests have no annotations.
// Each method of a root, against each option that the like calls of node:fs, Deno and Bun declare.

import * as fs from "node:fs";
import { assert, assertEquals, assertRejects, assertStrictEquals, assertThrows } from "@std/assert";
import { assertFails, bytes, OLD_BUN, WINDOWS } from "../support/harness.ts";
import { modeOf, text, writing } from "../support/writing.ts";

/** For each option, values that would change a result. */
const EVERY_OPTION = {
  append: [true, false],
  autoClose: [false],
  bigint: [true],
  buffer: [new Uint8Array(9)],
  bufferSize: [1],
  create: [true, false],
  createNew: [true, false],
  createPath: [true],
  emitClose: [false],
  encoding: ["hex", "UTF-8"],
  end: [1],
  fd: [1],
  flag: ["a", "w", "wx", "r"],
  flags: ["a", "w", "wx", "r"],
  flush: [true],
  force: [true],
  fs: [{}],
  highWaterMark: [1],
  inPlace: [true],
  maxRetries: [1],
  read: [true, false],
  recursive: [true],
  retryDelay: [1],
  start: [0, 2],
  throwIfNoEntry: [false],
  truncate: [true, false],
  withFileTypes: [true, false],
  write: [true, false],
  noApiHasThis: [true],
};

const flags = (...values) => values.map((value) => `flag=${value} flags=${value}`).join(" ");
const READS = `append=true buffer create=true createNew=true encoding fd fs ${flags("a", "w", "wx")}
  read=false truncate=true write=true`;
const WRITES = "create=false createPath fd fs write=false start=2";
const REPLACES = `${WRITES} append=true createNew=true encoding=hex ${
  flags("a", "wx", "r")
} truncate=false`;

/** Each call, and what it refuses: a name, or a name with one value. It accepts the rest. */
const METHODS = {
  realPath: [(root, options) => root.realPath("f", options), "encoding=hex"],
  readLink: [(root, options) => root.readLink("to-f", options), "encoding=hex"],
  stat: [(root, options) => root.stat("f", options), "bigint throwIfNoEntry"],
  readDir: [
    (root, options) => root.readDir(".", options),
    "encoding=hex recursive withFileTypes=false",
  ],
  openFile: [(root, options) => root.openFile("f", options).close(), `${READS} start=2 end`],
  readFile: [(root, options) => root.readFile("f", options), `${READS} start=2 end`],
  "file.stat": [
    (root, options) => using(root, (file) => file.stat(options)),
    "bigint throwIfNoEntry",
  ],
  "file.stream": [
    (root, options) => using(root, (file) => file.stream(options).cancel()),
    `${READS} autoClose`,
  ],
  writeFile: [(root, options) => root.writeFile("f", "new", options), REPLACES],
  writeStream: [
    (root, options) => root.writeStream("f", new Blob(["new"]).stream(), options),
    `${REPLACES} inPlace`,
  ],
  appendFile: [
    (root, options) => root.appendFile("f", "er", options),
    `${WRITES} append=false createNew=true encoding=hex ${
      flags("w", "wx", "r")
    } start=0 truncate=true`,
  ],
  createFile: [
    (root, options) => root.createFile("d/new", options).close(),
    `${WRITES} append=true createNew=false ${flags("a", "w", "r")} read=true`,
  ],
  makeDir: [(root, options) => root.makeDir("d/new", options), ""],
  remove: [(root, options) => root.remove("f", options), ""],
  rename: [(root, options) => root.rename("f", "d/new", options), ""],
  link: [(root, options) => root.link("f", "d/new", options), ""],
  symLink: [(root, options) => root.symLink("x", "d/new", options), ""],
  setInfo: [(root, options) => root.setInfo("f", { mtimeMs: 5000 }, options), ""],
};

function using(root, use) {
  const file = root.openFile("f");
  try {
    return use(file);
  } finally {
    file.close();
  }
}

function reset({ root, at }) {
  root.remove("d/new", { force: true });
  fs.writeFileSync(at("f"), "old");
}

/** The content of `f`, if it is there, and the names in `d`. */
const stateOf = (at) => [fs.existsSync(at("f")) && text(at("f")), fs.readdirSync(at("d"))];

for (const [method, [call, refusals]] of Object.entries(METHODS)) {
  writing(
    `${method} refuses each option that it would have to ignore, and no other`,
    async (context) => {
      const { root, at } = context;
      const refused = refusals.split(/\s+/);
      reset(context);
      await call(root);
      const usual = stateOf(at);
      for (const [name, values] of Object.entries(EVERY_OPTION)) {
        for (const value of values) {
          reset(context);
          const attempt = async () => await call(root, { [name]: value });
          const isRefused = refused.includes(name) || refused.includes(`${name}=${value}`);
          if (isRefused) {
            await assertRejects(attempt, TypeError, `the ${name} option`, `${name}=${value}`);
          } else await attempt();
          assertEquals(stateOf(at), isRefused ? ["old", []] : usual, `${name}=${value}`);
        }
      }
    },
  );
}

writing(
  "an aborted signal stops every write, and every read of a file, before it starts",
  async (context) => {
    const { root, at } = context;
    const signal = AbortSignal.abort(new Error("enough"));
    const names = Object.keys(METHODS);
    reset(context);
    for (const method of ["openFile", "readFile", ...names.slice(names.indexOf("writeFile"))]) {
      const error = await assertRejects(async () => await METHODS[method][0](root, { signal }));
      assertStrictEquals(error, signal.reason, method);
      assertEquals(stateOf(at), ["old", []]);
    }
    assertThrows(() => METHODS["file.stream"][0](root, { signal }), TypeError, "pipeThrough");
    const piped = root.openFile("f").stream().pipeTo(new WritableStream(), { signal });
    assertStrictEquals(await assertRejects(() => piped), signal.reason);
  },
);

writing(
  "a string in place of options is an encoding or a flag, and an index is nothing",
  ({ root, at }) => {
    root.writeFile("f", "old", "utf8");
    root.appendFile("f", bytes("er"), "latin1");
    root.openFile("f", "r").close();
    assertThrows(() => root.writeFile("f", "eA==", "base64"), TypeError, "pass bytes");
    assertThrows(() => root.readFile("f", "utf8"), TypeError, "TextDecoder");
    assertThrows(() => root.readDir(".", "buffer"), TypeError, "encodePath");
    assertThrows(() => root.openFile("f", "w"), TypeError, "writable root");
    assertThrows(() => root.createFile("f", "a"), TypeError, "appendFile");
    assertEquals([text(at("f")), ["d", "d"].map(root.readDir)], ["older", [[], []]]);
    new Set(["f"]).forEach(root.remove);
  },
);

writing("remove with force passes over a missing path, and nothing else", ({ root }) => {
  for (const path of ["gone", "gone/too"]) root.remove(path, { force: true, recursive: true });
  assertFails(() => root.remove("gone", { force: false }), "FileNotFound");
  assertFails(() => root.remove("../gone", { force: true }), "AccessDenied", "EXDEV");
});

writing("setInfo refuses what it cannot set, and takes a whole description", ({ root, at }) => {
  for (
    const info of [{ mtime: new Date(0) }, { atime: 0 }, { mtimeMs: 0, atimeMs: 0 }, { uid: 0 }, {
      gid: 0,
    }]
  ) {
    assertThrows(() => root.setInfo("f", info), TypeError, "setInfo cannot honour");
  }
  for (let copies = 0; copies < 20; copies++) {
    fs.writeFileSync(at("g"), "");
    fs.utimesSync(at("g"), 1, 1_700_000_000 + copies / 7);
    if (copies % 2) fs.writeFileSync(at("g"), "now");
    root.setInfo("f", copies < 2 ? fs.statSync(at("g")) : root.stat("g"));
    const later = root.stat("f").mtimeMs - root.stat("g").mtimeMs;
    // Deno and Bun 1.2 set whole milliseconds.
    const isCoarse = WINDOWS || globalThis.Deno || OLD_BUN;
    assert(isCoarse ? Math.abs(later) < 1 : later >= 0 && later < 0.003, `${later} ms later`);
  }
});

writing("a new file gets its setuid bit from every method", async ({ root, at }) => {
  const mode = 0o4700;
  root.writeFile("1", "x", { mode });
  root.writeFile("2", "x", { mode, inPlace: true });
  root.appendFile("3", "x", { mode });
  root.createFile("4", { mode }).close();
  await root.writeStream("5", new Blob(["x"]).stream(), { mode });
  assertEquals([..."12345"].map(at).map(modeOf), Array(5).fill(mode));
}, !WINDOWS && !OLD_BUN);

writing("an error of rename or link has the path that is at fault", ({ root }) => {
  for (const call of [root.rename, root.link]) {
    const { path, message } = assertFails(() => call("f", "../x"), "AccessDenied", "EXDEV");
    assertEquals([path, message.includes('"f" to "../x": ')], ["../x", true]);
    assertEquals(assertFails(() => call("f", "gone/x"), "FileNotFound").path, "gone/x");
    assertEquals(assertFails(() => call("gone", "x"), "FileNotFound").path, "gone");
    assertEquals(assertFails(() => call("../x", "x"), "AccessDenied", "EXDEV").path, "../x");
  }
  assertEquals(assertFails(() => root.link("f", "to-f"), "BadPathName", "EEXIST").path, "to-f");
});
