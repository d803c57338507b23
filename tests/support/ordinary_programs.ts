// Small programs that do ordinary things, most of them after public bug reports.

import { Buffer } from "node:buffer";

const ESM = { type: "module" };

/** Code that serves `app` of express on a free port, and prints the answer for each path. */
export const fetching = (...paths) =>
  `const server = app.listen(0, "127.0.0.1", async () => {
    for (const path of ${JSON.stringify(paths)}) {
      const response = await fetch("http://127.0.0.1:" + server.address().port + path);
      console.log(String(response.status), (await response.text()).trim());
    }
    server.close();
  });`;

const MAIN_CHECKS = [
  "process.argv[1] === fileURLToPath(import.meta.url)",
  "import.meta.url === pathToFileURL(process.argv[1]).href",
  "import.meta.url === `file://${process.argv[1]}`",
  "import.meta.filename === process.argv[1]",
  "import.meta.path === Bun.main",
  "!(import.meta.filename !== process.argv.at(1))",
];

/** Those that a bundle must serve too. Each has its `entry`, its `files`, and what it `prints`. */
export const ALSO_BUNDLED = {
  "Workers in another folder": {
    entry: "src/cli/main.ts",
    files: {
      "src/cli/main.ts":
        'import { square } from "../jobs/pool.ts"; console.log(String(await square(7)));',
      "src/jobs/pool.ts": `export function square(n) {
        const worker = new Worker(new URL("./square.worker.ts", import.meta.url));
        worker.postMessage(n);
        return new Promise((done) => worker.onmessage = ({ data }) => { worker.terminate(); done(data); });
      }`,
      "src/jobs/square.worker.ts": `import { Worker } from "node:worker_threads";
        const location = new URL("../../lib/times.js", import.meta.url);
        onmessage = ({ data }) => new Worker(location, { workerData: data }).once("message", (n) => postMessage(n));`,
      "lib/times.ts": `import { parentPort, workerData } from "node:worker_threads";
        parentPort.postMessage((workerData as number) ** 2);`,
    },
    prints: "49",
  },
  "checks for being run directly": {
    entry: "src/main.ts",
    files: Object.fromEntries(["main", "seed"].map((name) => [
      `src/${name}.ts`,
      `import { fileURLToPath, pathToFileURL } from "node:url"; ${
        name === "main" ? 'import "./seed.ts";' : ""
      }
      console.log("${name}", [${MAIN_CHECKS}].map(Number).join(""));`,
    ])),
    prints: "seed 000000\nmain 111111",
  },
  "two classes of one name": {
    entry: "src/main.ts",
    files: {
      "src/main.ts": `import * as a from "./a.ts"; import * as b from "./b.ts";
        console.log(a.Account.name, b.Account.name, a.save.name, b.save.name);`,
      "src/a.ts": "export class Account {} export function save() {}",
      "src/b.ts": "export class Account {} export function save() {}",
    },
    prints: "Account Account save save",
  },
  "the define and the loader of bunfig.toml": {
    entry: "src/main.ts",
    files: {
      "bunfig.toml": `[define]\nWORD = '"defined"'\n[loader]\n".sql" = "text"\n`,
      "src/main.ts": 'import query from "./a.sql"; console.log(WORD, query);',
      "src/a.sql": "select",
    },
    prints: "defined select",
  },
  "an entry with no extension, and modules in other encodings": {
    entry: "bin/tool",
    files: {
      "bin/tool": `\ufeff#!/usr/bin/env node
        const { findAsset } = require("@whence/fs"); require("../wide.js");
        console.log(require("fs").readFileSync(findAsset(new URL("../a.txt", import.meta.url)), "utf8"));`,
      "wide.js": Buffer.from(
        `\ufeffimport fs from "fs"; import { findAsset } from "@whence/fs";
        console.log(fs.readFileSync(findAsset(new URL("./b.txt", import.meta.url)), "utf8"));`,
        "utf16le",
      ),
      "a.txt": "narrow",
      "b.txt": "wide",
    },
    prints: "wide\nnarrow",
  },
};

