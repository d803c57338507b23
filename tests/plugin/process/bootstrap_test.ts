// What the bootstrap of whole packages does that an installed package has no need of.

import * as fs from "node:fs";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname } from "@std/path";
import { runtimeAt } from "../../run/install.ts";
import { BUN, capture, installed, NODE } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import { needs, outcomeOf, pkg, READS_DATA, startGuard } from "../../support/packages.ts";
import {
  assertRefused,
  build,
  buildAndRun,
  BUILDS,
  ESM_BUILDS,
  naming,
  STRICT,
  tryBuild,
  warned,
} from "../../support/plugin.ts";
import { put, shipped } from "../../support/shipping.ts";

const READER = {
  ...pkg("node_modules/reader", {}, READS_DATA),
  "src/main.ts": 'import { text } from "reader"; console.log(text);',
};

/** An entry point that counts its starts in its working directory. */
const guarded = (code) => ({
  "src/guard.ts": startGuard("starts"),
  "src/main.ts": `import "./guard.ts"; ${code}`,
});

const FORKS = {
  ...pkg("node_modules/forks", { type: "module" }, {
    "index.js": `import { fork } from "node:child_process";
      export const said = await new Promise((done) =>
        fork(import.meta.dirname + "/child.js", { env: {} }).once("message", done));`,
    "child.js": "process.send(['forked', ...process.execArgv].join(), () => process.exit());",
  }),
  ...guarded('import { said } from "forks"; console.log(said);'),
};

for (const name of ["compiled", "bytecode"]) {
  inProject(
    `assumption: the application's own restart starts the application [${name}]`,
    async (context) => {
      context.write({
        ...pkg("node_modules/runner", {}, {
          "index.js": `const { execFileSync } = require("child_process");
          exports.run = (file, args) => String(execFileSync(file, args)).trim();
          exports.call = (action) => String(action()).trim();`,
        }),
        ...guarded(`import fs from "node:fs"; import { execFileSync } from "node:child_process";
        import { selfExePath } from "@whence/fs"; import { call, run } from "runner";
        if (process.argv[2]) console.log("app");
        else {
          fs.writeFileSync("a.js", 'console.log("script")');
          const own = (...args) => String(execFileSync(selfExePath(), args)).trim();
          console.log([
            own("a.js"), own("-p", "80"), call(() => own("a.js") + ""), run(selfExePath(), ["serve", "a.js"]),
            String(Bun.spawnSync([process.execPath, "a.js"]).stdout).trim(), run(process.execPath, ["a.js"]),
          ].join());
        }`),
      });
      assertEquals(
        await buildAndRun(context, BUILDS[name], naming("runner")),
        "app,app,app,app,app,script",
      );
    },
  );
}

inProject("a forked script starts another compiled program as itself", async (context) => {
  context.write({
    "other.ts": 'console.log("other");',
    ...pkg("node_modules/dep", {}, {
      "index.js": 'require("child_process").fork(__dirname + "/child.js");',
      "child.js": `const other = require("path").dirname(process.execPath) + "/other";
        console.log(String(require("child_process").execFileSync(other)).trim(), String(Bun.spawnSync([other]).stdout));`,
    }),
    ...guarded('import "dep";'),
  });
  context.run([BUN, "build", "--compile", "other.ts", "--outfile=dist/other"]);
  assertEquals(await buildAndRun(context, BUILDS.compiled, naming("dep")), "other other");
});

inProject("the application forks an unpacked script as the manual says", async (context) => {
  context.write({
    "src/job.mjs": 'console.log("job");',
    ...guarded(
      `import { fork } from "node:child_process"; import { unpackAsset } from "@whence/fs/unpack";
      fork(await unpackAsset(new URL("./job.mjs", import.meta.url)), { env: { ...process.env, BUN_BE_BUN: "1" } });`,
    ),
  });
  assertEquals(await buildAndRun(context, BUILDS.compiled), "job");
});

inProject("the build's own execArgv is kept, and reaches a forked script", async (context) => {
  context.write(FORKS);
  const options = { compile: { outfile: "dist/main", execArgv: ["--smol"] } };
  assertEquals(
    await buildAndRun(context, BUILDS.compiled, { ...naming("forks"), options }),
    "forked,--smol",
  );
});

