// Uses the npm package from an empty project.

import { readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import {
  assert,
  assertEquals,
  assertLess,
  assertMatch,
  assertStringIncludes,
  assertThrows,
} from "@std/assert";
import { buildSync } from "esbuild";
import {
  BUN,
  capture,
  DENO,
  NODE,
  NODE_20,
  nodeTool,
  TSC,
  withTempDir,
} from "../../scripts/toolchain.ts";
import { test } from "../support/harness.ts";
import { buildSea } from "../support/programs.ts";
import { assertDoesMainJob, project, tarball } from "../support/consumer.ts";
import { MANIFEST } from "../support/sources.ts";
import { slow } from "../support/width.ts";

const { name } = MANIFEST;

function bundled(contents, options) {
  const stdin = { contents, resolveDir: project() };
  const { warnings, outputFiles, metafile } = buildSync({
    stdin,
    bundle: true,
    minify: true,
    write: false,
    metafile: true,
    platform: "node",
    format: "esm",
    ...options,
  });
  assertEquals([warnings, Object.values(metafile.outputs)[0].imports], [[], []]);
  return outputFiles[0].text;
}

test("the package installs alone, in less than 3 MB, and holds no shim", () => {
  const lock = JSON.parse(readFileSync(`${project()}/package-lock.json`, "utf8"));
  assertEquals(Object.keys(lock.packages), ["", `node_modules/${name}`]);
  const directory = `${project()}/node_modules/${name}`;
  assertLess(parseInt(capture(["du", "-sb", directory]).stdout), 3e6);
  const vendored = readdirSync(`${directory}/dist/vendor`).sort();
  assertEquals(vendored, [
    "babel-parser.LICENSE",
    "babel-parser.mjs",
    "ignore.LICENSE",
    "ignore.mjs",
  ]);
  assertEquals(Object.values(lock.packages).filter(({ hasInstallScript }) => hasInstallScript), []);
  assertEquals(
    capture(["tar", "tzf", tarball()]).stdout.split("\n").filter((file) =>
      /_dnt|test|(?<!\.d)\.ts$/.test(file)
    ),
    [],
  );
});

test("import and require work on every runtime, with nothing on stderr", () => {
  for (const runtime of [NODE_20, NODE, BUN]) {
    for (const main of ["main.mjs", "main.cjs"]) assertDoesMainJob(runtime, `${project()}/${main}`);
  }
  for (const flag of ["--allow-read", "--allow-all"]) {
    assertDoesMainJob(DENO, "run", "--no-lock", flag, `${project()}/main.mjs`);
  }
});

test("the types work under nodenext and bundler, with no other type package", () => {
  const code = `
    import { createFs, type Dir, FsError, openDir, openRoot, readLink, readLinkAlloc } from "${name}";
    import { realPath } from "${name}/promises";
    const dir: Dir = openDir(new URL("file:///"));
    dir[Symbol.dispose]();
    export const forms: [string, Uint8Array, Promise<string>] = [readLink("l"), createFs("node").readLink("l", new Uint8Array(9)), realPath("l")];
    export const kind = (error: unknown) => error instanceof FsError && error.kind === "NotLink";
    export const bodies = [new Response(openRoot(".").readFile("f")), new Blob([readLinkAlloc("l")])];
    // @ts-expect-error: the types are real, and not \`any\`.
    readLink(7);`;
  for (const file of ["types.mts", "types.cts"]) writeFileSync(`${project()}/${file}`, code);
  for (const [module, resolution] of [["nodenext", "nodenext"], ["preserve", "bundler"]]) {
    const flags = [
      "--strict",
      "--noEmit",
      "--target",
      "es2022",
      "--module",
      module,
      "--moduleResolution",
      resolution,
    ];
    assertEquals(
      capture([...TSC, ...flags, "types.mts", "types.cts"], { cwd: project() }).stdout,
      "",
    );
  }
});

test("a program for the first release is still accepted by TypeScript 5.6", () => {
  writeFileSync(
    `${project()}/old.mts`,
    `import { createFs, encodePath, openDir, readLinkAlloc, realPathAlloc, selfExePathAlloc } from "${name}";
    import { readLinkAlloc as later } from "${name}/promises";
    import { unpackAsset } from "${name}/unpack";
    export const all: Uint8Array[] = [encodePath("a"), readLinkAlloc("l"), realPathAlloc("l"), selfExePathAlloc(),
      openDir(".").readLinkAlloc("l"), createFs("node").openRoot(".").readFile(await unpackAsset("/f")), await later("l")];
    // @ts-expect-error: the types are real, and not \`any\`.
    export const text: string = readLinkAlloc("l");`,
  );
  const tsc = nodeTool("publishing", "typescript5.6/bin/tsc");
  const flags = ["--strict", "--noEmit", "--target", "es2022", "--module", "nodenext"];
  assertEquals(capture([...tsc, ...flags, "old.mts"], { cwd: project() }).stdout, "");
});

test("publint and attw find nothing", () => {
  const env = { ...process.env, NO_COLOR: "1" };
  assert(
    !/Errors|Warnings/.test(
      capture([...nodeTool("publishing", "publint/src/cli.js"), "run", "--strict", tarball()], {
        env,
      }).stdout,
    ),
  );
  assertStringIncludes(
    capture([...nodeTool("publishing", "@arethetypeswrong/cli/dist/index.js"), tarball()], { env })
      .stdout,
    "No problems found",
  );
});

test("esbuild bundles it, minified, with no externals and no warnings", () => {
  for (const [format, extension] of [["esm", "mjs"], ["cjs", "cjs"]]) {
    const path = `${project()}/bundle.${extension}`;
    writeFileSync(
      path,
      bundled(readFileSync(`${project()}/main.${extension}`, "utf8"), { format }),
    );
    for (const runtime of [[NODE_20], [NODE], [BUN], [DENO, "run", "--no-lock", "-A"]]) {
      assertDoesMainJob(...runtime, path);
    }
  }
});

slow(test)(
  "a compiled Bun program and a Node single executable find their asset through links",
  () => {
    capture([BUN, "build", "--compile", "main.mjs", "--outfile=bun-app"], { cwd: project() });
    writeFileSync(`${project()}/sea.cjs`, bundled('import "./main.mjs"', { format: "cjs" }));
    buildSea(`${project()}/sea.cjs`, `${project()}/node-app`);
    return withTempDir((bin) => {
      for (const app of ["bun-app", "node-app"]) {
        symlinkSync(`${project()}/${app}`, `${bin}/${app}-1.0`);
        symlinkSync(`${app}-1.0`, `${bin}/${app}`);
        assertDoesMainJob(`${bin}/${app}`);
      }
    });
  },
);

test("a bundle holds only what is imported", () => {
  const marks = {
    executable: "_NSGetExecutablePath",
    batch: "an iterable of paths",
    dir: "the directory is closed",
    writing: ".whence-",
    promises: ".promises",
  };
  const partsOf = (code) =>
    Object.keys(marks).filter((part) => bundled(code).includes(marks[part]));
  assertEquals(partsOf(`export { readLink } from "${name}"`), []);
  assertEquals(partsOf(`export { openRoot } from "${name}"`), []);
  assertEquals(partsOf(`export { assetPath } from "${name}"`), ["executable"]);
  assertEquals(partsOf(`export { readLink } from "${name}/promises"`), ["promises"]);
  assertEquals(
    partsOf(`export * from "${name}"; export * as promises from "${name}/promises"`),
    Object.keys(marks),
  );
});

test("an entry point loads only the files that it needs", () => {
  const filesOf = (subpath) => {
    const code =
      `require("${name}${subpath}"); console.log(Object.keys(require.cache).join("\\n"))`;
    const paths = capture([NODE_20, "-e", code], { cwd: project() }).stdout.trim().split("\n");
    return paths.map((path) => path.split("/dist/cjs/")[1]).sort();
  };
  assertEquals(filesOf("/assets"), ["assets/mod.js", "base.js"]);
  assertEquals(filesOf("/self-exe"), ["base.js", "self_exe/mod.js"]);
  assertEquals(filesOf(""), ["base.js", "mod.js", "rest.js"]);
  assertEquals(filesOf("/readlink"), ["base.js", "readlink/mod.js"]);
  assertEquals(filesOf("/realpath"), ["base.js", "realpath/mod.js"]);
  assertEquals(filesOf("/root"), ["base.js", "rest.js", "root/mod.js"]);
  assertEquals(filesOf("/promises"), ["async.js", "base.js", "promises.js"]);
  // The parser is loaded only once a module needs it.
  assertEquals(filesOf("/plugin"), ["plugin/mod.js"]);
  assertEquals(filesOf("/unpack"), ["base.js", "unpack.js", "unpack/mod.js"]);
  assertEquals(filesOf("/update"), ["base.js", "update.js", "update/mod.js"]);
});

test("the library's state, the plugin and the network are each in one file", () => {
  for (const format of ["esm", "cjs"]) {
    const filesWith = (text) =>
      ["base.js", "rest.js", "unpack.js", "plugin/mod.js"].filter((file) =>
        readFileSync(`${project()}/node_modules/${name}/dist/${format}/${file}`).includes(text)
      );
    assertEquals(filesWith("function loadFfiBackend("), ["base.js"]);
    assertEquals(filesWith("function bundleAssets("), ["plugin/mod.js"]);
    assertEquals(filesWith("fetch("), ["unpack.js"]);
    assertEquals(filesWith("babel-parser.mjs"), ["plugin/mod.js"]);
    for (
      const ofRoot of ["fsyncSync", "symlinkSync(toFsPath", "dup3", "readdir_r", "isDisturbed"]
    ) {
      assertEquals(filesWith(ofRoot), ["rest.js"], ofRoot);
    }
  }
});

test("a bundle made for Bun runs on every runtime", () => {
  capture([BUN, "build", "--target=bun", "main.mjs", "--outfile=for-bun.mjs"], { cwd: project() });
  for (const runtime of [[BUN], [NODE_20], [DENO, "run", "--no-lock", "-A"]]) {
    assertDoesMainJob(...runtime, `${project()}/for-bun.mjs`);
  }
});

slow(test)("bun compile has nothing to warn of", () => {
  const { stdout, stderr } = capture([BUN, "compile", "main.mjs", "--outfile=ahead"], {
    cwd: project(),
  });
  assert(!/warn/i.test(stdout + stderr), stdout + stderr);
  assertDoesMainJob(`${project()}/ahead`);
});

test("an uncaught error is shown as FsError", () => {
  for (const [runtime, load] of [[NODE_20, "import"], [NODE, "require"], [BUN, "import"]]) {
    const code = `(async () => (await ${load}("${name}")).readLink("gone"))()`;
    const { message } = assertThrows(() => capture([runtime, "-e", code], { cwd: project() }));
    assertMatch(message, /^FsError: Cannot read link/m);
  }
});

test("no declaration names a source file", () => {
  const dist = `${project()}/node_modules/${name}/dist`;
  const declarations = readdirSync(dist, { recursive: true }).filter((file) =>
    file.endsWith(".d.ts")
  );
  assert(declarations.includes("cjs/mod.d.ts"));
  assertEquals(
    declarations.filter((file) => /\.ts"/.test(readFileSync(`${dist}/${file}`, "utf8"))),
    [],
  );
});

test("a test on Bun that changes process.platform does not change the answers", () => {
  const code = `
    import { realPath, selfExeInfo } from "${name}";
    Object.defineProperty(process, "platform", { value: "win32" });
    console.log(selfExeInfo().source, realPath("link/../new", { missing: "any" }));`;
  assertEquals(capture([BUN, "-e", code], { cwd: project() }).stdout, `procfs ${project()}/new\n`);
});

test("a test that mocks one entry point can still use the others", () => {
  const cwd = project();
  const code = (mock, load) => `
    ${mock}("${name}", () => ({}));
    test("the others are real", async () => {
      expect(await (await ${load}("${name}/promises")).readLink("link")).toBe("asset.txt");
      expect((await ${load}("${name}/readlink")).readLink("link")).toBe("asset.txt");
    });`;
  writeFileSync(`${cwd}/jest.test.js`, code("jest.mock", "require"));
  writeFileSync(
    `${cwd}/bun.test.mjs`,
    `import { expect, mock, test } from "bun:test"; ${code("mock.module", "import")}`,
  );
  const jest = [
    ...nodeTool("runners", "jest/bin/jest.js"),
    "--no-watchman",
    `--cacheDirectory=${cwd}/.jest`,
  ];
  assertStringIncludes(capture([...jest, "jest.test.js"], { cwd }).stderr, "1 passed");
  assertStringIncludes(capture([BUN, "test", "./bun.test.mjs"], { cwd }).stderr, "1 pass");
});

test("each entry point exports what its source does, and the same objects as the others", () => {
  const subpaths = Object.keys(MANIFEST.exports).map((subpath) => name + subpath.slice(1));
  const describe = (load) =>
    `(async () => {
    const all = await Promise.all(${JSON.stringify(subpaths)}.map((subpath) => ${load}(subpath)));
    const error = await all[1].readLink("").catch((error) => error);
    console.log(JSON.stringify({
      names: all.map((module) => Object.keys(module).sort()),
      isShared: all.slice(2, -3).every((module) => Object.keys(module).every((key) => module[key] === all[0][key])),
      hasOneError: error.constructor === all[0].FsError,
    }));
  })()`;
  const source = JSON.parse(capture([DENO, "eval", describe("import")]).stdout);
  assert(
    source.isShared && source.hasOneError &&
      source.names.slice(2, -1).every((names) => names.includes("FsError")),
  );
  for (const [runtime, load] of [[NODE_20, "import"], [NODE_20, "require"], [BUN, "import"]]) {
    assertEquals(
      JSON.parse(capture([runtime, "-e", describe(load)], { cwd: project() }).stdout),
      source,
    );
  }
});
