// What the plugin leaves alone, and what it refuses.

import { existsSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { assert, assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { bundleAssets } from "@whence/fs/plugin";
import { runtimeAt } from "../../run/install.ts";
import { BUN } from "../../../scripts/toolchain.ts";
import { test } from "../../support/harness.ts";
import { inProject } from "../../support/launchers.ts";
import {
  assertRefused,
  build,
  BUILDS,
  content,
  IMPORTS,
  listed,
  url,
  warned,
} from "../../support/plugin.ts";

const ONE_ASSET = {
  "src/main.ts": `${IMPORTS} console.log(${content("../a", "/f")});`,
  "a/f": "one",
};

for (const name of ["Bun bundle", "esbuild"]) {
  const how = BUILDS[name];

  inProject(
    `only what the rules name is shipped, and the rest stays as it is [${name}]`,
    (context) => {
      const { root, write } = context;
      const bare = [
        "./worker.js",
        "./folder",
        "./missing",
        "../other/data",
        "./node_modules/inner/data",
        "./out",
        ".",
      ];
      const found = ["./missing.txt", ".", "..", "./up", "/etc/hosts", "./filtered"];
      write({
        "src/main.ts": [
          `${IMPORTS} import "dep"; import text from "./quoted.js" with { type: "text" };`,
          ...found.map((literal) => `findAsset(${url(literal)});`),
          "findAsset(new URL(`./${text}`, import.meta.url));",
          `findAsset(${url("./secret")}.pathname + text);`,
          `/* findAsset(${url("./secret")}) */ console.log('findAsset(${
            url("./secret")
          })', /findAsset(x)/);`,
          "interface A { findAsset(path: string): string } class B { findAsset(path) {} }",
          `if (process.env.NODE_ENV === "production") console.log(\`\${findAsset(${
            url("./taken")
          })}\`);`,
        ].join("\n"),
        // Bun does not tell a plugin that a script is imported as text.
        "src/quoted.js": `findAsset(${url(name === "esbuild" ? "./secret" : "./filtered")})`,
        "node_modules/dep/index.js": `export {}; console.log(${[...bare, "./own"].map(url)});`,
        ...Object.fromEntries([
          ...["secret", "filtered", "taken"].map((file) => `src/${file}`),
          ...[
            "dep/worker.js",
            "dep/folder/f",
            "other/data",
            "dep/node_modules/inner/data",
            "dep/own",
          ]
            .map((file) => `node_modules/${file}`),
        ].map((path) => [path, ""])),
      });
      symlinkSync("..", `${root}/src/up`);
      symlinkSync("../../src/secret", `${root}/node_modules/dep/out`);
      const result = build(context, how, {
        plugins: `bundleAssets({ filter: (path) => path !== "${root}/src/filtered" })`,
      });
      assertEquals(listed(result), ["node_modules/dep/own", "src/taken"]);
      assertEquals(
        [...new Set(warned(result).map((warning) => warning.split(": ")[0]))],
        [
          "node_modules/dep/index.js:1",
          ...[2, 3, 4, 5, 6, 8, 9].map((line) => `src/main.ts:${line}`),
        ],
      );
      const output = readFileSync(`${root}/dist/main.js`, "utf8");
      for (const literal of [...bare, ...found]) assertStringIncludes(output, url(literal));
    },
  );

  inProject(`a module with nothing to rewrite is left to other plugins [${name}]`, (context) => {
    context.write({
      ...ONE_ASSET,
      "src/main.ts": `import "./warned.ts"; import "./flow.js"; ${ONE_ASSET["src/main.ts"]}`,
      "src/warned.ts": "findAsset(x)",
      "src/flow.js": "findAsset(x: ?string)",
    });
    const other = `{ name: "other", setup(build) {
      build.onLoad({ filter: /src.\\w+\\.[jt]s$/ }, () => ({ contents: 'console.log("other")', loader: "js" }));
    } }`;
    const result = build(context, how, {
      plugins: `bundleAssets({ quiet: true }), ${other}`,
    });
    assertEquals(result.stdout, "");
    assertStringIncludes(
      warned(result)[0],
      "src/flow.js:1: no asset is shipped, as the module cannot be parsed",
    );
    assertEquals(context.run([BUN, "dist/main.js"]), "other\nother\none\n");
  });

  inProject(
    `an output that cannot work fails the build, and says what would [${name}]`,
    (context) => {
      context.write(ONE_ASSET);
      const inMemory = { outdir: undefined };
      assertRefused('format: "esm"', context, how, { options: { format: "cjs" } });
      assertRefused("written to an outdir", context, how, { options: inMemory });
      assertRefused("build without one", context, how, { options: { publicPath: "/static/" } });
      const [why, options] = name === "esbuild"
        ? ["bundle: true", { bundle: false }]
        : ['format: "esm"', { bytecode: true }];
      assertRefused(why, context, how, { options });
      assert(!existsSync(`${context.root}/dist`));

      build(context, how, { options: { packages: "external" } });
      assertEquals(context.run([BUN, "dist/main.js"]), "one\n");
      context.write({ "src/main.ts": "console.log(1)" });
      build(context, how, { options: { format: "cjs" } });
    },
  );
}

for (const name of ["compiled", "esbuild"]) {
  const how = BUILDS[name];
  const start = ({ root, run }) => run([...how.start.slice(1), `${root}/dist/${how.start[0]}`]);

  inProject(`a directory that cannot be shipped whole fails the build [${name}]`, (context) => {
    context.write({ ...ONE_ASSET, ".env": "" });
    const odd = `${context.root}/a/odd`;
    for (
      const [target, why] of [["../.env", "that leads out"], [".", "to a directory above"], [
        "gone",
        "to nothing",
      ]]
    ) {
      symlinkSync(target, odd);
      assertRefused(`Cannot ship ${odd}: it is a link ${why}`, context, how);
      rmSync(odd);
    }
    context.run(["mkfifo", odd]);
    assertRefused("neither a file nor a directory", context, how);
  });

  inProject(
    `one plugin serves build after build, and a failed one leaves nothing [${name}]`,
    (context) => {
      context.write(ONE_ASSET);
      const script =
        `const before = JSON.stringify(options), source = fs.readFileSync("src/main.ts");
      const staged = () => fs.readdirSync(process.env.TMPDIR).filter((name) => name.startsWith("whence")).length;
      await build(options);
      fs.appendFileSync("src/main.ts", 'import "missing"');
      console.log(await build(options).catch(() => "failed"), staged());
      fs.writeFileSync("src/main.ts", source);
      fs.writeFileSync("a/f", "two");
      await build(options);
      console.log(staged(), JSON.stringify({ ...options, metafile: undefined }) === before);`;
      assertEquals(
        build(context, how, { script }).stdout,
        "asset a, 1 file, 3 bytes\nfailed 0\nasset a, 1 file, 3 bytes\n0 true\n",
      );
      assertEquals(start(context), "two\n");
      assertRefused("invalid", context, how, { options: { format: "invalid" } });
    },
  );
}

inProject("the scripts of a page that a Bun server imports are left alone", (context) => {
  context.write({
    "src/main.ts": `import page from "./index.html"; console.log(page); ${
      ONE_ASSET["src/main.ts"]
    }`,
    "src/index.html": '<script type="module" src="./client.js"></script>',
    "src/client.js": 'import "dep";',
    "node_modules/dep/index.js": `export {}; fetch(${url("./own.wasm")});`,
    "node_modules/dep/own.wasm": "",
    "a/f": "",
  });
  assertEquals(listed(build(context, BUILDS.compiled)), ["a"]);
});

inProject("a Bun that is too old fails the build, and names the version", (context) => {
  context.write(ONE_ASSET);
  assertRefused("1.4.0 or later", context, BUILDS.compiled, {
    runtime: runtimeAt("bun", "1.2.23"),
  });
  assertRefused("1.2.23 or later", context, BUILDS["Bun bundle"], {
    runtime: runtimeAt("bun", "1.2.6"),
  });
});

test("bundleAssets() refuses a wrong option, and a tool that it does not know", () => {
  assertThrows(() => bundleAssets({ filter: /x/ }), TypeError, "filter");
  assertThrows(() => bundleAssets({ exclude: [".env"] }), TypeError, "exclude");
  assertThrows(() => bundleAssets({ strict: 1 }), TypeError, "strict");
  assertThrows(() => bundleAssets({ quiet: "yes" }), TypeError, "quiet");
  assertThrows(() => bundleAssets().setup({}), TypeError, "Bun.build and esbuild");
});
