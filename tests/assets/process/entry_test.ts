import {
  copyFileSync,
  cpSync,
  mkdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { createServer } from "node:http";
import { once } from "node:events";
import { assertEquals, assertStringIncludes } from "@std/assert";
import {
  BUN,
  bundle,
  capture,
  compile,
  DENO,
  NODE,
  NODE_20,
  ROOT,
  withTempDir,
} from "../../../scripts/toolchain.ts";
import { LINUX, test } from "../../support/harness.ts";
import {
  built,
  chdir,
  denoWith,
  PROGRAMS,
  puppetScript,
  RUNTIMES,
  scenario,
} from "../../support/programs.ts";
import { link, plant } from "../../support/trees.ts";

/** Reaches `pkg/1.0/NAME` from `elsewhere`, through three links. */
function linkTo(root, name) {
  plant(root, {
    "elsewhere": "dir",
    "bin": "dir",
    "pkg/current": link("1.0"),
    [`pkg/${name}`]: link(`current/${name}`),
    [`bin/${name}`]: link(`../pkg/${name}`),
  });
  writeFileSync(`${root}/pkg/1.0/asset.txt`, "found");
  return `${root}/bin/${name}`;
}

async function assertFindsAssets(app, directory) {
  await app.run(chdir, "/");
  assertEquals(await app.call("appDirPath"), directory);
  assertEquals(
    await app.run((fs) =>
      process.getBuiltinModule("fs").readFileSync(fs.assetPath("asset.txt"), "utf8")
    ),
    "found",
  );
  assertEquals(await app.call("assetPath"), directory);
  assertEquals(await app.call("assetPath", "a/", "", "./b/../..c"), `${directory}/a/b/../..c`);
}

scenario("a standalone program finds its assets through a chain of links", [
  PROGRAMS.compiled,
  PROGRAMS.sea,
], async ({ root, install, start }) => {
  const path = install("pkg/1.0/app");
  const tool = linkTo(root, "app");
  const app = await start([tool], { cwd: `${root}/elsewhere` });
  assertEquals([await app.call("isStandalone"), await app.call("selfExeLaunchPath")], [true, tool]);
  await assertFindsAssets(app, `${root}/pkg/1.0`);
  rmSync(path);
  await assertFindsAssets(app, `${root}/pkg/1.0`);
});

scenario("a script finds its assets through a chain of links", [
  ...RUNTIMES,
  denoWith("--allow-read"),
], async ({ root, program, start }) => {
  mkdirSync(`${root}/pkg/1.0`, { recursive: true });
  copyFileSync(puppetScript(), `${root}/pkg/1.0/app.mjs`);
  linkTo(root, "app.mjs");
  const app = await start(undefined, {
    cwd: `${root}/elsewhere`,
    args: program.args().with(-1, "../bin/app.mjs"),
  });
  assertEquals(await app.call("isStandalone"), false);
  await assertFindsAssets(app, `${root}/pkg/1.0`);
});

scenario("a script that is started by its package's directory finds its assets", [
  PROGRAMS.node20,
  PROGRAMS.node,
], async ({ root, start }) => {
  mkdirSync(`${root}/lib`);
  copyFileSync(puppetScript(), `${root}/lib/main.mjs`);
  writeFileSync(`${root}/package.json`, '{"main": "lib/main.mjs"}');
  assertEquals(await (await start(undefined, { args: ["."] })).call("appDirPath"), `${root}/lib`);
});

const library = () => built("library.mjs", (path) => bundle(`${ROOT}/mod.ts`, path));
const REPORT = () =>
  `import("${library()}").then((fs) => fs.appDirPath()).then(console.log, (error) => console.log(error.kind, error.message))`;

for (
  const [name, binary, run, evaluate] of [
    ["Deno", DENO, ["run", "-A"], "eval"],
    ["Bun", BUN, [], "-e"],
    ["Node 20", NODE_20, [], "-e"],
    ["Node", NODE, [], "-e"],
  ]
) {
  test(`appDirPath() says so when there is no entry file [${name}]`, () =>
    withTempDir((cwd) => {
      const noEntry = "FileNotFound Cannot find the application directory: there is no entry file";
      assertStringIncludes(
        capture([binary, evaluate, REPORT(), library()], { cwd }).stdout,
        noEntry,
      );
      assertStringIncludes(
        capture([binary, ...run, "-"], { cwd, input: REPORT() }).stdout,
        noEntry,
      );
      const repl = binary === DENO
        ? ["repl", "-A", "--eval", `await ${REPORT()}`]
        : binary === BUN
        ? ["repl", "-e", `await ${REPORT()}`]
        : ["-i"];
      const input = binary === DENO || binary === BUN
        ? ""
        : `process.getBuiltinModule("module").createRequire("/")("${library()}").appDirPath()\n`;
      assertStringIncludes(
        capture([binary, ...repl], { cwd, input }).stdout,
        "there is no entry file",
      );

      mkdirSync(`${cwd}/workers`);
      writeFileSync(`${cwd}/workers/worker.mjs`, REPORT());
      writeFileSync(
        `${cwd}/main.mjs`,
        'import { Worker } from "node:worker_threads"; new Worker(new URL("workers/worker.mjs", import.meta.url));',
      );
      assertStringIncludes(
        capture([binary, ...run, "main.mjs"], { cwd }).stdout,
        "a Worker is not told the entry file",
      );
    }), LINUX);
}

scenario(
  "appDirPath() says so when the entry is a remote URL",
  [PROGRAMS.deno],
  async ({ program, start }) => {
    const server = createServer((_request, response) =>
      response.setHeader("content-type", "text/javascript").end(readFileSync(puppetScript()))
    );
    await once(server.listen(0, "127.0.0.1"), "listening");
    try {
      const app = await start(undefined, {
        args: program.args().with(-1, `http://127.0.0.1:${server.address().port}/app.js`),
      });
      await app.assertFails("FileNotFound", "http: URL", "appDirPath");
    } finally {
      server.close();
    }
  },
);

test(
  "the self-updating example replaces itself, keeps its assets and restarts",
  () =>
    withTempDir((root) => {
      cpSync(`${ROOT}/examples/assets`, `${root}/pkg/assets`, { recursive: true });
      compile(`${ROOT}/examples/self_update.ts`, `${root}/pkg/app`, '--define=VERSION="1"');
      compile(`${ROOT}/examples/self_update.ts`, `${root}/next`, '--define=VERSION="2"');
      symlinkSync("pkg/app", `${root}/tool`);
      const lines = ["1 is present", "1 is replaced", "2 is present"].map((state) =>
        `version ${state}: Hello from an asset.\n`
      );
      assertEquals(capture([`${root}/tool`, `${root}/next`]).stdout, lines.join(""));
    }),
  LINUX,
);
