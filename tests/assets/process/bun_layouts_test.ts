// Compiled Bun programs, laid out as people lay them out, and run with their source gone.

import { cpSync, mkdirSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { BUN, capture, withTempDir } from "../../../scripts/toolchain.ts";
import { inProject } from "../../support/launchers.ts";
import { put } from "../../support/shipping.ts";
import { slow } from "../../support/width.ts";

const BUILDS = {
  "plain": ["build", "--compile"],
  "--bytecode": ["build", "--compile", "--bytecode"],
  "--bytecode --format=esm": ["build", "--compile", "--bytecode", "--format=esm"],
  "bun compile": ["compile", "--aot-allow-code-from-disk"],
};

/** Each module, and its way to the top of the project. */
const MODULES = { "top.js": "./", "src/app.js": "../", "src/db/app.js": "../../" };

/** A module whose `ask` gives the content of an asset, or of `1.sql` in it, or else the error. */
const asking = (up) =>
  `import { readFileSync, statSync } from "node:fs"; import { join } from "node:path"; import { findAsset } from "@whence/fs";
  export function ask(name, asString) {
    try {
      const url = new URL("${up}" + name, import.meta.url), path = findAsset(asString ? url.pathname : url);
      return readFileSync(statSync(path).isDirectory() ? join(path, "1.sql") : path, "utf8");
    } catch (error) { return error.kind + ": " + error.message; }
  }`;

const MAIN = `${
  Object.keys(MODULES).map((path, i) => `import * as m${i} from "./${path}";`).join("")
}
  const [plugin, ...names] = process.argv.slice(2);
  const answer = (modules) => console.log(JSON.stringify(modules.map(({ ask }) => names.map((name) => ask(name)))));
  if (plugin) import(plugin).then((loaded) => answer([m1, loaded]));
  else answer([m0, m1, m2]);`;

const assetsIn = (directory, text, ...stems) =>
  Object.fromEntries(
    stems.flatMap((
      stem,
    ) => [[`${directory}${stem}.txt`, text], [`${directory}${stem}/1.sql`, text]]),
  );

const SOURCE = {
  "main.js": MAIN,
  ...Object.fromEntries(Object.entries(MODULES).map(([path, up]) => [path, asking(up)])),
  ...assetsIn("", "embedded", "drizzle"),
  ...assetsIn("", "source", "beside", "absent"),
};

const answersOf = (app, ...names) => JSON.parse(capture([app, ...names], { cwd: "/" }).stdout);

for (const [name, command] of Object.entries(BUILDS)) {
  inProject(
    `every module finds what is embedded or beside the binary [${name}]`,
    (context) =>
      withTempDir((base) => {
        const { root, write, run } = context;
        const [home, app] = [`${base}/bin`, `${base}/bin/app`];
        write(SOURCE);
        run([
          BUN,
          ...command,
          "main.js",
          "--asset=drizzle",
          "--asset=drizzle.txt",
          `--outfile=${app}`,
        ]);
        const shipped = {
          ...assetsIn(`${home}/`, "beside", "beside", "drizzle"),
          ...assetsIn(`${base}/`, "a stranger's", "drizzle"),
          ...assetsIn(`${root}/`, "edited", "drizzle"),
          [`${base}/plugin/package.json`]: "{}",
          ...assetsIn(`${base}/plugin/`, "the plugin's", "drizzle"),
        };
        for (const [path, text] of Object.entries(shipped)) put(path, text);
        cpSync(`${root}/node_modules`, `${base}/plugin/node_modules`, { recursive: true });
        // A compiled program does not read a package's manifest, so the plugin names the file.
        put(
          `${base}/plugin/lib/main.mjs`,
          asking("../").replace("@whence/fs", "../node_modules/@whence/fs/dist/esm/mod.js"),
        );

        const names = [
          "drizzle",
          "drizzle.txt",
          "drizzle/",
          "drizzle/1.sql",
          "beside",
          "beside.txt",
        ];
        const expected = names.map((name) => name.startsWith("beside") ? "beside" : "embedded");
        for (const source of ["is still there", "is gone"]) {
          if (source === "is gone") rmSync(root, { recursive: true });
          assertEquals(answersOf(app, "", ...names), [expected, expected, expected], source);
          assertEquals(answersOf(app, `${base}/plugin/lib/main.mjs`, "drizzle", "drizzle.txt"), [
            ["embedded", "embedded"],
            ["the plugin's", "the plugin's"],
          ], source);
        }

        // The system has a /lib, and the program has none.
        for (const [module, path] of Object.keys(MODULES).entries()) {
          for (const name of ["absent", "absent.txt", "lib"]) {
            const message = answersOf(app, "", name)[module][0];
            assertMatch(message, /^FileNotFound: /, path);
            const [, place] = /copy it to (.*) \(ENOENT\)$/.exec(message);
            assertEquals(place, `${home}/${name}`, message);
            put(name.endsWith(".txt") ? place : `${place}/1.sql`, "copied");
            assertEquals(answersOf(app, "", name)[module], ["copied"]);
            rmSync(place, { recursive: true });
          }
        }
      }),
  );
}

const printing = (path, asString = false) =>
  `${asking("")} console.log(ask("${path}", ${asString}));`;

/** Builds, and runs the program where the source is not. */
function runAlone({ root, run }, ...args) {
  return withTempDir((base) => {
    run([BUN, ...args, `--outfile=${base}/app`]);
    renameSync(root, `${base}/moved`);
    try {
      return capture([`${base}/app`], { cwd: "/" }).stdout.trim();
    } finally {
      renameSync(`${base}/moved`, root);
    }
  });
}

const REMEDIES = [
  ["plain", "app.js", "./db/seeds", "db"],
  ["plain", "src/app.js", "../db/seeds", "db"],
  ["plain", "src/db/app.js", "../../db/seeds", "db"],
  ["--bytecode", "src/app.js", "../db/seeds", "seeds"],
  ["bun compile", "app.js", "./db/seeds", "db/seeds"],
];

for (const [build, module, path, flag] of REMEDIES) {
  inProject(`the flag that the error names embeds ${path} [${build}]`, async (context) => {
    context.write({ [module]: printing(path), "db/seeds/1.sql": "embedded" });
    const command = [...BUILDS[build], module];
    assertStringIncludes(await runAlone(context, ...command), `embed it with --asset ${flag} `);
    const fromProject = flag === "seeds" ? "db/seeds" : flag;
    assertEquals(await runAlone(context, ...command, `--asset=${fromProject}`), "embedded");
  });
}

inProject("the error points out what is embedded under the same last name", async (context) => {
  context.write({ "app.js": printing("./db/seeds"), "db/seeds/1.sql": "embedded" });
  assertMatch(
    await runAlone(context, ...BUILDS.plain, "app.js", "--asset=db/seeds"),
    /one of that name is embedded as \/\$bunfs\/root\/seeds; embed it with --asset db /,
  );
});

inProject(
  "an entry in src/ finds the project's folder, and a path on disk stays one",
  (context) =>
    withTempDir(async (disk) => {
      mkdirSync(`${disk}/drizzle`);
      writeFileSync(`${disk}/drizzle/1.sql`, "on disk");
      context.write({
        "src/app.js": `${printing("../drizzle")} console.log(ask("${disk}/drizzle", true));
        console.log(findAsset(import.meta.dirname + "/../drizzle").startsWith("/$bunfs/root/"), findAsset("/lib"));`,
        "drizzle/1.sql": "embedded",
      });
      const printed = await runAlone(context, ...BUILDS.plain, "src/app.js", "--asset=drizzle");
      assertEquals(printed, "embedded\non disk\ntrue /lib");
    }),
);

slow(inProject)("bun compile keeps the layout, so ../x is not the embedded x", async (context) => {
  context.write({ "app.js": printing("../drizzle"), "drizzle/1.sql": "another" });
  const printed = await runAlone(context, ...BUILDS["bun compile"], "app.js", "--asset=drizzle");
  assert(printed.startsWith("FileNotFound"), printed);
});
