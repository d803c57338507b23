// The `whence-fs` command, from the npm package. Each program runs with its source gone.

import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname } from "@std/path";
import { FLAGS } from "../../../compile/cli/flag_table.ts";
import { BUN, capture, DENO, installed, NODE, NODE_20 } from "../../../scripts/toolchain.ts";
import {
  assertNothingLeft,
  COMMAND,
  compileCommand,
  environmentOf,
  runCommand,
} from "../../support/command.ts";
import { inProject } from "../../support/launchers.ts";
import { needs, pkg, READS_DATA } from "../../support/packages.ts";
import { content, IMPORTS } from "../../support/plugin.ts";
import { shipped } from "../../support/shipping.ts";
import { MANIFEST } from "../../support/sources.ts";

const APP = {
  "package.json": JSON.stringify({
    name: "@me/tool",
    bin: "src/app.ts",
    dependencies: needs("reader", "plain"),
  }),
  ...pkg("node_modules/reader", {}, READS_DATA),
  ...pkg("node_modules/plain", {}, { "index.js": 'exports.word = "plain";' }),
  "src/app.ts": `${IMPORTS} import { text } from "reader"; import { word } from "plain";
    console.log(${content("../public", "/a.txt")}, text, word);`,
  "public/a.txt": "asset",
};

const run = (context, file = "app") => shipped(context, ({ start }) => start(file));

inProject(
  "it says what it shipped, why and how large, and ends with the executable",
  async (context) => {
    context.write(APP);
    assertMatch(
      compileCommand(context, "src/app.ts", "--outfile", "dist/app"),
      new RegExp(String.raw`^asset public, 1 file, 5 bytes
package reader, 3 files, \d+ bytes, as reader uses __dirname
bundled plain, as it shows no sign of needing its files
compiled dist/app, \d+\.\d MB\n$`),
    );
    assertEquals(await run(context), "asset data plain");
  },
);

inProject("the output is named after the file, or after the project's bin", (context) => {
  context.write(APP);
  assertMatch(compileCommand(context, "src/app", "--quiet"), /^compiled app, .*\n$/);
  assertMatch(compileCommand(context, "--quiet"), /^compiled tool, /);
  context.write({
    "package.json": '{"bin": {"one": "bin/one", "two": "src/app.ts"}}',
    "bin/one": '#!/usr/bin/env node\nconsole.log("one");',
  });
  assertMatch(compileCommand(context, "--bin", "one"), /^compiled one, /);
  const env = { WHENCE_CACHE_DIR: `${context.root}/.cache` };
  assertEquals(["./app", "./tool", "./one"].map((file) => context.run([file], { env })), [
    "asset data plain\n",
    "asset data plain\n",
    "one\n",
  ]);
});

inProject("Bun's flags keep their meaning", async (context) => {
  context.write({
    "src/app.ts": `import { basename } from "node:path";
      function longFunctionName() { return new Error().stack.split("\\n")[1]; }
      const missing = await import("absent").catch(() => "external");
      console.log(WORD, OTHER, missing, longFunctionName.name.length < 9, /app\\.ts:2/.test(longFunctionName()), process.execArgv.join());`,
  });
  const flags =
    "--minify --sourcemap --bytecode --external absent --target=bun --compile-exec-argv=--smol";
  const defines = ["--define", 'WORD="a=b"', "-d", "OTHER:2"];
  compileCommand(
    context,
    "src/app.ts",
    "--outfile=dist/app",
    ...flags.split(" "),
    ...defines,
    "--compile-executable-path",
    BUN,
  );
  assertEquals(await run(context), "a=b 2 external true true --smol");
});

inProject("further files are further entry points", async (context) => {
  context.write({
    ...APP,
    "src/app.ts": 'new Worker(new URL("./worker.ts", import.meta.url));',
    "src/worker.ts": APP["src/app.ts"],
  });
  compileCommand(context, "src/app.ts", "src/worker.ts", "--outfile=dist/app");
  assertEquals(await run(context), "asset data plain");
});

inProject("--whole and --bundle override a choice", (context) => {
  context.write(APP);
  const listing = compileCommand(context, "--whole", "plain", "--bundle=reader");
  assertMatch(listing, /^asset .*\npackage plain, 2 files, \d+ bytes\ncompiled/);
});

