// The program's directory after real bundlers and compilers. The source stays in place, as a decoy.

import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { buildSync } from "esbuild";
import { BUN, installed, NODE, nodeTool } from "../../../scripts/toolchain.ts";
import { cjs, COMMANDS, esm, found, inProject } from "../../support/launchers.ts";
import { buildSea } from "../../support/programs.ts";

const SOURCES = {
  "src/main.mjs": esm(),
  "src/main.cjs": cjs(),
  "src/filename.mjs": esm(undefined, "{ filename: __filename }"),
};

const formatOf = (output) => output.endsWith(".cjs") ? "cjs" : "esm";

const BUNDLERS = {
  esbuild: ({ root }, input, outfile) =>
    buildSync({
      absWorkingDir: root,
      entryPoints: [input],
      outfile,
      bundle: true,
      platform: "node",
      format: formatOf(outfile),
      logLevel: "error",
    }),
  Rollup: ({ run }, input, output) =>
    run([
      ...nodeTool("rollup/dist/bin/rollup"),
      input,
      "--external=@whence/fs",
      `--format=${formatOf(output)}`,
      `--file=${output}`,
    ]),
  Bun: ({ run }, input, output) =>
    run([
      BUN,
      "build",
      input,
      "--target=node",
      `--format=${formatOf(output)}`,
      `--outfile=${output}`,
    ]),
  webpack({ root, run }, input, output, importMeta) {
    const module = formatOf(output) === "esm";
    const config = {
      mode: "none",
      target: "node",
      entry: `./${input}`,
      experiments: { outputModule: module },
      output: { path: root, filename: output, module },
      module: { parser: { javascript: { importMeta } } },
    };
    run([
      NODE,
      "-e",
      `require("${installed("webpack")}")(${
        JSON.stringify(config)
      }, (error) => { if (error) throw error; })`,
    ]);
  },
};

/** Bundler, input, output, and the error that the origin gives, if any. */
const CASES = [
  ["esbuild", "main.mjs", "mjs"],
  ["esbuild", "main.cjs", "cjs"],
  ["esbuild", "main.mjs", "cjs", /CommonJS bundle.*\{ filename: __filename \}/],
  ["esbuild", "filename.mjs", "cjs"],
  ["Rollup", "main.mjs", "mjs"],
  ["Rollup", "main.mjs", "cjs"],
  ["Bun", "main.mjs", "mjs"],
  ["Bun", "main.cjs", "cjs"],
  ["Bun", "main.cjs", "mjs", /names no file/],
  ["webpack", "main.mjs", "mjs", /webpack.*importMeta to false/],
  ["webpack", "main.mjs", "cjs", /webpack.*\{ filename: __filename \}/],
  ["webpack", "main.cjs", "cjs", /names no file/],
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

inProject("what the error tells webpack's users to write works", (context) => {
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

function singleExecutable(context, input, extension) {
  BUNDLERS.esbuild(context, input, `dist/bundle.${extension}`);
  buildSea(`${context.root}/dist/bundle.${extension}`, `${context.root}/dist/app`);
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
