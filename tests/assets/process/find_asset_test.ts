// One unchanged source file reads its asset, however it is built and started.

import { cpSync, symlinkSync } from "node:fs";
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { BUN, NODE, NODE_20, nodeTool, TSC } from "../../../scripts/toolchain.ts";
import { BUNDLERS, pkg, trace } from "../../support/bundlers.ts";
import { COMMANDS, inProject } from "../../support/launchers.ts";
import { buildSea } from "../../support/programs.ts";
import { program, put, reader, remedyOf, shipped, SOURCE } from "../../support/shipping.ts";

for (const [name, command] of Object.entries(COMMANDS)) {
  inProject(
    `a script finds its asset directly, through a link and from bin/ [${name}]`,
    ({ root, write, run }) => {
      write({ ...SOURCE, "src/bin/cli.mjs": program("../assets/g.txt"), "links/deep/keep": "" });
      for (const [i, file] of ["src/main.mjs", "src/bin/cli.mjs"].entries()) {
        symlinkSync(`${root}/${file}`, `${root}/links/deep/${i}.mjs`);
        for (const start of [file, `links/deep/${i}.mjs`]) {
          assertEquals(run([...command, start]), "own\n");
        }
      }
    },
  );
}

const bunWith = (...command) => ({ run }, input, embeds) =>
  run([BUN, ...command, input, ...embeds ? ["--asset=src/assets"] : [], "--outfile=dist/app"]);

const sea = (useVfs) => (context, input, embeds) => {
  const { root } = context;
  BUNDLERS.esbuild(context, input, "dist/bundle.mjs");
  const assets = embeds ? { "assets/g.txt": `${root}/src/assets/g.txt` } : {};
  buildSea(`${root}/dist/bundle.mjs`, `${root}/dist/app`, { useVfs, assets });
};

const COMPILERS = {
  "bun build --compile": bunWith("build", "--compile"),
  "bun compile": bunWith("compile"),
  "Node with useVfs": sea(true),
  "Node": sea(false),
  // pkg takes in by itself whatever it sees a literal path to.
  "pkg": (context, input, embeds) => {
    if (!embeds) context.run(["rm", "-r", "src/assets"]);
    pkg(context, input, "dist/app", embeds ? ["src/assets/**"] : []);
  },
};

/** The program reads its asset again, by a directory that must keep its last slash. */
const READS_TWICE = {
  ...SOURCE,
  "src/main.mjs":
    `${program()} console.log(readFileSync(findAsset(new URL("./assets/", import.meta.url)) + "g.txt", "utf8"));`,
};

for (const [name, build] of Object.entries(COMPILERS)) {
  inProject(
    `a standalone program says where to ship its asset, and finds it there [${name}]`,
    (context) => {
      context.write(READS_TWICE);
      build(context, "src/main.mjs", false);
      return shipped(context, ({ home, start }) => {
        const { message, place } = remedyOf(() => start("app"));
        assertEquals([place, message.includes("embed it")], [
          `${home}/assets/g.txt`,
          name !== "Node",
        ]);
        put(place, "beside");
        assertEquals(start("app"), "beside\nbeside");
      });
    },
  );

  inProject(`a standalone program in bin/ finds an asset one level up [${name}]`, (context) => {
    context.write({ ...SOURCE, "src/bin/cli.mjs": program("../assets/g.txt") });
    build(context, "src/bin/cli.mjs", false);
    context.run(["sh", "-c", "mkdir out && mv dist out/bin"]);
    return shipped(context, ({ home, start }) => {
      put(`${home}/assets/g.txt`, "above");
      assertEquals(start("bin/app"), "above");
    }, "out");
  });

  if (name === "Node") continue;
  inProject(
    `an embedded asset is found, and wins over one beside the binary [${name}]`,
    (context) => {
      context.write(READS_TWICE);
      build(context, "src/main.mjs", true);
      return shipped(context, ({ home, start }) => {
        assertEquals(start("app"), "own\nown");
        put(`${home}/assets/g.txt`, "beside");
        assertEquals(start("app"), "own\nown");
      });
    },
  );
}

