// Hosts whose globals, permissions or version are not the usual ones.

import { assertEquals, assertStringIncludes } from "@std/assert";
import { buildSync } from "esbuild";
import { runtimeAt, TOO_OLD } from "../../run/install.ts";
import { BUN, DENO, installed, NODE, NODE_20 } from "../../../scripts/toolchain.ts";
import { COMMANDS, inProject } from "../../support/launchers.ts";
import { link, plant } from "../../support/trees.ts";

const OUTCOME =
  "const outcome = (call) => { try { return call(); } catch (error) { return error.kind ?? String(error); } };";

inProject("each Deno test reads with its own permissions", ({ root, write, run }) => {
  plant(root, { "l": link("target"), "d": "dir" });
  const orders = [["inherit", "none", "inherit"], ["none", "inherit", "none"]];
  for (const order of orders) {
    write({
      "a_test.mjs": `import * as fs from "@whence/fs"; ${OUTCOME}
        let bound, dir;
        for (const permissions of ${JSON.stringify(order)}) {
          Deno.test({ name: "reads", permissions, sanitizeResources: false }, () => {
            if (permissions !== "none") [bound, dir] = [bound ?? fs.createFs("deno-ffi"), dir ?? fs.openDir("d")];
            const calls = [() => fs.readLink("l"), () => bound?.readLink("l"), () => dir?.readLink("../l"), () => fs.realPath("d") && "target"];
            const seen = new Set(calls.flatMap((call) => Array.from({ length: 200 }, () => outcome(call))));
            seen.delete(undefined);
            console.log("SEEN", [...seen].join());
          });
        }`,
    });
    const seen = [
      ...run([DENO, "test", "--no-lock", "--no-prompt", "-A", "a_test.mjs"]).matchAll(/SEEN (.*)/g),
    ];
    assertEquals(
      seen.map(([, answers]) => answers),
      order.map((each) => each === "none" ? "AccessDenied" : "target"),
    );
  }
});

for (const [runtime, version] of TOO_OLD) {
  inProject(
    `a runtime that is too old gets one clear error [${runtime} ${version}]`,
    ({ write, run }) => {
      write({
        "main.mjs":
          `import * as fs from "@whence/fs"; import * as promises from "@whence/fs/promises";
        const calls = [() => fs.readLink("l"), () => fs.realPath("/a"), () => fs.openDir("."), fs.selfExePath, fs.openSelfExe,
          () => fs.assetPath("a"), () => fs.assetPath(import.meta), () => fs.createFs("node"), () => promises.realPath("a")];
        for (const call of calls) await (async () => call())().catch((error) => console.log(error.kind, error.message));`,
      });
      const lines = run([runtimeAt(runtime, version), "main.mjs"]).trim().split("\n");
      assertEquals(lines.length, 9);
      for (const line of lines) {
        assertEquals(line.split(" ")[0], "Unsupported");
        assertStringIncludes(line, "it needs Deno 2.2, Bun 1.2.6, Node 20.19 or 22.3");
      }
    },
  );
}

for (const [name, command] of Object.entries(COMMANDS)) {
  inProject(`another Promise changes no answer [${name}]`, ({ root, write, run }) => {
    plant(root, { "d": "dir", "l": link("d") });
    write({
      "main.mjs": `import { realPath } from "@whence/fs/promises";
        import Bluebird from "${installed("runners", "bluebird/js/browser/bluebird.core.js")}";
        globalThis.Promise = Bluebird;
        console.log(await realPath("l/new", { missing: "last" }));`,
    });
    buildSync({
      absWorkingDir: root,
      entryPoints: ["main.mjs"],
      outfile: "app.mjs",
      bundle: true,
      format: "esm",
      platform: "browser",
    });
    assertEquals(
      run([...command, ...name === "Deno" ? ["--allow-env"] : [], "app.mjs"]),
      `${root}/d/new\n`,
    );
  });
}

inProject(
  "the ES module and CommonJS copies take each other's errors and directories",
  ({ root, write, run }) => {
    plant(root, { "d": "dir", "d/l": link("target") });
    write({
      "main.mjs": `import * as esm from "@whence/fs"; import { createRequire } from "node:module";
      const cjs = createRequire(import.meta.url)("@whence/fs");
      for (const [a, b] of [[esm, cjs], [cjs, esm]]) {
        const [error] = a.realPaths(["gone"]);
        class Narrower extends b.FsError {}
        console.log([
          a.FsError === b.FsError, error instanceof b.FsError, error instanceof Narrower, new Narrower("", {}) instanceof Narrower,
          new Error() instanceof b.FsError, null instanceof b.FsError, b.readLinkAt(a.openDir("d"), "l"),
        ].join());
      }`,
    });
    for (const runtime of [NODE_20, NODE, BUN]) {
      assertEquals(
        run([runtime, "main.mjs"]),
        "false,true,false,true,false,false,target\n".repeat(2),
      );
    }
  },
);

