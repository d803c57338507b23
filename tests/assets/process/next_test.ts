// A Next application, built by the real tool and asked on loopback.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { setTimeout } from "node:timers/promises";
import { assertEquals, assertMatch } from "@std/assert";
import { installed, NODE } from "../../../scripts/toolchain.ts";
import { assertAsksForOrigin, inProject } from "../../support/launchers.ts";
import { shipped } from "../../support/shipping.ts";

const NEXT = [NODE, "node_modules/next/dist/bin/next"];
const env = { PATH: process.env.PATH, NEXT_TELEMETRY_DISABLED: "1" };

/** Turbopack follows no link out of the project, so Next and what it needs are copied in. */
const PACKAGES =
  "next react react-dom scheduler @next @swc styled-jsx client-only postcss nanoid picocolors source-map-js caniuse-lite baseline-browser-mapping";

const READ = 'readFileSync(fs.findAsset(new URL("./assets/g.txt", import.meta.url)), "utf8")';
const IMPORTS = 'import { readFileSync } from "node:fs"; import * as fs from "@whence/fs";';

function build({ write, run }, ...flags) {
  write({
    "next.config.mjs": 'export default { output: "standalone" };',
    "app/x/assets/g.txt": "own",
    "app/x/route.js": `${IMPORTS} import { read } from "dependency";
      export const dynamic = "force-dynamic";
      const attempt = (call) => { try { return call(); } catch (error) { return error.kind + ": " + error.message; } };
      export const GET = () => Response.json({
        own: attempt(() => ${READ}), theirs: attempt(read),
        withOrigin: attempt(() => fs.appDirPath(import.meta)), without: attempt(() => fs.appDirPath()),
      });`,
    "node_modules/dependency/package.json": '{"name": "dependency", "main": "main.mjs"}',
    "node_modules/dependency/main.mjs": `${IMPORTS} export const read = () => ${READ};`,
    "node_modules/dependency/assets/g.txt": "theirs",
  });
  const copy = `cp -rl "$@" node_modules 2>/dev/null || cp -rf "$@" node_modules`;
  run(["sh", "-c", copy, "sh", ...PACKAGES.split(" ").map(installed)]);
  run([...NEXT, "build", ...flags], { env, timeout: 240_000 });
}

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function ask([command, ...args], cwd) {
  const PORT = await freePort();
  const server = spawn(command, args, {
    cwd,
    env: { ...env, PORT, HOSTNAME: "127.0.0.1" },
    stdio: "ignore",
  });
  const closed = once(server, "close");
  try {
    for (let tries = 0; tries < 300 && server.exitCode === null; tries++, await setTimeout(100)) {
      const response = await fetch(`http://127.0.0.1:${PORT}/x`).catch(() => undefined);
      if (response) return await response.json();
    }
    throw new Error("The server did not start");
  } finally {
    server.kill("SIGKILL");
    await closed;
  }
}

const START = [...NEXT, "start", "--hostname=127.0.0.1"];

inProject("Next ships the assets of the application and of a dependency", async (context) => {
  build(context);
  const inPlace = await ask(START, context.root);
  assertEquals([inPlace.own, inPlace.theirs], ["own", "theirs"]);
  assertAsksForOrigin(inPlace, `${context.root}/app/x`, "Next");
  await shipped(context, async ({ home }) => {
    const { own, theirs, withOrigin, without } = await ask([NODE, `${home}/server.js`], "/");
    assertEquals([own, theirs, without], ["own", "theirs", home]);
    assertMatch(withOrigin, /^FileNotFound: .*a bundler did not ship.*findAsset/);
  }, ".next/standalone");
}, 300_000);

inProject("Next with webpack makes a URL for browsers, and the error says so", async (context) => {
  build(context, "--webpack");
  assertMatch((await ask(START, context.root)).own, /^FileNotFound: .*for browsers.*Turbopack/);
}, 300_000);
