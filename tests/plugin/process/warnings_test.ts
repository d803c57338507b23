// Each warning and refusal, and its remedy, followed to a program that runs with its source gone.

import { chmodSync, existsSync, mkdirSync, readdirSync } from "node:fs";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { inProject } from "../../support/launchers.ts";
import {
  assertRefused,
  build,
  buildAndRun,
  BUILDS,
  content,
  IMPORTS,
  STRICT,
  url,
  warned,
} from "../../support/plugin.ts";
import { shipped } from "../../support/shipping.ts";

const main = (code) => ({ "src/main.ts": `${IMPORTS}\n${code}` });
const RIGHT = main(`console.log(${content("./data/a.txt")});`);
const MIGRATIONS = {
  "src/db.ts": "export const run = (what: string) => console.log(what);",
  "src/migrations/1.ts": 'import { run } from "../db.ts"; export const up = () => run("ok");',
};
const strictWith = (options) => ({ plugins: `bundleAssets({ strict: true, ${options} })` });

/** `files` get the warning. With `mended` written over them, and built with `changes`, they print "ok". */
const CASES = {
  "a bare URL": {
    files: main(`console.log(fs.readFileSync(${url("./data/a.txt")}, "utf8"));`),
    says: "./data/a.txt is not shipped; pass the URL straight to findAsset",
    mended: RIGHT,
  },
  "a bare URL of a place to write": {
    files: main(`console.log(${url("./data")} && "ok");`),
    says: "or have the filter option refuse it",
    changes: strictWith('filter: (path) => !path.endsWith("data")'),
  },
  "import.meta.dirname": {
    files: main('console.log(fs.readFileSync(import.meta.dirname + "/data/a.txt", "utf8"));'),
    says: "import.meta.dirname will not lead to the source once it is built; use findAsset",
    mended: RIGHT,
  },
  "__dirname, for a log": {
    files: main('fs.writeFileSync(__dirname + "/log", "ok");'),
    says: 'use assetPath(import.meta, "file")',
    mended: main(`import { assetPath } from "@whence/fs"; const log = assetPath(import.meta, "log");
      fs.writeFileSync(log, "ok"); console.log(fs.readFileSync(log, "utf8"));`),
  },
  "a computed name": {
    files: main("findAsset(new URL(process.argv[2], import.meta.url));"),
    says: "for a directory if the file's name is computed",
    mended: main(`console.log(${content("./data", "/a.txt")});`),
  },
  "an absolute URL": {
    files: main(`findAsset(${url("/data/a.txt")});`),
    says: "/data/a.txt is not relative",
    mended: RIGHT,
  },
  "a missing asset": {
    files: main(`console.log(${content("./made.txt")});`),
    says: "./made.txt cannot be found; make it before the build",
    mended: { "src/made.txt": "ok" },
  },
  "the module's own directory": {
    files: main(`console.log(${content(".", "data/a.txt")});`),
    says: "move the files into a directory of their own",
    mended: main(`console.log(${content("./data/", "a.txt")});`),
  },
  "secrets": {
    files: {
      ...main(`console.log(fs.readdirSync(findAsset(${url("./site")})).join());`),
      "src/site/.env": "",
      "src/site/.env.local": "",
      "src/site/.git/HEAD": "",
      "src/site/ok": "",
    },
    says: "src/site/.env, src/site/.env.local, src/site/.git, which may hold secrets",
    changes: strictWith('exclude: (path) => path.startsWith(process.cwd() + "/src/site/.")'),
  },
  "migrations that are modules": {
    files: {
      ...MIGRATIONS,
      ...main(`import(findAsset(${url("./migrations")}) + "/1.ts").then(({ up }) => up());`),
    },
    says: "src/migrations/1.ts imports ../db.ts, which is not shipped with it; have the bundler",
    mended: main('import * as first from "./migrations/1.ts"; first.up();'),
  },
  "a script that imports a package": {
    files: {
      ...main(`import(findAsset(${url("./job.mjs")}));`),
      "src/job.mjs": '// import "./main.ts"\nimport "node:fs"; import "dep";',
      "node_modules/dep/index.js": 'console.log("ok")',
    },
    says: "src/job.mjs imports dep, which",
    mended: main('import("./job.mjs");'),
  },
  "a module that an earlier plugin loads": {
    files: RIGHT,
    first: {
      plugins: `{ name: "first", setup: (build) => build.onLoad({ filter: /main\\.ts$/ },
        ({ path }) => ({ contents: fs.readFileSync(path, "utf8"), loader: "ts" })) }, bundleAssets()`,
    },
    says: "another plugin loaded this module; list bundleAssets() first",
  },
};

