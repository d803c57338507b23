// The flags of a release script. Each is held against what Bun's own command makes with it.

import * as fs from "node:fs";
import { assertEquals, assertNotEquals, assertStringIncludes } from "@std/assert";
import { BUN, capture } from "../../../scripts/toolchain.ts";
import { runtimeBuild } from "../../run/install.ts";
import { compileCommand, environmentOf, refusalOf, runCommand } from "../../support/command.ts";
import { inProject } from "../../support/launchers.ts";
import { pkg } from "../../support/packages.ts";
import { slow } from "../../support/width.ts";

const FILES = {
  ...pkg("node_modules/dep", { exports: { mine: "./mine.js", default: "./usual.js" } }, {
    "mine.js": 'export default "mine";',
    "usual.js": 'export default "usual";',
  }),
  "src/app.ts": `import fs from "node:fs"; import condition from "dep"; import sql from "./a.sql";
    function longFunctionName() {}
    console.log("log");
    fs.writeSync(1, JSON.stringify({
      condition, sql: sql.slice(0, 6), inlined: process.env.PUBLIC_WORD, mode: process.env.NODE_ENV,
      dotenv: process.env.FROM_DOTENV, preloaded: globalThis.preloaded, banner: globalThis.banner,
      isMinified: longFunctionName.name.length < 9, lazy: (await import("./lazy.ts")).isApart(import.meta.url),
      asset: fs.existsSync("/$bunfs/root/data/a.txt"),
    }));`,
  "src/lazy.ts": "export const isApart = (url) => url !== import.meta.url;",
  "src/a.sql": "select",
  "data/a.txt": "",
  "user/.env": "FROM_DOTENV=read",
  "user/bunfig.toml": 'preload = ["./preload.js"]',
  "user/preload.js": "globalThis.preloaded = true;",
};

const EACH = [
  "--no-compile-autoload-bunfig",
  "--no-compile-autoload-dotenv",
  "--env=PUBLIC_*",
  "--drop=console",
  "--loader=.sql:text",
  "--conditions=mine",
  "--production",
  "--splitting",
  "--banner=globalThis.banner=1;",
  "--asset=data",
];

const BUILD_ENV = { PUBLIC_WORD: "inlined", NODE_ENV: "development" };

const printed = ({ root }, file) =>
  capture([`${root}/${file}`], { cwd: `${root}/user`, env: {} }).stdout;

function byBun(context, flags) {
  const env = { ...environmentOf(context.root), ...BUILD_ENV };
  context.run([BUN, "build", "--compile", "src/app.ts", "--outfile=bun-app", ...flags], { env });
  return printed(context, "bun-app");
}

function byCommand(context, flags) {
  const args = ["compile", "src/app.ts", "--no-strict", "--outfile=app", ...flags];
  assertEquals(runCommand(context, args, { env: BUILD_ENV }).status, 0);
  return printed(context, "app");
}

inProject("the release flags together do what they do for Bun", (context) => {
  context.write(FILES);
  assertEquals(byCommand(context, EACH), byBun(context, EACH));
});

slow(inProject)("each release flag changes the program, and as it does for Bun", (context) => {
  context.write(FILES);
  const plain = byBun(context, []);
  assertEquals(
    byCommand(context, ["--compile-autoload-dotenv", "--compile-autoload-bunfig"]),
    plain,
  );
  for (const flag of [...EACH, "--env=inline"]) {
    const expected = byBun(context, [flag]);
    assertNotEquals(expected, plain, flag);
    assertEquals(byCommand(context, [flag]), expected, flag);
  }
}, 240_000);

slow(inProject)("the flags for Windows work, or are refused where Bun refuses them", (context) => {
  context.write({ "src/app.ts": "" });
  const bun = `${runtimeBuild("bun", "@oven/bun-windows-x64")}/bin/bun.exe`;
  const forWindows = ["src/app.ts", "--target=bun-windows-x64", `--compile-executable-path=${bun}`];
  function subsystemWith(...flags) {
    compileCommand(context, ...forWindows, ...flags);
    const bytes = fs.readFileSync(`${context.root}/app.exe`);
    return bytes.readUInt16LE(bytes.readUInt32LE(60) + 92);
  }
  const [GUI, CONSOLE] = [2, 3];
  assertEquals([subsystemWith(), subsystemWith("--windows-hide-console")], [CONSOLE, GUI]);
  assertStringIncludes(
    refusalOf(context, 2, [...forWindows, "--windows-icon=a.ico"]),
    "only when it builds on Windows",
  );
  assertStringIncludes(
    refusalOf(context, 2, ["src/app.ts", "--windows-hide-console"]),
    "needs a --target for Windows",
  );
}, 240_000);
