/**
 * Gives `require` to the CommonJS modules in an ES bundle for Node. esbuild has none there, and
 * throws "Dynamic require of ... is not supported", even for a built-in module.
 */

import { builtinModules } from "node:module";
import { REAL_REQUIRE } from "../emit/rewrite.ts";
import { escapeRegExp } from "../project/patterns.ts";
import type { BuildApi } from "./api.ts";

const NAMESPACE = "whence-require";

const CREATE = `import { createRequire } from "node:module";
  export default createRequire(import.meta.url);`;

/** @param external The names that the build leaves to the runtime, which need it too. */
export function provideRequire(build: BuildApi, external: string[]): void {
  const packages = external.filter((name) => !/^[./]/.test(name))
    .map((name) => `${name.split("*").map(escapeRegExp).join(".*")}(/.*)?`);
  const names = [...builtinModules, ...packages];
  const filter = new RegExp(`^${NAMESPACE}:|^node:|^(${names.join("|")})$`);

  build.onResolve({ filter }, ({ path, kind }) => {
    if (path.startsWith(NAMESPACE)) return { path: "create", namespace: NAMESPACE };
    return kind === "require-call" ? { path: `${path}.cjs`, namespace: NAMESPACE } : undefined;
  });
  build.onLoad({ filter: /./, namespace: NAMESPACE }, ({ path }) => {
    if (path === "create") return { contents: CREATE, loader: "js" };
    const specifier = JSON.stringify(path.slice(0, -".cjs".length));
    return { contents: `module.exports = ${REAL_REQUIRE}(${specifier});`, loader: "js" };
  });
}