for (const [version, name] of [["1.4.0", "compiled"], ["1.2.23", "Bun bundle"]]) {
  inProject(`the oldest Bun waits, forks, and runs a command [${name}]`, (context) => {
    const runtime = runtimeAt("bun", version);
    context.write({
      ...FORKS,
      "node_modules/forks/tool": '#!/usr/bin/env node\nimport(process.cwd() + "/user.cjs");',
    });
    const changes = { ...naming("forks"), runtime };
    build(context, BUILDS[name], changes);
    const options = name === "compiled" ? { compile: { outfile: "dist/tool" } } : {};
    build(context, BUILDS[name], { ...changes, entries: ["./node_modules/forks/tool"], options });
    return shipped(context, ({ home, start }) => {
      const run = (file) => name === "compiled" ? start(file) : start(`${file}.js`, runtime);
      put(`${dirname(home)}/decoy/user.cjs`, 'console.log(require("forks/package.json").name);');
      assertEquals([run("main"), run("tool")], ["forked", "forks"]);
    });
  }, 120_000);
}

inProject("a top-level await fails a CommonJS build, whose remedy works", async (context) => {
  context.write(FORKS);
  const why =
    'forks/index.js has a top-level await, which CommonJS output cannot wait for; build with format: "esm"';
  assertRefused(why, context, BUILDS.bytecode, naming("forks"));
  assertEquals(await buildAndRun(context, ESM_BUILDS.bytecode, naming("forks")), "forked");
});

inProject("packages that a cleaner has thinned are mended before they are used", (context) => {
  context.write({ ...READER, "node_modules/reader/deep/er/file": "" });
  build(context, BUILDS.compiled, naming("reader"));
  return shipped(context, ({ home, start }) => {
    const cache = `${dirname(home)}/cache`;
    start("main");
    const listing = () => fs.readdirSync(cache, { recursive: true }).sort();
    const whole = listing();
    for (
      const loss of ["-type f", "-name data.txt", "-name file", "-path */deep*", "-mindepth 2"]
    ) {
      capture(["find", cache, ...loss.split(" "), "-delete"]);
      assertEquals([start("main"), listing()], ["data", whole], loss);
    }
  });
});

for (const [name, how] of Object.entries(ESM_BUILDS)) {
  inProject(
    `the fallback never takes the place of a bundled package [${name}]`,
    async (context) => {
      const version = (number) => ({ "index.js": `module.exports = "${number}";` });
      context.write({
        "dist/package.json": '{"type": "module"}',
        ...pkg("node_modules/v", {}, version("bundled")),
        ...pkg("node_modules/whole", { dependencies: needs("v") }, {
          "index.js": 'exports.v = require("v");',
        }),
        ...pkg("node_modules/whole/node_modules/v", {}, version("inner")),
        "dist/node_modules/.keep": "",
        "src/main.ts": `import v from "v"; import * as whole from "whole";
        console.log(v, whole.v, await import(process.argv[2] ?? "v").catch(() => "none"));`,
      });
      assertEquals(await buildAndRun(context, how, naming("whole")), "bundled inner none");
    },
  );

  inProject(`a whole package's script can still be imported as text [${name}]`, async (context) => {
    context.write({
      ...READER,
      "dist/package.json": '{"type": "module"}',
      "src/main.ts":
        `import { text } from "reader"; import code from "reader/index.js" with { type: "text" };
        console.log(text, code.slice(0, 12));`,
    });
    assertEquals(await buildAndRun(context, how, naming("reader")), "data exports.text");
  });
}

