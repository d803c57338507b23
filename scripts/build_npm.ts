/** The release build for npm: dnt turns the source into npm/. It needs JSR. */

import manifest from "../package.json" with { type: "json" };
import { finishBuild } from "./finish_build.mjs";

const { build, emptyDir } = await import("@deno/dnt").catch((error: Error) => {
  console.error(
    `Cannot load dnt, which is published only on JSR: ${error.message.split("\n")[0]}\n` +
      "Run this where JSR can be reached. `npm pack` builds a package without it.",
  );
  Deno.exit(1);
});

const { name, version, description, keywords, license, engines, sideEffects } = manifest;

await emptyDir("npm");
await build({
  entryPoints: [{ name: ".", path: "./mod.ts" }, { name: "./promises", path: "./promises.ts" }],
  outDir: "npm",
  shims: {},
  // The consumer test checks the result: see docs/architecture.md.
  test: false,
  typeCheck: "both",
  declaration: "inline",
  scriptModule: "cjs",
  skipSourceOutput: true,
  compilerOptions: { target: "ES2022", lib: ["ESNext"] },
  package: {
    name,
    version,
    description,
    keywords,
    license,
    engines,
    sideEffects,
    typesVersions: { "*": { promises: ["./script/promises.d.ts"] } },
    devDependencies: { "@types/node": manifest.devDependencies["@types/node"] },
  },
  postBuild(): void {
    finishBuild("npm/esm", "module");
    finishBuild("npm/script", "commonjs");
    for (const file of ["README.md", "LICENSE"]) Deno.copyFileSync(file, `npm/${file}`);
  },
});