const WITH_DEPENDENCY = {
  ...SOURCE,
  "src/main.mjs":
    `import { text as theirs } from "dependency"; ${reader()} console.log(text, theirs);`,
  "node_modules/dependency/package.json": '{"main": "main.mjs"}',
  "node_modules/dependency/main.mjs": reader(),
  "node_modules/dependency/assets/g.txt": "theirs",
};

for (const bundler of ["webpack", "Rspack"]) {
  for (const output of ["app.mjs", "app.cjs"]) {
    inProject(
      `the application and a dependency each read their own asset [${bundler}, ${output}]`,
      (context) => {
        context.write(WITH_DEPENDENCY);
        BUNDLERS[bundler](context, "src/main.mjs", `dist/${output}`);
        return shipped(context, ({ start }) => {
          for (const runtime of [NODE_20, NODE, BUN]) {
            assertEquals(start(output, runtime), "own theirs");
          }
        });
      },
    );
  }
}

for (const bundler of ["esbuild", "Bun"]) {
  inProject(
    `a bundler that copies nothing gets a remedy, and two files of one name collide [${bundler}]`,
    (context) => {
      context.write(WITH_DEPENDENCY);
      BUNDLERS[bundler](context, "src/main.mjs", "dist/app.mjs");
      return shipped(context, ({ home, start }) => {
        const { message, place } = remedyOf(() => start("app.mjs", NODE));
        assertStringIncludes(message, `${home}/assets/g.txt`);
        put(place, "copied");
        for (const command of Object.values(COMMANDS)) {
          assertEquals(start("app.mjs", ...command), "copied copied");
        }
      });
    },
  );
}

inProject("nft ships the assets of the application and of a dependency", (context) => {
  const { root, write } = context;
  write(WITH_DEPENDENCY);
  // Nitro traces from the top of the file system, where our own literals could name something.
  const files = trace(context, "src/main.mjs", "/").map((file) => `/${file}`);
  assert(files.every((file) => file.startsWith(`${root}/`)), String(files));
  for (const file of files) cpSync(file, file.replace(root, `${root}/dist`));
  return shipped(context, ({ start }) => assertEquals(start("src/main.mjs", NODE), "own theirs"));
});

inProject(
  "where a bundler makes the module's URL up, as Nuxt does, the advice works",
  (context) => {
    const { root, write, run } = context;
    write({
      "before.mjs": program("../migrations/1.sql").replace(
        "import.meta.url",
        '"file:///_entry.js"',
      ),
      "after.mjs": 'import { assetPath } from "@whence/fs"; console.log(assetPath("1.sql"));',
    });
    assertThrows(
      () => run([NODE, "before.mjs"]),
      Error,
      'entry script, and use assetPath("1.sql")',
    );
    assertEquals(run([NODE, "after.mjs"]), `${root}/1.sql\n`);
  },
);

inProject("Vite's library mode puts a file in its URL, and the advice works", (context) => {
  const { root, write, run } = context;
  const build = (main) => {
    write({
      ...SOURCE,
      "src/main.mjs": main,
      "vite.config.mjs":
        'export default { build: { lib: { entry: "src/main.mjs", formats: ["es"], fileName: "app" }, rollupOptions: { external: [/^node:/, "@whence/fs"] } } };',
    });
    run([...nodeTool("runners", "vite/bin/vite.js"), "build"]);
  };
  build(program());
  assertThrows(() => run([NODE, "dist/app.mjs"]), Error, "new URL(/* @vite-ignore */");
  build(program().replace("new URL(", "new URL(/* @vite-ignore */ "));
  put(`${root}/dist/assets/g.txt`, "copied");
  assertEquals(run([NODE, "dist/app.mjs"]), "copied\n");
});

inProject("CommonJS from tsc finds its asset by __dirname", ({ write, run }) => {
  write({
    "src/main.ts": `import { findAsset } from "@whence/fs";
      console.log(require("fs").readFileSync(findAsset(require("path").join(__dirname, "../assets/g.txt")), "utf8"));`,
    "assets/g.txt": "own",
  });
  run([...TSC, "--noCheck", "--module", "commonjs", "--outDir", "dist", "src/main.ts"]);
  assertEquals(run([NODE, "dist/main.js"]), "own\n");
});