for (const name of ["compiled", "esbuild"]) {
  const how = BUILDS[name];

  inProject(
    `a plugin that is itself bundled with --keep-names ships the loader [${name}]`,
    async (context) => {
      context.write(READER);
      const flags = ["--target=node", "--minify", "--keep-names", "--outfile=bundled/plugin.mjs"];
      context.run([BUN, "build", "node_modules/@whence/fs/dist/esm/plugin/mod.js", ...flags]);
      const plugins = `(await import("./bundled/plugin.mjs")).${naming("reader").plugins}`;
      assertEquals(await buildAndRun(context, how, { plugins }), "data");
    },
  );

  inProject(`the plugin ships the loader as CommonJS too [${name}]`, async (context) => {
    context.write(READER);
    const load = 'process.getBuiltinModule("module").createRequire(import.meta.url)';
    const plugins = `${load}("@whence/fs/plugin").${naming("reader").plugins}`;
    assertEquals(await buildAndRun(context, how, { plugins }), "data");
  });

  inProject(
    `the warning of an alias names the alias, which is accepted [${name}]`,
    async (context) => {
      const store = "node_modules/.pnpm/reader@1/node_modules/reader";
      context.write({
        ...pkg(store, {}, READS_DATA),
        "package.json": '{"dependencies": {"old": "npm:reader@1"}}',
        "dist/package.json": '{"type": "module"}',
        "src/main.ts": 'import { text } from "old"; console.log(text);',
      });
      fs.symlinkSync(`${context.root}/${store}`, `${context.root}/node_modules/old`);
      assertMatch(warned(build(context, how))[0], /: old uses __dirname.*"old": true/);
      assertEquals(await buildAndRun(context, how, naming("old")), "data");
    },
  );

  inProject(`two packages that share a version which is not at the top [${name}]`, (context) => {
    const home = (id) => `node_modules/.pnpm/${id}/node_modules`;
    const user = { "index.js": 'module.exports = require("v");' };
    const links = { v: "v@2", a: "a@1", b: "b@1" };
    context.write({
      ...pkg(`${home("v@1")}/v`, {}, { "index.js": 'module.exports = { n: "one" };' }),
      ...pkg(`${home("v@2")}/v`, {}, { "index.js": 'module.exports = { n: "two" };' }),
      ...pkg(`${home("a@1")}/a`, { dependencies: needs("v") }, user),
      ...pkg(`${home("b@1")}/b`, { dependencies: needs("v") }, user),
      "src/main.ts":
        'import a from "a"; import b from "b"; import v from "v"; console.log(a.n, b.n, v.n, String(a === b));',
    });
    const link = (id, name, at) =>
      fs.symlinkSync(`${context.root}/${home(id)}/${name}`, `${context.root}/${at}/${name}`);
    for (const [name, id] of Object.entries(links)) link(id, name, "node_modules");
    for (const id of ["a@1", "b@1"]) link("v@1", "v", home(id));
    build(context, how, naming("a", "b", "v"));
    // A bundle holds no links, so there each gets a copy, as it would from npm.
    return shipped(
      context,
      ({ start }) => assertEquals(start(...how.start), `one one two ${name === "compiled"}`),
    );
  });
}

inProject("under Yarn's Plug'n'Play, the one remedy works", (context) => {
  const { root, write, run } = context;
  const yarn = [NODE, installed("publishing", "@yarnpkg/cli-dist/bin/yarn.js")];
  write({
    ...pkg("source/package", { name: "reader" }, READS_DATA),
    "app/package.json": JSON.stringify({
      type: "module",
      dependencies: { reader: "file:../reader.tgz" },
    }),
    "app/yarn.lock": "",
    "app/src/main.ts": READER["src/main.ts"],
  });
  run(["tar", "czf", "reader.tgz", "-C", "source", "package"]);
  const env = {
    ...process.env,
    HOME: `${root}/home`,
    YARN_ENABLE_IMMUTABLE_INSTALLS: "false",
    YARN_ENABLE_TELEMETRY: "0",
  };
  const inApp = { cwd: `${root}/app`, env };
  run([...yarn, "install"], inApp);

  // `yarn node` loads this file, which lets Node read the zip files.
  const NODE_OPTIONS = `--require=${root}/app/.pnp.cjs`;
  const options = { absWorkingDir: `${root}/app` };
  const underYarn = { options, env: { NODE_OPTIONS } };
  const [warning] = warned(build(context, BUILDS.esbuild, underYarn));
  const plugins = "bundleAssets({ strict: true, packages: { reader: false } })";
  build(context, BUILDS.esbuild, { ...underYarn, plugins });
  for (
    const message of [
      warning,
      tryBuild(context, BUILDS.esbuild, { ...underYarn, ...naming("reader") }).stderr,
    ]
  ) {
    assertStringIncludes(
      message,
      'run "yarn config set nodeLinker node-modules" and "yarn install"',
    );
  }
  for (const [, args] of warning.matchAll(/"yarn ([^"]*)"/g)) {
    run([...yarn, ...args.split(" ")], inApp);
  }
  build(context, BUILDS.esbuild, { options, ...naming("reader") });
  return shipped(
    context,
    ({ start }) => assertEquals(start(...BUILDS.esbuild.start), "data"),
    "app/dist",
  );
}, 120_000);

inProject("a program with no whole package carries none of the loader", (context) => {
  context.write({ "src/main.ts": "console.log(await import(process.argv[2]));" });
  build(context, BUILDS["Bun bundle"], STRICT);
  assert(fs.statSync(`${context.root}/dist/main.js`).size < 200);
  assertEquals(outcomeOf([BUN, "dist/main.js", "node:os"], "", { cwd: context.root }).ending, 0);
});
