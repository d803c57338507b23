// Compiles greet.ts, with the asset that it names inside: bun examples/build.ts OUTFILE

import { bundleAssets } from "@whence/fs/plugin";

await Bun.build({
  entrypoints: [`${import.meta.dirname}/src/greet.ts`],
  compile: { outfile: process.argv[2] ?? "greet" },
  bytecode: true,
  format: "esm",
  plugins: [bundleAssets({ strict: true })],
});