for (const name of ["compiled", "esbuild"]) {
  const how = BUILDS[name];

  for (const [title, { files, first, says, mended = {}, changes }] of Object.entries(CASES)) {
    inProject(`${title}: a warning, and a remedy that works [${name}]`, async (context) => {
      context.write({ "src/data/a.txt": "ok", ...files });
      const warnings = warned(build(context, how, first));
      assertEquals(warnings.length, 1, warnings.join("\n"));
      assertMatch(warnings[0], /^src\/main\.ts:2: /);
      assertStringIncludes(warnings[0], says);
      context.write(mended);
      assertEquals(await buildAndRun(context, how, changes), "ok");
    });
  }

  inProject(`strict fails the build, and leaves no program [${name}]`, (context) => {
    context.write({ ...main(`console.log(__dirname, ${content("./a")});`), "src/a": "" });
    assertRefused("src/main.ts:2: __dirname will not", context, how, STRICT);
    assertEquals(readdirSync(`${context.root}/dist`), []);
  });
}

for (const [name, how] of Object.entries(BUILDS)) {
  inProject(
    `a Worker is built as an entry point, as its warning says [${name}]`,
    async (context) => {
      const start = (location) =>
        main(`import { Worker } from "node:worker_threads"; new Worker(${location});`);
      context.write({
        "package.json": '{"type": "module"}',
        "src/worker.ts": 'import { word } from "./word.ts"; console.log(word);',
        "src/word.ts": 'export const word = "ok";',
      });
      // A compiled program takes in the Worker of a bare URL by itself.
      const bare = how.options.compile ? [] : [url("./worker.ts")];
      for (const location of [`findAsset(${url("./worker.ts")})`, ...bare]) {
        context.write(start(location));
        assertStringIncludes(warned(build(context, how))[0], "list it among the entry points");
      }
      context.write({ ...start(url("./worker.js")), "dist/package.json": '{"type": "module"}' });
      const changes = { entries: ["src/main.ts", "src/worker.ts"], options: { format: "esm" } };
      assertEquals(await buildAndRun(context, how, changes), "ok");
    },
  );

  inProject(
    `an ordinary project that does everything right has no warning [${name}]`,
    async (context) => {
      context.write({
        "package.json": '{"type": "module"}',
        "src/main.ts": `#!/usr/bin/env node
        ${IMPORTS} import { assetPath } from "@whence/fs"; import { fileURLToPath } from "node:url";
        import { page } from "./routes/page.ts"; import { version } from "../config.json";
        // Not __dirname, nor new URL("../.env", import.meta.url).
        const isMain = process.argv[1] === fileURLToPath(import.meta.url) || import.meta.main;
        const here = new URL(".", import.meta.url), output = new URL("./report.txt", import.meta.url);
        const options = { __dirname: "a key" }, api = new URL("https://example.com", import.meta.url);
        console.log(page, version, options.__dirname, assetPath(import.meta, "logs").endsWith("logs"));`,
        "src/routes/page.ts": `${IMPORTS} export const page = ${
          content("../../public", "/index.html")
        };`,
        "config.json": '{"version": 1}',
        ".env": "",
        "public/index.html": "page",
        "public/.env.example": "",
        "public/app.js":
          'import "./lib/util.js"; import "https://example.com/x.js"; import "mapped";',
        "public/lib/util.js": "",
      });
      assertEquals(
        await buildAndRun(context, how, { options: { format: "esm" } }),
        "page 1 a key true",
      );
    },
  );
}

const COMMON_JS = {
  "bytecode": [BUILDS.compiled, { bytecode: true }],
  "minified bytecode": [BUILDS.bytecode, {}],
  "compiled CommonJS": [BUILDS.compiled, { format: "cjs" }],
  "a bundle as bytecode": [BUILDS["Bun bundle"], { bytecode: true }],
};

