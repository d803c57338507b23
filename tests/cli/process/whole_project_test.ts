// What `--whole-project` ships, and what it refuses.

import * as fs from "node:fs";
import { generateKeyPairSync } from "node:crypto";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { compileCommand, refusalOf, runCommand } from "../../support/command.ts";
import { inProject } from "../../support/launchers.ts";
import { needs, pkg } from "../../support/packages.ts";
import { shipped } from "../../support/shipping.ts";
import { needing } from "../../support/system_tools.ts";
import { slow } from "../../support/width.ts";

/** Prints every file of the project that it is in. */
const LISTS = `import fs from "node:fs"; const top = new URL("..", import.meta.url);
  console.log(fs.readdirSync(top, { recursive: true }).filter((path) => !fs.lstatSync(new URL(path, top)).isDirectory()).sort().join(" "));`;

const WHOLE = ["src/main.ts", "--whole-project"];
const compile = (context, ...flags) =>
  compileCommand(context, ...WHOLE, "--outfile=dist/app", ...flags);
const filesOf = (context) => shipped(context, ({ start }) => start("app").split(" "));

needing(inProject, "git")(
  "it ships what git would, what is imported, and what is included",
  async (context) => {
    context.write({
      "package.json": JSON.stringify({
        dependencies: needs("used"),
        devDependencies: needs("dev", "unused"),
      }),
      ...pkg("node_modules/used", {}, {}),
      ...pkg("node_modules/dev", {}, { "index.js": "" }),
      ...pkg("node_modules/unused", {}, {}),
      ...pkg("node_modules/asked", {}, {}),
      ".gitignore": "*.log\n/generated\ndist\nnode_modules\n.tmp\n.home",
      ".editorconfig": "",
      "bunfig.toml": '# token = "old"\nlogLevel = "warn"\n[install.registry]\ntoken = "secret"',
      "src/main.ts": `import "../generated/code.ts"; import "dev"; ${LISTS}
      if (/secret|old|^$/.test(fs.readFileSync(new URL("bunfig.toml", top), "utf8"))) process.exit(1);`,
      "src/.gitignore": "!kept.log",
      "src/kept.log": "",
      "src/lost.log": "",
      "generated/code.ts": "",
      "generated/lost.ts": "",
      "generated/public/a.css": "",
      "tests/a.ts": "",
    });
    fs.symlinkSync("main.ts", `${context.root}/src/link.ts`);
    context.run(["sh", "-c", "git init -q && git add -A && echo notes > notes.txt"]);
    const flags = ["--include=generated/*/*.css", "--exclude=tests", "--whole=asked"];
    // The first executable is left in the project, and must not be shipped by the second.
    compileCommand(context, ...WHOLE, ...flags);
    assertMatch(
      compile(context, ...flags),
      new RegExp(String.raw`^project bunfig.toml, \d+ bytes
project generated, 2 files, 0 bytes
project notes.txt, 6 bytes
project package.json, \d+ bytes
project src, 4 files, \d+ bytes
package asked, 1 file, \d+ bytes
package dev, 2 files, \d+ bytes
package used, 1 file, \d+ bytes
note: package.json:1: git neither tracks nor ignores notes.txt; .*
compiled dist/app, `),
    );
    assertEquals(await filesOf(context), [
      "bunfig.toml",
      "generated/code.ts",
      "generated/public/a.css",
      "node_modules/asked/package.json",
      "node_modules/dev/index.js",
      "node_modules/dev/package.json",
      "node_modules/used/package.json",
      "notes.txt",
      "package.json",
      "src/.gitignore",
      "src/kept.log",
      "src/link.ts",
      "src/main.ts",
    ]);
  },
);

inProject("a list of files in package.json takes the place of git's rules", async (context) => {
  context.write({
    "package.json": JSON.stringify({ files: ["./lib", "/data/*.json", ".config", "!*.map"] }),
    ".gitignore": "lib",
    "tsconfig.json": "{}",
    "src/main.ts": LISTS,
    ...Object.fromEntries(
      ["lib/a.js", "lib/a.js.map", "data/a.json", "data/b.txt", ".config", "src/lib/b.js"].map((
        path,
      ) => [path, ""]),
    ),
  });
  compile(context);
  assertEquals(await filesOf(context), [
    ".config",
    "data/a.json",
    "lib/a.js",
    "package.json",
    "src/main.ts",
    "tsconfig.json",
  ]);
});

const KEY = generateKeyPairSync("ed25519").privateKey.export({ type: "pkcs8", format: "pem" });

