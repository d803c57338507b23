/** The command's words for the options of a build. */

import type { Terms } from "../plugin/terms.ts";

export const FLAG_TERMS: Terms = {
  firstRemedy: "pass --whole-project to run the project as it is, or ",
  entryPoints: "name it as a further file to compile",
  esm: "leave out --format=cjs",
  exclude: "--exclude",
  filter: "pass --no-strict if it is not to be shipped",
  strict: "A warning fails the build, unless you pass --no-strict",
  choice: (name, isWhole) => `${isWhole ? "--whole" : "--bundle"} ${name}`,
};