inProject(
  "it works under Jest with jsdom, which has no TextDecoder and a URL of its own",
  ({ root, write, run }) => {
    plant(root, { "é": link("f\udcff") });
    write({
      "a.test.js": `const fs = require("@whence/fs"), { pathToFileURL } = require("node:url");
      it("reads", async () => {
        const url = pathToFileURL("é");
        expect(url).not.toBeInstanceOf(URL);
        for (const path of [url, new URL(url.href), Buffer.from("é")]) expect(fs.readLink(path)).toBe("f\\udcff");
        expect(await require("@whence/fs/promises").realPath(url, { missing: "last" })).toBe("${root}/f\\udcff");
        expect(fs.selfExePath()).toBe(process.execPath);
      }, 50_000);`,
    });
    run([
      NODE,
      installed("runners", "jest/bin/jest.js"),
      `--env=${installed("runners", "jest-environment-jsdom")}`,
      "--transform={}",
      `--cacheDirectory=${root}/.cache`,
    ]);
  },
);

inProject(
  "with no process, it imports, custom backends work, and the rest is Unsupported",
  ({ root, write, run }) => {
    write({
      "page.mjs": `import * as fs from "@whence/fs"; ${OUTCOME}
      const table = fs.createFs({
        name: "table",
        capabilities: { pinnedDirs: false, rawBytes: true },
        readLink: (_dir, path) => path === "/l" ? "é" : { code: "ENOENT" },
        stat: () => ({ code: "ENOENT" }),
        dirPath: () => "/",
      });
      const rest = [() => fs.readLink("l"), () => fs.realPath("."), fs.selfExePath, fs.appDirPath, () => fs.processExeInfo(1), table.selfExeInfo];
      globalThis.result = [
        fs.decodePath(table.realPathAlloc("l", { missing: "last" })), fs.isStandalone(), String(fs.selfExeLaunchPath()), ...new Set(rest.map(outcome)),
      ].join();`,
    });
    buildSync({
      absWorkingDir: root,
      entryPoints: ["page.mjs"],
      outfile: "page.js",
      bundle: true,
      platform: "browser",
    });
    const inEmptyRealm =
      'const realm = {}; vm.runInNewContext(fs.readFileSync("page.js", "utf8"), realm); realm.result';
    assertEquals(run([NODE, "-p", inEmptyRealm]), "/é,false,undefined,Unsupported\n");
  },
);

// SIMULATED: Deno is told that it is on Windows, and its file API answers from a table.
inProject(
  "simulated Windows: a volume with no name is resolved link by link, and an alias is no link",
  ({ write, run }) => {
    write({
      "main.mjs": String.raw`${OUTCOME}
      Object.defineProperty(Deno, "build", { value: { ...Deno.build, os: "windows" } });
      const files = { "R:/": "dir", "R:/a": "dir", "R:/a/b": "dir", "R:/a/f": "file", "R:/alias": "reparse",
        "R:/l": "-> a/b", "R:/a/b/up": "-> ../f", "R:/absolute": "-> R:/l", "R:/dangling": "-> a/new", "R:/loop": "-> loop" };
      const fail = (message, code) => { throw Object.assign(new Error(message), { code }); };
      const kindOf = (path) => files[path.replaceAll("\\", "/")] ?? fail("not found", "ENOENT");
      Deno.cwd = () => "R:\\";
      Deno.realPathSync = () => fail("Incorrect function. (os error 1)", "EISDIR");
      Deno.lstatSync = Deno.statSync = (path) => ({ dev: 0, ino: 0, isDirectory: kindOf(path) === "dir", isSymlink: /^(->|reparse)/.test(kindOf(path)) });
      Deno.readLinkSync = (path) => kindOf(path) === "reparse" ? fail("Unsupported reparse point type: readlink") : kindOf(path).slice(3).replaceAll("/", "\\");
      const fs = await import("@whence/fs");
      const answers = ${
        JSON.stringify([
          "absolute/up",
          "alias",
          "dangling",
          "l/x/y",
          "a/f/x",
          "a/f/",
          "loop",
          "Q:/",
        ])
      }.map((path) =>
        ["none", "last", "any"].map((missing) => outcome(() => fs.realPath(path, { missing })).replaceAll("\\", "/")).join(" "));
      console.log(JSON.stringify([...answers, String(fs.tryReadLink("R:\\alias"))]));`,
    });
    assertEquals(JSON.parse(run([...COMMANDS.Deno, "main.mjs"])), [
      "R:/a/f R:/a/f R:/a/f",
      "R:/alias R:/alias R:/alias",
      "FileNotFound R:/a/new R:/a/new",
      "FileNotFound FileNotFound R:/a/b/x/y",
      "FileNotFound NotDir R:/a/f/x",
      "NotDir NotDir R:/a/f",
      "SymLinkLoop SymLinkLoop SymLinkLoop",
      "FileNotFound FileNotFound FileNotFound",
      "undefined",
    ]);
  },
);

// SIMULATED: Electron's layer for asar archives joins the answer to a string, inside the callback.
inProject(
  "simulated Electron: ./promises never asks realpath for bytes",
  ({ root, write, run }) => {
    plant(root, { "d": "dir", "l": link("d"), "r\udcff": "dir", "raw": link("r\udcff") });
    write({
      "main.mjs":
        `import { realPath } from "@whence/fs/promises"; import fs from "node:fs"; import { join } from "node:path";
      const { native } = fs.realpath;
      fs.realpath.native = (...args) => {
        const callback = args.pop();
        native(...args, (error, real) => callback(error, real && join(real)));
      };
      console.log(JSON.stringify([await realPath("l"), await realPath("raw")]));`,
    });
    assertEquals(JSON.parse(run([NODE, "main.mjs"])), [`${root}/d`, `${root}/r\udcff`]);
  },
);
