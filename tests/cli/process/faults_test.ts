// Builds that meet a fault, or input that is saved or installed in an unusual way.

import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname } from "@std/path";
import { BUN, installed, NODE_20 } from "../../../scripts/toolchain.ts";
import {
  COMMAND,
  compileCommand,
  environmentOf,
  refusalOf,
  runCommand,
} from "../../support/command.ts";
import { project } from "../../support/consumer.ts";
import { linkTree } from "../../support/link_tree.ts";
import { inProject } from "../../support/launchers.ts";
import { needs, outcomeOf, pkg, READS_DATA } from "../../support/packages.ts";
import { content, IMPORTS } from "../../support/plugin.ts";
import { afterMounting, AS_USER } from "../../support/programs.ts";
import { shipped } from "../../support/shipping.ts";
import { slow } from "../../support/width.ts";

const APP = {
  "package.json": JSON.stringify({ bin: "src/app.ts", dependencies: needs("reader") }),
  ...pkg("node_modules/reader", {}, READS_DATA),
  "src/app.ts": 'import { text } from "reader"; console.log(text);',
};

inProject("a later build removes what a killed one has left", async (context) => {
  const { root, write } = context;
  write({ ...APP, "dist/app": "earlier" });
  const args = [COMMAND, "compile", "--outfile=dist/app"];
  const child = spawn(NODE_20, args, {
    cwd: root,
    env: environmentOf(root),
    stdio: "ignore",
    detached: true,
  });
  const closed = once(child, "close");
  // Once it is stopped, the command can no longer clean up after the Bun that it has started.
  const isUnderWay = () =>
    fs.readdirSync(`${root}/.tmp`, { recursive: true }).some((path) =>
      path.includes("whence-assets")
    );
  try {
    for (let i = 0; i < 30_000 && !isUnderWay(); i++) await sleep(1);
    child.kill("SIGSTOP");
    for (let i = 0; i < 30_000 && fs.readdirSync(`${root}/dist`).length < 2; i++) await sleep(1);
  } finally {
    process.kill(-child.pid, "SIGKILL");
    await closed;
  }
  assertEquals(fs.readdirSync(`${root}/dist`).length, 2);
  compileCommand(context, "--outfile=dist/app");
  assertEquals(fs.readdirSync(`${root}/dist`), ["app"]);
});

inProject("each fault gets one line, with its path and a remedy", (context) => {
  const { root, write } = context;
  write(APP);
  const missing = refusalOf(context, 1, [], { env: { TMPDIR: `${root}/gone` } });
  assertStringIncludes(missing, `temporary directory ${root}/gone does not exist; set TMPDIR`);

  write({
    "node_modules/reader/noise": crypto.getRandomValues(new Uint8Array(65_000)),
    "small/.keep": "",
  });
  const runtime = [...afterMounting(`mount -t tmpfs -o size=16k none ${root}/small`), NODE_20];
  const full = refusalOf(context, 1, [], { runtime, env: { TMPDIR: `${root}/small` } });
  assertStringIncludes(full, "is full; set TMPDIR");
  assertStringIncludes(full, `${root}/small`);

  write(pkg("node_modules/reader", { dependencies: needs("lost") }, {}));
  fs.symlinkSync("nowhere", `${root}/node_modules/lost`);
  assertStringIncludes(
    refusalOf(context, 1, []),
    "node_modules/lost is a link to nothing; install the dependencies again",
  );

  write({
    "src/app.ts": `${IMPORTS} console.log(${content("./app.ts")} +;`,
    "package.json": '{"bin": "src/app.ts"}',
  });
  assertMatch(refusalOf(context, 1, []), /^error: src\/app.ts:1: Unexpected/);

  write({ "what?/app.ts": "", "what?/package.json": "{}" });
  linkTree(`${project()}/node_modules`, `${root}/what?`);
  const command = `${root}/what?/node_modules/@whence/fs/dist/esm/cli/main.js`;
  assertStringIncludes(
    refusalOf(context, 2, ["app.ts"], { cwd: `${root}/what?`, command }),
    `in ${root}/what?, as its name has a ?; rename the folder`,
  );

  write({ "package.json": Buffer.from("\ufeff{}", "utf16le") });
  assertStringIncludes(
    refusalOf(context, 2, []),
    "package.json is saved as UTF-16; save it as UTF-8",
  );
});

inProject("a package may hold a link to itself", async (context) => {
  context.write(APP);
  fs.symlinkSync("loop", `${context.root}/node_modules/reader/loop`);
  compileCommand(context, "--outfile=dist/app");
  assertEquals(await shipped(context, ({ start }) => start("app")), "data");
});

inProject("a Bun that runs is found, also if it is named bunx", (context) => {
  const { root, write } = context;
  write({
    "src/app.ts": "",
    "placeholder/bun": "#!/bin/sh\necho The install script was not run; exit 1",
    "bin/bun.exe": fs.readFileSync("/bin/false"),
  });
  context.run(["chmod", "+x", "placeholder/bun", "bin/bun.exe"]);
  const PATH = [`${root}/placeholder`, installed("bun", ".bin"), dirname(NODE_20)].join(":");
  assertEquals(runCommand(context, ["compile", "src/app.ts"], { env: { PATH } }).stderr, "");

  fs.copyFileSync(BUN, `${root}/bunx`);
  const env = { PATH: dirname(NODE_20), npm_execpath: `${root}/bunx` };
  const { status, stderr } = runCommand(context, ["compile", "src/app.ts"], { env });
  assertEquals([status, stderr], [0, ""]);
});

slow(inProject)(
  "the cache works in a user namespace, and past a draft that cannot be removed",
  (context) => {
    context.write(APP);
    compileCommand(context, "--outfile=dist/app");
    return shipped(context, ({ home }) => {
      const base = dirname(home);
      fs.chmodSync(base, 0o1777);
      const asUser = (script, ...prefix) =>
        outcomeOf([...AS_USER, ...prefix, "sh", "-ec", script], "", {
          cwd: base,
          env: { TMPDIR: base },
        });
      const expected = { ending: 0, stdout: "data\ndata\n", stderr: "" };
      assertEquals(
        asUser("home/app; WHENCE_CACHE_DIR=named home/app", "unshare", "--map-root-user"),
        expected,
      );
      const stuck = "other/.whence-draft-old";
      const script =
        `mkdir -m 700 other; mkdir -p ${stuck}/a/b; chmod 0 ${stuck}/a; touch -d 2000-01-01 ${stuck}
      export WHENCE_CACHE_DIR=other; home/app; home/app; chmod 700 ${stuck}/a`;
      assertEquals(asUser(script), expected);
      assert(fs.readdirSync(`${base}/other`).some((name) => /^app-[\da-f]{16}$/.test(name)));
    });
  },
);