/** Each may also have `args`, a `manifest`, the packages that it `needs`, and a shell's line to `prepare` it. */
export const ORDINARY_PROGRAMS = {
  "express with views": {
    entry: "bin/www",
    needs: ["express", "ejs"],
    files: {
      "bin/www": `#!/usr/bin/env node\nconst app = require("../app"); ${
        fetching("/", "/style.css")
      }`,
      "app.js": `const express = require("express"), path = require("path");
        module.exports = express().set("views", path.join(__dirname, "views")).set("view engine", "ejs")
          .use(express.static(path.join(__dirname, "public"))).get("/", (_, response) => response.render("index"));`,
      "views/index.ejs": "<%= 6 * 7 %>",
      "public/style.css": "body {}",
    },
    prints: "200 42\n200 body {}",
  },
  "a scaffolder": {
    entry: "src/create.js",
    manifest: { ...ESM, version: "3.1.4" },
    files: {
      "src/create.js": `import fs from "node:fs";
        fs.rmSync("made", { recursive: true, force: true });
        fs.cpSync(new URL("../templates", import.meta.url), "made", { recursive: true });
        const { version } = JSON.parse(fs.readFileSync(new URL("../package.json", import.meta.url)));
        console.log(version, fs.readdirSync("made").sort().join(), (fs.statSync("made/run.sh").mode & 0o300).toString(8));`,
      "templates/.gitignore": "node_modules",
      "templates/.env.example": "KEY=",
      "templates/run.sh": "#!/bin/sh",
      "templates/main.js": 'import "not-installed";',
    },
    prepare: "chmod +x templates/run.sh && mkdir templates/empty",
    prints: "3.1.4 .env.example,.gitignore,empty,main.js,run.sh 300",
  },
  "fastify's autoload": {
    entry: "src/app.js",
    manifest: ESM,
    needs: ["fastify", "@fastify/autoload", "fastify-plugin"],
    files: {
      "src/app.js":
        `import Fastify from "fastify"; import autoload from "@fastify/autoload"; import { join } from "node:path";
        import { state } from "./state.js"; state.word = "shared";
        const app = Fastify().register(autoload, { dir: join(import.meta.dirname, "routes") });
        console.log((await app.inject("/")).body);`,
      "src/state.js": "export const state = {};",
      "src/routes/root.js":
        `import plugin from "fastify-plugin"; import { state } from "../state.js";
        export default plugin(async (app) => { app.get("/", () => state.word); });`,
    },
    prints: "shared",
  },
  "yargs's commandDir and version": {
    entry: "cli.js",
    manifest: { ...ESM, version: "2.0.1" },
    needs: ["yargs"],
    files: {
      "cli.js": `import yargs from "yargs";
        await yargs(["hello"]).commandDir("commands").parseAsync(); yargs(["--version"]).parse();`,
      "commands/hello.js":
        'export const command = "hello", describe = "", handler = () => console.log("hello");',
    },
    prints: "hello\n2.0.1",
  },
  "meow's version": {
    entry: "cli.js",
    args: ["--version"],
    manifest: { ...ESM, version: "4.5.6" },
    needs: ["meow"],
    files: { "cli.js": 'import meow from "meow"; meow("Help", { importMeta: import.meta });' },
    prints: "4.5.6",
  },
  "commander's subcommand in a file of its own": {
    entry: "bin/pm.js",
    args: ["install", "x"],
    manifest: ESM,
    needs: ["commander"],
    files: {
      "bin/pm.js":
        'import { program } from "commander"; program.name("pm").command("install <name>", "installs").parse();',
      "bin/pm-install.js": 'console.log("installing", process.argv[2]);',
    },
    prints: "installing x",
  },
  "drizzle's migrations, with an alias": {
    entry: "src/main.ts",
    needs: ["drizzle-orm"],
    files: {
      "tsconfig.json": '{ /* a comment */ "extends": "./.config/base.json" }',
      ".config/base.json": '{"compilerOptions": {"paths": {"@/*": ["../src/*"]}}}',
      "src/main.ts":
        `import { migrate } from "drizzle-orm/bun-sqlite/migrator"; import { db } from "@/db";
        migrate(db, { migrationsFolder: import.meta.dir + "/../drizzle" });
        console.log(db.$client.query("select word from t").get().word);`,
      "src/db.ts":
        'import { drizzle } from "drizzle-orm/bun-sqlite"; export const db = drizzle(":memory:");',
      "drizzle/0.sql": "create table t as select 'migrated' as word;",
      "drizzle/meta/_journal.json": '{"entries": [{"idx": 0, "when": 1, "tag": "0"}]}',
    },
    prints: "migrated",
  },
  "require.resolve of a package's file": {
    entry: "main.cjs",
    files: {
      "main.cjs":
        `const path = require.resolve("tree-sitter-javascript/tree-sitter-javascript.wasm");
        console.log(String(WebAssembly.validate(require("fs").readFileSync(path))));`,
    },
    prints: "true",
  },
  "a program that starts itself as a script": {
    entry: "main.js",
    needs: ["execa"],
    files: {
      "main.js": `import { spawnSync } from "node:child_process"; import { execaNode } from "execa";
        if (process.argv[2]) console.log(process.argv.slice(2).join());
        else {
          spawnSync(process.execPath, [process.argv[1], "serve"], { stdio: "inherit" });
          console.log((await execaNode(process.argv[1], ["execa"], { ipc: false })).stdout);
        }`,
    },
    prints: "serve\nexeca",
  },
  "the preload of bunfig.toml": {
    entry: "src/main.ts",
    files: {
      "bunfig.toml": 'preload = ["./.setup.ts"]',
      ".setup.ts": 'globalThis.word = "preloaded " + process.env.BUN_BE_BUN;',
      "src/main.ts": "console.log(word);",
    },
    prints: "preloaded undefined",
  },
  "TypeScript's experimental decorators": {
    entry: "src/main.ts",
    files: {
      "tsconfig.json": '{"compilerOptions": {"experimentalDecorators": true}}',
      "src/main.ts": "class A { @((_: object, key: string) => console.log(typeof key)) b() {} }",
    },
    prints: "string",
  },
  ...ALSO_BUNDLED,
};
