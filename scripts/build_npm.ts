/** The release build for npm: dnt compiles and checks the source, and npm/ gets the bundle. It needs JSR. */

import { cpSync } from "node:fs";
import manifest from "../package.json" with { type: "json" };
import { BOOTSTRAP_FILES, bundlePackage, COMMAND_FILES, ENTRY_POINTS } from "./bundle_package.mjs";

// It is not in deno.json, as `deno install` would then fail wherever JSR cannot be reached.
// deno-lint-ignore no-import-prefix
const { build, emptyDir } = await import("jsr:@deno/dnt@0.43.2").catch((error: Error) => {
  console.error(
    `Cannot load dnt, which is published only on JSR: ${error.message.split("\n")[0]}\n` +
      "Run this where JSR can be reached. `npm pack` builds a package without it.",
  );
  Deno.exit(1);
});

const {
  scripts: _scripts,
  allowScripts: _allowScripts,
  workspaces: _workspaces,
  devDependencies,
  ...published
} = manifest;
const compiled = ".cache/dnt";

// No entry point imports these. What dnt calls them is lost, as package.json is written below.
const others = [...COMMAND_FILES, ...BOOTSTRAP_FILES]
  .map((name) => [`./${name}`, `./${name}.ts`]);

await emptyDir(compiled);
await build({
  entryPoints: [...Object.entries<string>(ENTRY_POINTS), ...others]
    .map(([name, path]) => ({ name, path })),
  outDir: compiled,
  shims: {},
  // Only ES modules are built, and those have a real `import.meta`.
  polyfills: { importMeta: false },
  // The consumer test checks the result: see docs/architecture.md.
  test: false,
  typeCheck: "single",
  declaration: "inline",
  scriptModule: false,
  skipSourceOutput: true,
  compilerOptions: { target: "ES2022", lib: ["ESNext"] },
  package: {
    name: manifest.name,
    version: manifest.version,
    // dnt needs these to check the types. The package that is published depends on none.
    devDependencies,
  },
});

await emptyDir("npm");
await bundlePackage(`${compiled}/esm`, "npm/dist");
Deno.writeTextFileSync("npm/package.json", `${JSON.stringify(published, null, 2)}\n`);
for (const path of ["README.md", "LICENSE", "docs"]) {
  cpSync(path, `npm/${path}`, { recursive: true });
}