for (const [name, [how, options]] of Object.entries(COMMON_JS)) {
  inProject(`a program that could not start fails its build [${name}]`, async (context) => {
    const code = `import { assetPath } from "@whence/fs"; import { used } from "dep";
      console.log(used, "é😀 import.meta"`;
    context.write({
      "node_modules/dep/index.js": "export const used = 1, unused = () => import.meta;",
      "src/main.ts": `${code});`,
    });
    build(context, how, { options });
    context.write({ "src/main.ts": `${code}, assetPath(import.meta, "logs").endsWith("logs"));` });
    assertRefused('src/main.ts; build with format: "esm"', context, how, { options });
    assert(!existsSync(`${context.root}/dist/${how.start[0]}`));
    // Only a compiled program can be an ES module as bytecode.
    const mended = { ...options, format: "esm", ...!how.options.compile && { bytecode: false } };
    assertEquals(await buildAndRun(context, how, { options: mended }), "1 é😀 import.meta true");
  });
}

for (const name of ["Bun bundle", "esbuild"]) {
  const how = BUILDS[name];

  inProject(`a dependency's bare URL does not fail CommonJS output [${name}]`, (context) => {
    context.write({
      "src/main.ts": 'import { used } from "dep"; console.log(used);',
      "node_modules/dep/index.js": `export const used = "ok", unused = () => ${url("./a.wasm")};`,
      "node_modules/dep/a.wasm": "",
    });
    assertMatch(
      warned(build(context, how, { options: { format: "cjs" } }))[0],
      /^node_modules\/dep\/index\.js:1: \.\/a\.wasm is not shipped.*format: "esm"/,
    );
    return shipped(context, ({ start }) => assertEquals(start(...how.start), "ok"));
  });

  inProject(`an earlier plugin cannot take the assets in silence [${name}]`, async (context) => {
    context.write({ ...RIGHT, "src/data/a.txt": "ok" });
    const taking = (filter) =>
      `{ name: "first", setup: (build) => build.onLoad(${filter}, () => ({ contents: "", loader: "text" })) }`;
    assertRefused("list bundleAssets() first", context, how, {
      plugins: `${taking('{ filter: /\\.note$/, namespace: "whence" }')}, bundleAssets()`,
    });
    const plugins = `${taking("{ filter: /\\.txt$/ }")}, ${STRICT.plugins}`;
    assertEquals(await buildAndRun(context, how, { plugins }), "ok");
  });
}

inProject("an empty directory gets a warning where it would be lost", async (context) => {
  context.write(
    main(`console.log(fs.readdirSync(findAsset(${url("./data")}) + "/cache").join());`),
  );
  mkdirSync(`${context.root}/src/data/cache`, { recursive: true });
  assertEquals(warned(build(context, BUILDS.esbuild)), []);
  assertStringIncludes(warned(build(context, BUILDS.compiled))[0], "src/data/cache is an empty");
  context.write({ "src/data/cache/ok": "" });
  assertEquals(await buildAndRun(context, BUILDS.compiled), "ok");
});

inProject("embedded TypeScript gets a warning, though it imports nothing", (context) => {
  context.write({ ...main(`findAsset(${url("./steps")});`), "src/steps/1.ts": "let a: 1;" });
  assertStringIncludes(warned(build(context, BUILDS.compiled))[0], "cannot import an embedded .ts");
});

inProject("esbuild's result has the warnings, and its log level holds", (context) => {
  context.write(main("console.log(__filename);"));
  const { stdout, stderr } = build(context, BUILDS.esbuild, {
    options: { logLevel: "error" },
    script:
      "for (const { location } of (await build(options)).warnings) console.log(location.line);",
  });
  assertEquals([stdout, stderr], ["2\n", ""]);
});

inProject("a call in esbuild's standard input gets a warning", (context) => {
  context.write({ "src/data/a.txt": "" });
  const options = { stdin: { contents: RIGHT["src/main.ts"], resolveDir: "src" } };
  const [warning] = warned(build(context, BUILDS.esbuild, { entries: [], options }));
  assertStringIncludes(warning, "move the call to a file");
});

inProject(
  "with write: false, the assets are among the files, and a lost mode is warned of",
  (context) => {
    context.write({ ...RIGHT, "src/data/a.txt": "ok" });
    chmodSync(`${context.root}/src/data/a.txt`, 0o755);
    const script = `for (const { path, contents } of (await build(options)).outputFiles) {
    fs.mkdirSync(path.replace(/[^/]*$/, ""), { recursive: true });
    fs.writeFileSync(path, contents);
  }`;
    const result = build(context, BUILDS.esbuild, { options: { write: false }, script });
    assertStringIncludes(warned(result)[0], "src/data/a.txt will not be executable");
    return shipped(context, ({ start }) => assertEquals(start(...BUILDS.esbuild.start), "ok"));
  },
);