inProject(
  "each remedy is a flag that works, and a failed build leaves the earlier output",
  async (context) => {
    const { root, write } = context;
    function assertFails(words, ...args) {
      write({ "dist/app": "earlier" });
      const { status, stdout, stderr } = runCommand(context, [
        "compile",
        "--outfile=dist/app",
        ...args,
      ]);
      assertEquals([status, stdout, fs.readFileSync(`${root}/dist/app`, "utf8")], [
        1,
        "",
        "earlier",
      ]);
      assertStringIncludes(stderr, words);
      assert(!/^\s+at |option|packages: /m.test(stderr), stderr);
    }
    write({ ...APP, "public/.env": "", "public/maps/a.map": "" });
    assertFails("say what to leave out with --exclude");
    assertMatch(
      compileCommand(context, "--exclude=.env", "--exclude", "public/**/*.map", "--exclude=maps/"),
      /^asset public, 1 file/,
    );

    write({ "src/app.ts": 'console.log(String(new URL("../public", import.meta.url)));' });
    assertFails("or pass --no-strict if it is not to be shipped");
    const { status, stderr } = runCommand(context, ["compile", "--no-strict"]);
    assertEquals([status, stderr.startsWith("warning: src/app.ts:1: ")], [0, true]);

    write({ "src/app.ts": 'import "absent";' });
    assertFails('error: src/app.ts:1: Could not resolve: "absent"');
    write({ "src/app.ts": "console.log(import.meta);" });
    assertFails("leave out --format=cjs", "--format=cjs");

    write({
      ...pkg("lib", { name: "lib" }, { "a.js": 'console.log("workspace");' }),
      "src/app.ts": 'await import(`lib/${process.argv[2] ?? "a"}.js`);',
    });
    fs.symlinkSync("../lib", `${root}/node_modules/lib`);
    assertFails("add --whole lib to ship it whole, or --bundle lib if it works bundled");
    compileCommand(context, "--outfile=dist/app", "--whole", "lib");
    assertEquals(await run(context), "workspace");
  },
);

/** Each has its arguments, what its one line says, and any files that it needs. */
const WRONG_USES = [
  [[], "a command is needed"],
  [["build"], "there is no command build"],
  [["compile", "src/gone.ts"], "src/gone.ts does not exist"],
  [["compile", "src"], "src is not a file"],
  [["compile", "public/a.txt"], "public/a.txt is not JavaScript"],
  [["compile", "--watch"], "there is no flag --watch"],
  [["compile", "--outfile"], "--outfile needs a value"],
  [["compile", "--outfile", "--minify"], "--outfile needs a value"],
  [["compile", "--minify=yes"], "--minify takes no value"],
  [["compile", "--sourcemap=x"], "--sourcemap takes one of"],
  [["compile", "--target=node"], "--target takes a name such as"],
  [["compile", "--target=bun-plan9"], "bun-plan9"],
  [["compile", "--compile-executable-path=gone"], "gone does not exist"],
  [["compile", "--define=A"], "--define takes NAME=VALUE"],
  [["compile", "--whole=a/b"], "the name of one package"],
  [["compile", "--whole=gone"], "gone is not installed"],
  [["compile", "--whole=plain", "--bundle=plain"], "plain is given to both"],
  [["compile", "--bin=gone"], "no command gone is installed"],
  [
    ["compile", "--bin=sh"],
    "is not JavaScript",
    pkg("node_modules/sh", { bin: "run" }, { run: "#!/bin/sh" }),
  ],
  [
    ["compile", "--bin=elf"],
    "is a native program",
    pkg("node_modules/elf", { bin: "run" }, { run: "\x7fELF" }),
  ],
  [
    ["compile", "--bin=p"],
    "no command of that name, but q",
    pkg("node_modules/p", { bin: { q: "q.js" } }, {}),
  ],
  [["compile", "--outfile=src"], "src is a directory"],
  [["compile", "--outfile=new/"], "named as a directory"],
  [["compile", "--outfile=src/app.ts"], "src/app.ts is an input of the build"],
  [["compile", "--outfile=package.json"], "package.json is an input of the build"],
  [["compile", "--outfile=public/a.txt"], "is in public, which is an input of the build"],
  [["compile", "src/a.ts", "--outfile=src/b.ts"], "src/b.ts is an input", {
    "src/a.ts": 'import "./b.ts";',
    "src/b.ts": "console.log(1);",
  }],
  [["compile", "--outfile=node_modules/x"], "is in node_modules"],
  [["compile", "--outfile=package.json/x"], "package.json/x cannot be written (ENOTDIR"],
  [["compile", "--outfile=/proc/app"], "cannot be written"],
  [["compile"], "choose one with --bin: a, b", {
    "package.json": '{"bin": {"a": "a.js", "b": "b.js"}}',
  }],
  [["compile"], "the command a (a.js) does not exist", {
    "package.json": '{"bin": {"a": "a.js"}}',
  }],
  [["compile"], "there is nothing to compile", { "package.json": "{}" }],
  [["compile"], "package.json is not valid JSON", { "package.json": "{" }],
  [["compile", "src/app.ts"], "this project has no node_modules", {
    "package.json": '{"dependencies": {"gone": "1"}}',
  }],
];

inProject("wrong use gets one line and status 2, and changes no file", (context) => {
  const snapshot = () =>
    context.run(["sh", "-c", "find . -name '.[th]*' -prune -o -type f -printf '%p %s\n' | sort"]);
  context.write(APP);
  for (const [args, words, files = {}] of WRONG_USES) {
    context.write(files);
    const before = snapshot();
    const { status, stdout, stderr } = runCommand(
      context,
      [...args, "--quiet"].slice(0, args.at(-1) === "--outfile" ? -1 : undefined),
    );
    assertMatch(stderr, /^error: .*\n$/, `${args}: ${stderr}`);
    assertStringIncludes(stderr, words);
    assertEquals([status, stdout, snapshot()], [2, "", before], stderr);
  }
}, 120_000);