const SECRETS = {
  "config/.env": ["A=1", "environment variables"],
  "config/.env.production": ["A=1", "environment variables"],
  "config/.npmrc": ["", "a registry's token"],
  "config/server.txt": [KEY, "a private key"],
  "config/account.json": [JSON.stringify({ private_key: KEY }), "a private key"],
  "config/terraform.tfstate": ["{}", "Terraform's state"],
  "config/data": ["SQLite format 3\0", "a SQLite database"],
};

inProject("each kind of secret stops the build, until it is excluded or named", async (context) => {
  context.write({
    "src/main.ts": `${LISTS} const header = "-----BEGIN PRIVATE KEY-----\\n" + String(top);`,
    "config/.env.example": "A=",
  });
  for (const [path, [content, what]] of Object.entries(SECRETS)) {
    context.write({ [path]: content });
    const line = refusalOf(context, 1, [
      ...WHOLE,
      "--no-strict",
      "--include=config",
      "--include=config/*",
    ]);
    assertStringIncludes(line, `${path} seems to hold ${what}; pass --exclude ${path}, or`);
    fs.rmSync(`${context.root}/${path}`);
  }
  context.write({ "config/.env": "A=1", ".env": "B=2" });
  fs.rmSync(`${context.root}/dist`, { recursive: true });
  compile(context, "--exclude", "config/.env", "--include", "./.env");
  assertEquals(await filesOf(context), [
    ".env",
    "config/.env.example",
    "package.json",
    "src/main.ts",
  ]);
});

inProject("bad input gets one line, and the earlier output is kept", (context) => {
  const { root, write } = context;
  write({
    "src/main.ts": "",
    "inner/package.json": '{"bin": "../src/main.ts"}',
    ".gitignore": "dist",
  });
  const assertRefused = (status, args, words, options) =>
    assertStringIncludes(refusalOf(context, status, args, options), words);
  assertRefused(2, [...WHOLE, "--include=gone/**"], "--include gone/** matches nothing");
  assertRefused(2, [...WHOLE, "--minify"], "only a bundler can honour --minify");
  assertRefused(2, ["src/main.ts", "--include=src"], "--include needs --whole-project");
  assertRefused(2, ["--whole-project"], "is outside the project", { cwd: `${root}/inner` });
  assertRefused(2, [...WHOLE, "--outfile=inner/bun"], "under the name bun");

  fs.symlinkSync("/etc", `${root}/src/out`);
  assertRefused(
    1,
    WHOLE,
    "src/out: it is a link that leads out of the project; remove it, or leave it out with --exclude",
  );
  fs.rmSync(`${root}/src/out`);

  write({ "media/film": "" });
  fs.truncateSync(`${root}/media/film`, 3e9);
  assertRefused(
    1,
    WHOLE,
    "more than 2 GB or 500,000 files; the largest parts so far are media (1 file, 3000 MB)",
  );

  fs.rmSync(`${root}/package.json`);
  assertRefused(2, WHOLE, "there is no package.json above it");
});

inProject("a path to what is left behind gets a warning, whose remedies work", (context) => {
  context.write({
    ".gitignore": "build\ndata\ndist",
    "src/main.ts": `import { join } from "node:path"; import "./lazy.ts";
      const here = import.meta.dirname;
      console.log(join(here, "..", "build"), \`\${here}/../data\`, new URL("./new.log", import.meta.url));`,
    "src/lazy.ts": "",
    "build/a.css": "",
    "data/a.txt": "",
  });
  const { status, stderr } = runCommand(context, ["compile", ...WHOLE, "--exclude=lazy.ts"]);
  assertEquals(status, 1);
  assertStringIncludes(
    stderr,
    "src/main.ts:1: src/lazy.ts is imported, but --exclude leaves it out",
  );
  assertStringIncludes(stderr, "src/main.ts:3: build is not shipped; ship it with --include build");
  assertStringIncludes(stderr, "to leave it behind, pass --exclude data");
  const listing = compile(context, "--include", "build", "--exclude", "data");
  assertMatch(listing, /^note: src\/main.ts:3: src\/new.log does not exist; .*use assetPath$/m);
});

slow(inProject)("the default build's first remedy is the flag, and it works", async (context) => {
  context.write({
    "src/main.ts": 'console.log(require("fs").readFileSync(__dirname + "/a.txt", "utf8"));',
    "src/a.txt": "found",
  });
  const { stderr } = runCommand(context, ["compile", "src/main.ts"]);
  assertMatch(
    stderr,
    /once it is built; pass --whole-project .*findAsset.* to read, or unpackAsset .* serve or copy/,
  );
  compile(context);
  assert(
    !fs.readFileSync(`${context.root}/dist/app`).includes(context.root),
    "It holds a path of this machine",
  );
  assertEquals(await shipped(context, ({ start }) => start("app")), "found");
});
