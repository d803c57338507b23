// A Next application, built by the real tool and asked on loopback.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { assertEquals, assertMatch } from "@std/assert";
import { installed, NODE } from "../../../scripts/toolchain.ts";
import { freePort } from "../../support/free_port.ts";
import { assertAsksForOrigin, inProject } from "../../support/launchers.ts";
import { shipped } from "../../support/shipping.ts";
import { slow } from "../../support/width.ts";

const NEXT = [NODE, "node_modules/next/dist/bin/next"];
const env = { PATH: process.env.PATH, NEXT_TELEMETRY_DISABLED: "1" };

/** Turbopack follows no link out of the project, so Next and what it needs are copied in. */
const PACKAGES =
  "next react react-dom scheduler @next @swc styled-jsx client-only nanoid picocolors source-map-js caniuse-lite baseline-browser-mapping";

const READ = 'readFileSync(fs.findAsset(new URL("./assets/g.txt", import.meta.url)), "utf8")';
const IMPORTS = 'import { readFileSync } from "node:fs"; import * as fs from "@whence/fs";';

function build({ write, run }, ...flags) {
  write({
    "next.config.mjs": 'export default { output: "standalone" };',
    "app/x/assets/g.txt": "own",
    "app/x/route.js": `${IMPORTS} import { read } from "dependency";
      export const dynamic = "force-dynamic";
      const attempt = (call) => { try { return call(); } catch (error) { return error.kind + ": " + error.message; } };
      const LOCALES = { de: new URL("./locales/de.txt", import.meta.url), en: new URL("./locales/en.txt", import.meta.url) };
      export const GET = () => Response.json({
        locales: ["de", "en"].map((name) => attempt(() => readFileSync(fs.findAsset(LOCALES[name]), "utf8"))),
        own: attempt(() => ${READ}), theirs: attempt(read),
        withOrigin: attempt(() => fs.appDirPath(import.meta)), without: attempt(() => fs.appDirPath()),
      });`,
    "app/layout.js": "export default ({ children }) => <html><body>{children}</body></html>;",
    "app/page.js": `${IMPORTS} export const dynamic = "force-dynamic";
      export default function Page() { try { return ${
      READ.replace("./", "./x/")
    }; } catch (error) { return error.message; } }`,
    "app/x/locales/de.txt": "Hallo",
    "app/x/locales/en.txt": "Hello",
    "node_modules/dependency/package.json": '{"name": "dependency", "main": "main.mjs"}',
    "node_modules/dependency/main.mjs": `${IMPORTS} export const read = () => ${READ};`,
    "node_modules/dependency/assets/g.txt": "theirs",
  });
  const copy = `cp -rl "$@" node_modules 2>/dev/null || cp -rf "$@" node_modules`;
  run(["sh", "-c", copy, "sh", ...PACKAGES.split(" ").map((name) => installed("next", name))]);
  run([...NEXT, "build", ...flags], { env, timeout: 240_000 });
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
      if (!response) continue;
      const page = await (await fetch(`http://127.0.0.1:${PORT}/`)).text();
      return { ...await response.json(), page };
    }
    throw new Error("The server did not start");
  } finally {
    server.kill("SIGKILL");
    await closed;
  }
}

const START = [...NEXT, "start", "--hostname=127.0.0.1"];

slow(inProject)("Next ships the assets of the application and of a dependency", async (context) => {
  build(context);
  const inPlace = await ask(START, context.root);
  assertEquals([inPlace.own, inPlace.theirs], ["own", "theirs"]);
  assertAsksForOrigin(inPlace, `${context.root}/app/x`, "Next");
  await shipped(context, async ({ home }) => {
    const { own, theirs, locales, page, withOrigin, without } = await ask([
      NODE,
      `${home}/server.js`,
    ], "/");
    assertEquals([own, theirs, locales, without], ["own", "theirs", ["Hallo", "Hello"], home]);
    assertMatch(page, /for browsers.*in a route handler/);
    assertMatch(withOrigin, /^FileNotFound: .*a bundler did not ship.*findAsset/);
  }, ".next/standalone");
}, 300_000);

slow(inProject)(
  "Next with webpack makes a URL for browsers, and the error says so",
  async (context) => {
    build(context, "--webpack");
    assertMatch((await ask(START, context.root)).own, /^FileNotFound: .*for browsers.*Turbopack/);
  },
  300_000,
);