inProject("--help names every flag, and --version is the package's", (context) => {
  const { status, stdout } = runCommand(context, ["--help"]);
  const flags = Object.keys(FLAGS);
  assertEquals([status, flags.length > 20, flags.filter((flag) => !stdout.includes(`--${flag}`))], [
    0,
    true,
    [],
  ]);
  assertEquals(runCommand(context, ["-v"]).stdout, `${MANIFEST.version}\n`);
});

const RUNTIMES = { Node: [NODE], Bun: [BUN], Deno: [DENO, "run", "--no-lock", "-A"] };

for (const [name, runtime] of Object.entries(RUNTIMES)) {
  inProject(`it builds when it is started by ${name}`, async (context) => {
    context.write(APP);
    const { status, stderr } = runCommand(context, ["compile", "--outfile=dist/app"], { runtime });
    assertEquals([status, stderr], [0, ""]);
    assertEquals(await run(context), "asset data plain");
  });
}

inProject("without Bun it says how to get one, and then uses the project's", (context) => {
  context.write(APP);
  const env = { PATH: dirname(NODE_20) };
  const { status, stderr } = runCommand(context, ["compile"], { env });
  assertEquals(status, 1);
  assertMatch(stderr, /^error: Bun is not installed; .*"npm install --save-dev bun".*\n$/);
  // This is what that command installs.
  fs.symlinkSync(installed("bun", "bun"), `${context.root}/node_modules/bun`);
  assertEquals(runCommand(context, ["compile"], { env }).status, 0);
});

/** A program whose build says that it has begun, and then waits for a file `go`. */
const STALLS = {
  ...APP,
  "src/wait.ts": `import fs from "node:fs"; export function wait() {
    fs.writeFileSync("begun", String(process.pid));
    for (let i = 0; i < 600 && !fs.existsSync("go"); i++) Bun.sleepSync(50);
    return 1;
  }`,
  "src/app.ts": 'import { wait } from "./wait.ts" with { type: "macro" }; console.log(wait());',
  "dist/app": "earlier",
};

async function until(isReady) {
  for (let i = 0; i < 30_000 && !isReady(); i++) await sleep(1);
  assert(isReady(), "It never happened");
}

for (const signal of ["SIGINT", "SIGTERM"]) {
  for (const step of ["bundles", "writes"]) {
    inProject(`${signal} while it ${step} leaves nothing half done`, async (context) => {
      const { root, write } = context;
      write({ ...STALLS, ...step === "writes" && { go: "" } });
      const args = [COMMAND, "compile", "--outfile=dist/app"];
      const child = spawn(NODE_20, args, { cwd: root, env: environmentOf(root), stdio: "ignore" });
      const closed = once(child, "close");
      const isWriting = () => fs.readdirSync(`${root}/dist`).length > 1 || child.exitCode !== null;
      await until(() => fs.existsSync(`${root}/begun`));
      if (step === "writes") await until(isWriting);
      child.kill(signal);
      const [status, ending] = await closed;
      assertNothingLeft(root);
      assertEquals(fs.readdirSync(`${root}/dist`), ["app"]);
      // On a busy machine, the build may have finished before the signal came.
      if (step === "writes" && fs.statSync(`${root}/dist/app`).size > 7) {
        return assertEquals(context.run(["dist/app"]), "1\n");
      }
      assertEquals([status, ending, fs.readFileSync(`${root}/dist/app`, "utf8")], [
        null,
        signal,
        "earlier",
      ]);
      assert(!fs.existsSync(`/proc/${fs.readFileSync(`${root}/begun`, "utf8") || "none"}`));
    });
  }
}

inProject("a long build says so on a terminal", async ({ root, write }) => {
  write(STALLS);
  let shown = "";
  const terminal = { data: (_, bytes) => shown += Buffer.from(bytes) };
  const child = Bun.spawn([NODE_20, COMMAND, "compile"], {
    cwd: root,
    env: environmentOf(root),
    terminal,
  });
  try {
    await until(() => shown.includes("Compiling src/app.ts..."));
  } finally {
    write({ go: "" });
    assertEquals(await child.exited, 0);
    child.terminal.close();
  }
});

inProject(
  "a command of the project's, and not of the machine's, is compiled from a subdirectory",
  async (context) => {
    context.write({
      ...APP,
      ...pkg("node_modules/@s/pkg", { bin: { hello: "bin/hello" } }, {
        "bin/hello": "#!/usr/bin/env node\nconsole.log(String(require.main === module));",
      }),
    });
    const args = ["compile", "--bin=hello", "--outfile=../dist/app"];
    const { stdout } = runCommand(context, args, { cwd: `${context.root}/src` });
    assertMatch(
      stdout,
      /^package @s\/pkg, 2 files, \d+ bytes, as it holds an entry point\ncompiled/,
    );
    assertEquals(capture(["ls", `${context.root}/dist`]).stdout, "app\n");
    assertEquals(await run(context), "true");
  },
);
