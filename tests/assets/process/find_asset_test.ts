// One unchanged source file reads its asset, however it is built and started.

import { cpSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { dirname } from "@std/path";
import { BUN, DENO, NODE, NODE_20 } from "../../../scripts/toolchain.ts";
import { BUNDLERS, pkg, trace } from "../../support/bundlers.ts";
import { COMMANDS, inProject } from "../../support/launchers.ts";
import { buildSea } from "../../support/programs.ts";
import { program, reader, remedyOf, shipped, SOURCE } from "../../support/shipping.ts";

function put(path, text) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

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

for (const [name, build] of Object.entries(COMPILERS)) {
  inProject(
    `a standalone program says where to ship its asset, and finds it there [${name}]`,
    (context) => {
      context.write(SOURCE);
      build(context, "src/main.mjs", false);
      return shipped(context, ({ home, start }) => {
        const { message, place } = remedyOf(() => start("app"));
        assertEquals([place, message.includes("embed it")], [
          `${home}/assets/g.txt`,
          name !== "Node",
        ]);
        put(place, "beside");
        assertEquals(start("app"), "beside");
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

  inProject(`a directory keeps its last slash, wherever it is found [${name}]`, (context) => {
    const main = program("./assets/").replace("url))", 'url)) + "g.txt"');
    context.write({ ...SOURCE, "src/main.mjs": main });
    const embeds = name !== "Node";
    build(context, "src/main.mjs", embeds);
    return shipped(context, ({ home, start }) => {
      put(`${home}/assets/g.txt`, "beside");
      assertEquals(start("app"), embeds ? "own" : "beside");
    });
  });

  if (name === "Node") continue;
  inProject(
    `an embedded asset is found, and wins over one beside the binary [${name}]`,
    (context) => {
      context.write(SOURCE);
      build(context, "src/main.mjs", true);
      return shipped(context, ({ home, start }) => {
        assertEquals(start("app"), "own");
        put(`${home}/assets/g.txt`, "beside");
        assertEquals(start("app"), "own");
      });
    },
  );
}

// SIMULATED: `deno compile` needs a download. As in Deno's cli/rt, the modules are under
// a root in the temporary directory, and `Deno.build.standalone` is set.
for (const thread of ["main", "worker"]) {
  inProject(
    `simulated deno compile: embedded, then beside the binary, and never in the temporary directory [${thread}]`,
    ({ root, write, run }) => {
      const ask =
        `Object.defineProperty(Deno, "build", { value: { ...Deno.build, standalone: true } });
      const { findAsset } = await import("@whence/fs");
      const find = (location) => { try { return findAsset(location); } catch (error) { return error.kind; } };
      const urls = ["./both", "./beside", "../above", "../planted"].map((path) => new URL(path, import.meta.url));
      console.log(JSON.stringify([...urls, import.meta.dirname + "/../planted"].map(find)));
      close();`;
      write({
        "tmp/deno-compile-app/main.mjs": thread === "main"
          ? ask
          : 'new Worker(import.meta.resolve("./worker.mjs"), { type: "module" });',
        "tmp/deno-compile-app/worker.mjs": ask,
        ...Object.fromEntries(
          [
            "tmp/deno-compile-app/both",
            "tmp/above",
            "tmp/planted",
            "opt/bin/both",
            "opt/bin/beside",
            "opt/above",
          ].map((path) => [path, ""]),
        ),
      });
      cpSync(DENO, `${root}/opt/bin/app`);
      assertEquals(
        JSON.parse(
          run([`${root}/opt/bin/app`, ...COMMANDS.Deno.slice(1), "tmp/deno-compile-app/main.mjs"]),
        ),
        [
          `${root}/tmp/deno-compile-app/both`,
          `${root}/opt/bin/beside`,
          `${root}/opt/above`,
          "FileNotFound",
          "FileNotFound",
        ],
      );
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
        assertStringIncludes(message, `it is not at ${home}/assets/g.txt`);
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
  const files = trace(context, "src/main.mjs");
  assert(!files.some((file) => file.startsWith("..")), String(files));
  for (const file of files) cpSync(`${root}/${file}`, `${root}/dist/${file}`);
  return shipped(context, ({ start }) => assertEquals(start("src/main.mjs", NODE), "own theirs"));
});
