// The program's directory after real bundlers and compilers. The source stays in place, as a decoy.

import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { BUN, NODE } from "../../../scripts/toolchain.ts";
import { BUNDLERS, pkg } from "../../support/bundlers.ts";
import { cjs, COMMANDS, esm, found, inProject } from "../../support/launchers.ts";
import { buildSea } from "../../support/programs.ts";
import { slow } from "../../support/width.ts";

const SOURCES = {
  "src/main.mjs": esm(),
  "src/main.cjs": cjs(),
  "src/filename.mjs": esm(undefined, "{ filename: __filename }"),
};

/** Bundler, input, output, and the error that the origin gives, if any. */
const CASES = [
  ["esbuild", "main.mjs", "mjs"],
  ["esbuild", "main.cjs", "cjs"],
  ["esbuild", "main.mjs", "cjs", /CommonJS bundle.*findAsset/],
  ["esbuild", "filename.mjs", "cjs"],
  ["Rollup", "main.mjs", "mjs"],
  ["Rollup", "main.mjs", "cjs"],
  ["Bun", "main.mjs", "mjs"],
  ["Bun", "main.cjs", "cjs"],
  ["Bun", "main.cjs", "mjs", /names no file/],
  ["webpack", "main.mjs", "mjs", /webpack.*findAsset/],
  ["webpack", "main.mjs", "cjs", /webpack.*findAsset/],
  ["webpack", "main.cjs", "cjs", /names no file/],
  ["Rspack", "main.mjs", "mjs", /findAsset/],
  ["Rspack", "main.mjs", "cjs", /findAsset/],
];

for (const [bundler, input, extension, error] of CASES) {
  inProject(
    `${bundler} makes ${input} an .${extension} that ${
      error ? "says what to write" : "finds its directory"
    }`,
    (context) => {
      const { root, write, reports } = context;
      write(SOURCES);
      BUNDLERS[bundler](context, `src/${input}`, `dist/app.${extension}`);
      for (const command of [COMMANDS.Node, COMMANDS.Bun]) {
        const [{ withOrigin, without }] = reports([...command, `dist/app.${extension}`]);
        assertEquals(without, `${root}/dist`);
        if (error) assertMatch(withOrigin, error);
        else assertEquals(withOrigin, without);
      }
    },
  );
}

inProject("an origin that webpack has left alone gives the bundle's directory", (context) => {
  const { root, write, reports } = context;
  write({ ...SOURCES, "src/filename.js": cjs(undefined, "{ filename: __filename }") });
  BUNDLERS.webpack(context, "src/main.mjs", "dist/app.mjs", false);
  BUNDLERS.webpack(context, "src/filename.js", "dist/app.cjs");
  for (const file of ["app.mjs", "app.cjs"]) {
    assertEquals(reports([NODE, `dist/${file}`]), [found(`${root}/dist`)]);
  }
});

const LOAD_PLUGIN =
  'console.log(report()); process.getBuiltinModule("module").createRequire("/")(process.cwd() + "/plugin/bundle.cjs");';

const compileWith = (...flags) => ({ run }, input) =>
  run([BUN, "build", "--compile", ...flags, input, "--outfile=dist/app"]);

function singleExecutable(context, input, extension, options) {
  BUNDLERS.esbuild(context, input, `dist/bundle.${extension}`);
  buildSea(`${context.root}/dist/bundle.${extension}`, `${context.root}/dist/app`, options);
}

const COMPILERS = {
  "Bun, from an ES module": (context) => compileWith()(context, "src/main.mjs"),
  "Bun, from CommonJS": (context) => compileWith()(context, "src/main.cjs"),
  "Bun, as bytecode": (context) =>
    compileWith("--bytecode", "--format=esm")(context, "src/main.mjs"),
  "Node, from an ES module": (context) => singleExecutable(context, "src/main.mjs", "mjs"),
  "Node, from CommonJS": (context) => singleExecutable(context, "src/main.cjs", "cjs"),
  "Node, from an ES module made CommonJS": (context) =>
    singleExecutable(context, "src/main.mjs", "cjs"),
  "Node, with useVfs": (context) =>
    singleExecutable(context, "src/main.mjs", "mjs", { useVfs: true }),
  "pkg": (context) => pkg(context, "src/main.cjs", "dist/app"),
};

for (const [name, build] of Object.entries(COMPILERS)) {
  inProject(
    `a compiled module gives the executable's directory, and one from disk its own [${name}]`,
    (context) => {
      const { root, write, reports } = context;
      write({
        "src/main.mjs": esm(LOAD_PLUGIN),
        "src/main.cjs": cjs(LOAD_PLUGIN),
        "plugin/main.cjs": cjs(),
      });
      BUNDLERS.esbuild(context, "plugin/main.cjs", "plugin/bundle.cjs");
      build(context);
      const embedded = found(`${root}/dist`, true);
      assertEquals(reports([`${root}/dist/app`]), [embedded, {
        ...embedded,
        withOrigin: `${root}/plugin`,
      }]);
    },
  );
}

inProject("Bun's CommonJS output keeps import.meta, which Node refuses", (context) => {
  context.write(SOURCES);
  BUNDLERS.Bun(context, "src/main.mjs", "dist/app.cjs");
  assertThrows(() => context.run([NODE, "dist/app.cjs"]), Error, "import.meta");
});

slow(inProject)("a snapshot answers for the run, and not for the build", (context) => {
  const { root, write, run } = context;
  write({
    "src/assets/g.txt": "at the build",
    "src/main.cjs":
      `const fs = require("@whence/fs"), url = require("url").pathToFileURL(__filename);
      const ask = () => [fs.appDirPath({ filename: __filename }), fs.findAsset(new URL("assets/g.txt", url)), fs.selfExeLaunchPath(), fs.isStandalone()];
      ask();
      require("v8").startupSnapshot.setDeserializeMainFunction(() => console.log(JSON.stringify([fs.appDirPath(), ...ask()])));`,
    "dist/assets/g.txt": "shipped",
  });
  BUNDLERS.esbuild(context, "src/main.cjs", "src/bundle.cjs");
  buildSea(`${root}/src/bundle.cjs`, `${root}/dist/app`, { useSnapshot: true });
  const dist = `${root}/dist`;
  assertEquals(JSON.parse(run([`${dist}/app`])), [
    dist,
    dist,
    `${dist}/assets/g.txt`,
    `${dist}/app`,
    true,
  ]);
});
